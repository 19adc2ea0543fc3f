"""The Python interface: `persistence`, `frames` and `load`."""

import inspect
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Protocol

import numpy as np

from ._alarm import Alarm
from ._calls import result_of, results_of
from ._errors import InputError, about
from ._inputs import framing, memory
from ._inputs.common import compare_copies, open_common, require_common
from ._inputs.formats import open_series
from ._inputs.series import Numbered, Series, frame_name
from ._inputs.sources import ARRAY_SOURCES, ImageSource, Source
from ._option_types import FRAMES
from ._options import READING, Metric, Options, label, parsed
from ._parallel.agreement import require_same
from ._parallel.team import Team
from ._primitives.polling import Stoppable
from ._result import Result
from ._results import result_file

if TYPE_CHECKING:
    from ._parallel.mpi import Communicator

__all__ = ["Result", "frames", "load", "persistence"]


class _SimplexTree(Protocol):
    def get_filtration(self) -> Iterable[tuple[Sequence[int], float]]: ...


_Input = str | os.PathLike[str] | _SimplexTree | None


def persistence(
    path: _Input = None,
    *,
    kind: Literal["boundary", "points", "distances", "image", "mesh"] | None = None,
    dataset: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    field: str | None = None,
    triangle: Literal["lower", "upper"] | None = None,
    frame: int | None = None,
    topology: str | os.PathLike[str] | None = None,
    drop_isolated: bool = False,
    shape: str | Sequence[int] | None = None,
    dtype: Any = None,
    boundary: Any = None,
    dims: Any = None,
    values: Any = None,
    points: Any = None,
    distances: Any = None,
    image: Any = None,
    simplices: Any = None,
    cells: Mapping[str, Any] | None = None,
    max_dim: int | None = None,
    all_pairs: bool = False,
    min_persistence: float | None = None,
    cycles: int | str | None = None,
    births: str | Sequence[float | None] | None = None,
    deaths: str | Sequence[float | None] | None = None,
    cycle_slack: float | None = None,
    threshold: float | None = None,
    metric: Metric | None = None,
    filtration: str = "rips",
    box: float | str | Sequence[float] | Sequence[Sequence[float]] | Any = None,
    radii: str | int | Mapping[Any, float] | Sequence[float] | Any = None,
    squared: bool = False,
    periodic: int | str | Sequence[int] | None = None,
    phase: float | str | Sequence[float | None] | None = None,
    spacing: float | str | Sequence[float] | None = None,
    construction: Literal["vertices", "cells"] | None = None,
    superlevel: bool = False,
    side: Literal["auto", "homology", "cohomology"] = "auto",
    method: Literal["pms", "pms-strict", "twist", "standard"] = "pms",
    coordinator: Literal["auto", "dedicated", "shared"] = "auto",
    max_iterations: int | None = None,
    priority: Literal["none", "neighbours", "negative"] = "none",
    budget: int | None = None,
    compress: bool = False,
    history: bool = False,
    no_check: bool = False,
    time_limit: float | str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | str | None = None,
    resume: bool = False,
    comm: "Communicator | None" = None,
) -> Result | Any:  # None on all ranks but the first; with Any, a caller without `comm` need not check
    """Compute persistent homology over Z/2.

    The input is one of: the `path` of a file, with `kind` and `dataset` where the file does not say what it
    holds; a GUDHI SimplexTree in its place, whose cells are numbered as by `get_filtration()`; a square
    `boundary` matrix (SciPy sparse, or dense) with optional `dims` and `values` for its cells; `points`, a
    row each, as an array or a pandas frame; `distances`, square, condensed or SciPy sparse, or a networkx
    graph; an `image`; or a mesh, as `simplices` or other `cells`, with `values` and optional `points` for its
    vertices. Of a stack of arrays, `frame` takes one. The other options are those of the command line. A
    doubt about the input is an InputWarning.

    With `comm`, an mpi4py communicator, every rank makes the same call; rank 0 gets the result and the others
    None. Without it, MPI is never started. Bad input raises InputError, on every rank, and
    so do inputs or options that differ between the ranks.

    The corners of a 3 by 4 rectangle make a loop, which its diagonals fill:

    >>> import pms_mpi
    >>> result = pms_mpi.persistence(points=[[0, 0], [3, 0], [3, 4], [0, 4]])
    >>> result.diagrams[1]
    array([[4., 5.]])

    An image with two basins:

    >>> pms_mpi.persistence(image=[[1, 5], [5, 2]]).diagrams[0].tolist()
    [[1.0, inf], [2.0, 5.0]]

    With `min_persistence`, only longer bars are kept, and essential ones:

    >>> pms_mpi.persistence(image=[[1, 5], [5, 2]], min_persistence=3).diagrams[0].tolist()
    [[1.0, inf]]

    A field on a path of two edges, which is highest in the middle:

    >>> pms_mpi.persistence(simplices=[[0, 1], [1, 2]], values=[1, 5, 2]).diagrams[0].tolist()
    [[1.0, inf], [2.0, 5.0]]

    Two vertices and the edge between them. Pairs name columns, with -1 for no death:

    >>> edge = [[0, 0, 1], [0, 0, 1], [0, 0, 0]]
    >>> pms_mpi.persistence(boundary=edge, values=[0.0, 0.5, 2.0]).pairs[0].tolist()
    [[0, -1], [1, 2]]
    """
    arguments = locals()
    with _team(comm) as team, team.together():
        options = Options.among(arguments)
        name, alarm = _name(path, options, team), Alarm(hears_signals=False)
        with about(name):
            return result_of(partial(_open_compared, arguments, options, team), name, options, team, alarm)


