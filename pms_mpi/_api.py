"""The Python door to the driver."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, Literal

from . import _driver
from ._alarm import Alarm
from ._errors import InputError, about
from ._formats import hdf5, memory, result_file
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
    max_dim: int | None = None,
    all_pairs: bool = False,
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

    The input is the `path` of a file, or a square `boundary` matrix (SciPy sparse, or dense) with optional
    `dims` and `values` for its cells. The other options are those of the command line.

    With `comm`, an mpi4py communicator, every rank makes the same call; rank 0 gets the result and the others
    None. Without it, MPI is never started. Bad input raises InputError, on every rank.
    """
    arguments = locals()
    with _team(comm) as team, team.together():
        options = Options.among(arguments)
        if (path is None) == (boundary is None):
            raise InputError("give either a path or boundary=")
        if path is not None and not isinstance(path, str | os.PathLike):
            raise InputError(f"expected a path, not {type(path).__name__}; pass a matrix as boundary=")
        if path is not None and (dims is not None or values is not None):
            raise InputError("dims= and values= go with boundary=; a file holds its own")
        name = None if path is None else os.fspath(path)
        with about(name):
            opened = nullcontext(memory.boundary_source(boundary, dims, values)) if name is None else None
            with opened or hdf5.open_source(str(name)) as source:
                return _driver.compute(source, name, options, team, Alarm())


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
