"""The work behind a call from Python: one input or its frames, to results and warnings on rank 0."""

import os
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

from . import _driver
from ._alarm import Alarm
from ._engines.loop import Observer
from ._errors import InputWarning, about
from ._inputs.findings import FINDINGS
from ._inputs.series import Series, frame_name
from ._inputs.sources import Source
from ._options import Options
from ._parallel.task_farm import share_out
from ._parallel.team import Team
from ._result import Result

_Doubt = tuple[str, type[Warning]]


def _warn(name: str | None, doubt: _Doubt) -> None:
    """Called from either function below, so that the warning points to the user's line."""
    text, category = doubt
    warnings.warn(f"{name}: {text}" if name and category is InputWarning else text, category, stacklevel=4)


def result_of(
    opener: Callable[[], AbstractContextManager[Source]],
    name: str | None,
    options: Options,
    team: Team,
    alarm: Alarm,
    warn: Callable[[str | None, _Doubt], None] = _warn,
) -> Result | None:
    """Collective."""
    team.profile.keeps_phases = options.history
    with _driver.opened(opener, options, team, alarm) as source:
        for doubt in source.doubts if source and team.is_root else ():
            warn(name, (doubt, InputWarning))
        output = _driver.compute(source, name, options, team, alarm, Observer())
        for doubt in _driver.late_warnings(output.attributes) if output and team.is_root else ():
            warn(name, (doubt, InputWarning if doubt in FINDINGS else RuntimeWarning))
        datasets = output.gathered() if output else {}
        return Result(output.attributes, datasets) if output and team.is_root else None


def results_of(
    series: Series, chosen: slice, name: str | None, options: Options, team: Team, alarm: Alarm
) -> list[Result] | None:
    """Collective. A doubt that several frames raise is issued once."""
    with about(name):
        numbers = series.chosen(chosen) if team.is_root else range(0)
    tasks = [(number, series.bookmark(number)) for number in sorted(numbers)]
    for number, bookmark in tasks[-1:]:  # it is the last that gets cut off, so find that out before the work
        with about(frame_name(name, number)):
            series.take(number, bookmark)

    def work(task: tuple[int, Any], part: Team) -> tuple[Result | None, list[_Doubt]]:
        number, doubts = task[0], list[_Doubt]()
        folder = options.checkpoint and os.path.join(options.checkpoint, f"frame-{number:04}")
        own = replace(options, frame=number, checkpoint=folder)
        with about(frame_name(name, number)):
            result = result_of(
                lambda: nullcontext(series.take(*task)), name, own, part, alarm, lambda _, d: doubts.append(d)
            )
        return result, doubts

    outcomes = dict(zip(sorted(numbers), share_out(team, tasks, work), strict=True))
    raised: dict[_Doubt, list[int]] = {}
    for number, (_, doubts) in outcomes.items():
        for doubt in doubts:
            raised.setdefault(doubt, []).append(number)
    for doubt, (first, *others) in raised.items():
        _warn(frame_name(name, first) + f" and {len(others):,} more" * bool(others), doubt)
    return [outcomes[number][0] for number in numbers] if team.is_root else None