def frames(
    path: _Input | Sequence[_SimplexTree] = None,
    *,
    frame: int | str | slice = "all",
    comm: "Communicator | None" = None,
    **arguments: Any,
) -> list[Result] | Any:  # None on all ranks but the first
    """Compute the persistent homology of each frame of a trajectory, a stack or a list.

    The arguments are those of `persistence`. The input is the `path` of a file with frames; or `points`,
    `distances` or `image`, as an array whose first axis counts the frames, or as a list of inputs, which may
    differ in size. `frame` chooses among them with a slice, or with its text, such as "10::5". Each result
    has its number in `attributes["frame"]`. A bad frame raises InputError, which names it.

    With `comm`, every rank makes the same call, and the frames are shared among them. Rank 0 gets the list
    and the others None.

    A rectangle that grows:

    >>> import numpy, pms_mpi
    >>> corners = numpy.array([[0, 0], [3, 0], [3, 4], [0, 4]])
    >>> [result.diagrams[1].tolist() for result in pms_mpi.frames(points=[corners, 2 * corners])]
    [[[4.0, 5.0]], [[8.0, 10.0]]]
    """
    bound = inspect.signature(persistence).bind(path, **arguments)
    bound.apply_defaults()
    with _team(comm) as team, team.together(), ExitStack() as stack:
        options, chosen = Options.among(bound.arguments), parsed("frame", FRAMES, frame)
        name, alarm = _name(path, options, team), Alarm(hears_signals=False)
        require_same(team, "options", {label("frame"): str(chosen)})
        with about(name):
            series = stack.enter_context(_open_series(bound.arguments, chosen, options, team))
        return results_of(series, chosen, name, options, team, alarm)


def _name(path: Any, options: Options, team: Team) -> str | None:
    """Collective. The input's path, if it has one. All ranks must have been given the like."""
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if team.size > 1:
        require_same(team, "options", options.shared())
        require_same(team, "inputs", {"the input": "in memory" if name is None else "a path"})
    return name


def _open_series(
    arguments: dict[str, Any], chosen: slice, options: Options, team: Team
) -> AbstractContextManager[Series]:
    """Collective."""
    kind, data = _given(arguments)
    if kind == "path" and isinstance(data, str | os.PathLike):
        compare_copies(os.fspath(data), team)
        return open_series(os.fspath(data), options)

    if kind in ("simplices", "cells"):
        raise InputError("a mesh has no frames; call persistence with each of its fields")

    def read(number: int, ranks: Team) -> Source:
        with _open_compared(arguments | {kind: data[number]}, options, ranks) as source:
            return source

    count = memory.frame_count(kind, data)
    require_same(team, "inputs", {"the count of frames": str(count)})
    for number in range(count)[chosen] if team.size > 1 else ():
        with about(frame_name(None, number)):
            read(number, team)
    return nullcontext(Numbered(count, partial(read, ranks=Team())))


@contextmanager
def _open_compared(arguments: dict[str, Any], options: Options, team: Team) -> Iterator[Source]:
    """Collective. A file has been compared among the ranks as it was opened."""
    with _open(arguments, options, team) as source:
        if not isinstance(arguments["path"], str | os.PathLike):
            with Stoppable(None):
                require_common(source, team)
        yield source


