"""One computation from input to result, for the command line and for Python alike."""

import json
from dataclasses import asdict

from ._complexes.matrix.complex import MatrixComplex
from ._formats import result_file
from ._formats.sources import Source
from ._options import Options
from ._parallel.team import Team
from ._reduction.schedule import Observer, Reduction
from ._result import Result
from ._version import VERSION


def compute(
    source: Source, name: str | None, options: Options, team: Team, observer: Observer | None = None
) -> Result | None:
    """Collective. Rank 0 gets the result."""
    complex_ = MatrixComplex(source, options, team)
    reduction = Reduction(complex_, options, team, observer)
    reduction.run()
    with team.ledger.phase("collect"):
        datasets = complex_.bars(*reduction.bars())
    if not team.is_root:
        return None
    attributes = {
        "format": result_file.FORMAT,
        "format_version": result_file.FORMAT_VERSION,
        "complete": True,
        "iterations": reduction.iterations,
        "ranks": team.size,
        "method": options.method,
        "side": reduction.side,
        "version": VERSION,
        "input": (name or "").encode(errors="backslashreplace").decode(),
        "options": json.dumps(asdict(options)),
        "pivots_sent": reduction.pivots_sent,
        **complex_.attributes,
    }
    return Result(attributes, datasets)
