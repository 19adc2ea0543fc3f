"""The Python door to the driver."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, Literal

from . import _driver
from ._alarm import Alarm
from ._errors import InputError, about
from ._formats import hdf5, memory, result_file
from ._formats.sources import ARRAY_SOURCES, Source
from ._options import Options
from ._parallel.team import Team
from ._result import Result

__all__ = ["Result", "load", "persistence"]


def persistence(
    path: str | os.PathLike[str] | None = None,
    *,
    boundary: Any = None,
    dims: Any = None,
    values: Any = None,
    points: Any = None,
    distances: Any = None,
    image: Any = None,
    max_dim: int | None = None,
    all_pairs: bool = False,
    threshold: float | None = None,
    metric: str | None = None,
    construction: Literal["vertices", "cells"] = "vertices",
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
    comm: Any = None,
) -> Result | None:
    """Compute persistent homology over Z/2.

    The input is the `path` of a file; a square `boundary` matrix (SciPy sparse, or dense) with optional
    `dims` and `values` for its cells; `points`, a row each; `distances`, square, condensed or SciPy sparse;
    or an `image` with any number of axes. The other options are those of the command line.

    With `comm`, an mpi4py communicator, every rank makes the same call; rank 0 gets the result and the others
    None. Without it, MPI is never started. Bad input raises InputError, on every rank.
    """
    arguments = locals()
    with _team(comm) as team, team.together():
        options = Options.among(arguments)
        name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
        with about(name), _open(arguments) as source:
            return _driver.compute(source, name, options, team, Alarm())


def _open(arguments: dict[str, Any]) -> AbstractContextManager[Source]:
    given = [name for name in ("path", "boundary", *ARRAY_SOURCES) if arguments[name] is not None]
    if len(given) != 1:
        raise InputError("give one of: a path, boundary=, points=, distances=, image=")
    kind, data = given[0], arguments[given[0]]
    if kind == "boundary":
        return nullcontext(memory.boundary_source(data, arguments["dims"], arguments["values"]))
    if arguments["dims"] is not None or arguments["values"] is not None:
        raise InputError("dims= and values= go with boundary=")
    if kind != "path":
        return nullcontext(memory.array_source(kind, data))
    if not isinstance(data, str | os.PathLike):
        raise InputError(
            f"expected a path, not {type(data).__name__}; "
            "pass an array as boundary=, points=, distances= or image="
        )
    return hdf5.open_source(os.fspath(data))


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result file."""
    with about(os.fspath(path)):
        return Result(*result_file.read(os.fspath(path)))


@contextmanager
def _team(comm: Any) -> Iterator[Team]:
    if comm is None:
        yield Team()
        return
    from ._parallel.mpi import MpiTeam

    team = MpiTeam(comm)
    try:
        yield team
    finally:
        team.close()
