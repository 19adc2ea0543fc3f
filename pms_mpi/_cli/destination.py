"""Where the result of an input goes, and how it gets there."""

import os
from pathlib import Path

from .._engines.claim import Claim
from .._files.atomic import remove_leftovers
from .._inputs.sources import Source
from .._options import Options
from .._parallel.team import Team
from .._results import overwriting
from .._results.output import Output


def default_output(name: str, folder: str | None = None, frame: int | None = None) -> str:
    """Beside the input, or in a folder. A suffix of digits numbers a file in a series, so it stays."""
    path = Path(os.path.abspath(name) if Path(name).name in ("", "..") else name)
    keeps_suffix = not path.name or path.suffix[1:].isdecimal()
    suffix = ".pairs.h5" if frame is None else f".{frame:04}.pairs.h5"
    beside = f"{path}{suffix}" if keeps_suffix else str(path.with_suffix(suffix))
    return os.path.join(folder, os.path.basename(beside)) if folder else beside


def require_place(output: str, name: str, source: Source | None, options: Options, claim: Claim) -> None:
    """Find out before the work that the result can be written, and not over what it is made from."""
    overwriting.require_output(output, name, source.data_file if source else "")
    if options.resume and options.checkpoint:  # so an earlier run has ended, maybe by a kill
        claim.confirm()
        remove_leftovers(output)


def write(result: Output | None, output: str, team: Team, claim: Claim) -> str | None:
    """Collective. If a partial result displaces a complete one, returns the name that that is kept under."""
    claim.confirm()
    is_partial = team.is_root and result is not None and not result.attributes["complete"]
    with team.profile.phase("write"), overwriting.keeping_complete(output, is_partial) as kept:
        if result:
            result.write(output)
    return kept