def _given(arguments: dict[str, Any]) -> tuple[str, Any]:
    """The argument that holds the input, and its value."""
    given = [name for name in ("path", "boundary", *ARRAY_SOURCES) if arguments[name] is not None]
    if mesh := [name for name in ("simplices", "cells") if arguments[name] is not None]:
        given = [name for name in given if name != "points"] + mesh[:1]
    if len(given) != 1:
        raise InputError(
            "give one of: a path, a simplex tree, boundary=, points=, distances=, image=, simplices="
        )
    return given[0], arguments[given[0]]


def _open(arguments: dict[str, Any], options: Options, team: Team) -> AbstractContextManager[Source]:
    kind, data = _given(arguments)
    is_mesh = kind in ("simplices", "cells")
    if kind != "boundary" and (
        arguments["dims"] is not None or (arguments["values"] is not None and not is_mesh)
    ):
        raise InputError("dims= and values= go with boundary=, and values= also with simplices=")
    if kind == "path" and isinstance(data, str | os.PathLike):
        return open_common(os.fspath(data), options, team)
    is_graph, type_name = hasattr(data, "is_multigraph"), type(data).__name__
    if kind == "path" and not is_graph and not hasattr(data, "get_filtration"):
        raise InputError(
            f"expected a path, a simplex tree or a graph, not {type_name}; "
            "pass an array as boundary=, points=, distances= or image="
        )
    if options.kind is not None or options.dataset is not None:
        raise InputError("kind= and dataset= go with the path of a file")
    is_frame = kind in ARRAY_SOURCES and hasattr(data, "iloc") and hasattr(data, "columns")
    honoured: tuple[str, ...]
    honoured = ("columns", "triangle", "drop_isolated") if is_frame else ("columns",) if is_graph else ()
    if kind in ARRAY_SOURCES and not is_frame and not is_graph:
        honoured = ("frame",)
    if is_mesh or (is_graph and options.field):
        honoured = ("drop_isolated",) if is_mesh else ("drop_isolated", "field")
    for name in options.given():
        if name in READING and name not in honoured:
            raise InputError(f"{label(name)} is for reading a file, and has no effect on this {type_name}")
    if is_mesh:
        from ._inputs.meshes.arrays import memory_source

        return nullcontext(memory_source(*map(arguments.get, ("simplices", "cells", "values", "points"))))
    if is_graph:
        if kind not in ("path", "distances"):
            raise InputError(f"a graph goes in as distances=, not as {kind}=")
        from ._inputs.networks import field_source, graph_source

        field = options.field
        return nullcontext(field_source(data, field) if field else graph_source(data, options.columns))
    if is_frame:
        from ._inputs.frames import frame_source

        return nullcontext(frame_source(kind, data, options))
    if kind == "boundary":
        return nullcontext(memory.boundary_source(data, arguments["dims"], arguments["values"]))
    return nullcontext(memory.tree_source(data) if kind == "path" else _array_source(kind, data, options))


def _array_source(kind: str, data: Any, options: Options) -> Source:
    is_stack = options.frame is not None and not hasattr(data, "tocoo")
    if is_stack and kind == "points":
        data = memory.as_array(kind, data)
    source = memory.array_source("image" if is_stack else kind, data)
    if isinstance(source, ImageSource):
        source.has_mask = bool(np.ma.is_masked(data))
        if kind != "image":
            from ._inputs.arrays import interpret

            source = interpret(kind, source.image.stored(()), kind, "", options=options)
    return framing.framed(source, options)


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result file, as the command or `Result.save` wrote it.

    >>> import pms_mpi, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pms_mpi.persistence(points=[0, 6], max_dim=0).save(f"{folder}/two.pairs.h5")
    ...     result = pms_mpi.load(f"{folder}/two.pairs.h5")
    >>> sorted(result.diagrams[0].tolist())
    [[0.0, 6.0], [0.0, inf]]
    """
    with about(os.fspath(path)):
        return Result(*result_file.read(os.fspath(path)))


def _team(comm: Any) -> AbstractContextManager[Team]:
    if comm is None:
        return nullcontext(Team())
    if "mpi4py.MPI" not in sys.modules:  # so this is no communicator, and importing would start MPI
        raise InputError(f"comm must be an mpi4py intracommunicator that holds this rank, not {comm!r}")
    from ._parallel.mpi import MpiTeam

    return closing(MpiTeam(comm))
