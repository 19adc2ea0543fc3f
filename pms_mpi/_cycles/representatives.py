"""Finding tight cycles from the birth and death cells of some bars. All ranks give and get the same."""

from collections.abc import Sequence

import numpy as np

from .. import _limits
from .._arrays import Array, Keys, offsets_of, pieces
from .._errors import NotAComplex
from .._parallel.team import Team
from .._primitives import csc
from .._primitives.keys import KEY
from .flips import Flipped, components
from .incidences import Incidences
from .tracer import Tracer

_EXPLORED = 2**12  # how many cells are explored for flips, besides those of the cycle as it was traced
_PHASE = 6  # rounds after which a flip that gains nothing may be made again


def representatives(
    here: Incidences, below: Incidences, births: Array, lasts: Array, deaths: Array, team: Team
) -> list[Array]:
    """Collective. A cycle for each bar. A bar that never dies has the key (inf, -1) as its death.

    A cycle may use the cells up to the star of its key in `lasts`: its birth, or with slack a later key.
    `here` has the incidences of the bars' degree, and `below` those of the degree before.
    """
    is_finite, tracer = deaths["name"] >= 0, Tracer(here, team.rank, team.size, keeps_columns=False)
    finite, lasting = np.flatnonzero(is_finite), np.flatnonzero(~is_finite)

    held, sizes, faces = here.boundaries(deaths[finite])
    mine, boundaries = finite[held], pieces(faces, offsets_of(sizes))
    has_slack = lasts != births
    started = [
        tracer.start(rows, deaths[k], None if has_slack[k] else births[k], lasts[k])
        for k, rows in zip(mine, boundaries, strict=True)
    ]
    _run(tracer, team)
    found = {int(k): reduction.rows() for k, reduction in zip(mine, started, strict=True)}
    cycles = _shared(found, len(births), team)

    parts = _parts(below, cycles, births, team)
    # The part with the birth is needed. With slack, any part may be the one that makes the cycle last.
    needed = {k: int(not has_slack[k] or len(parts[k]) == 1) for k in found}
    trials = {
        k: [
            (part, tracer.start(part, deaths[k]))
            for part in parts[k][needed[k] :]
            if deaths["value"][k] < np.inf
        ]
        for k in found
    }
    _run(tracer, team)
    for k, tried in trials.items():
        found[k] = np.concatenate(
            [*parts[k][: needed[k]], *(part for part, trial in tried if len(trial.rows()))]
        )
    del tracer, started, trials, cycles, parts
    if len(lasting):  # these are connected as they stand, since deaths alone make no cycle
        found |= _closed(below, births, lasting, team)
    return _tightened(here, _shared(found, len(births), team), lasts, deaths, team)


def _run(tracer: Tracer, team: Team) -> None:
    seconds = _limits.TRACING_SECONDS if team.size > 1 else np.inf
    while team.total(tracer.is_busy):
        for sender, messages in enumerate(team.exchange(tracer.advance(seconds))):
            if len(messages):
                tracer.receive(sender, messages)


def _closed(below: Incidences, births: Array, lasting: Keys, team: Team) -> dict[int, Array]:
    """This rank's cycles for essential classes: the birth, and the earlier cells with the same boundary."""
    tracer = Tracer(below, team.rank, team.size, keeps_columns=True)
    held, sizes, faces = below.boundaries(births[lasting])
    boundaries = zip(lasting[held].tolist(), pieces(faces, offsets_of(sizes)), strict=True)
    trials = {k: tracer.start(rows, births[k]) for k, rows in boundaries}
    _run(tracer, team)
    if any(len(trial.rows()) for trial in trials.values()):
        raise NotAComplex
    return {k: np.append(trial.columns(), births[k]) for k, trial in trials.items()}


def _shared(found: dict[int, Array], count: int, team: Team) -> list[Array]:
    """For each number below `count`, the chains that the ranks have for it, joined."""
    numbers, sizes = team.joined(np.array([(k, len(v)) for k, v in found.items()], np.int64).reshape(-1, 2)).T
    parts: list[list[Array]] = [[] for _ in range(count)]
    chains = team.joined(_joined([*found.values()]))
    for k, part in zip(numbers, pieces(chains, offsets_of(sizes)), strict=True):
        parts[k].append(part)
    return [_joined(some) for some in parts]


def _joined(chains: Sequence[Array]) -> Array:
    return chains[0] if len(chains) == 1 else np.concatenate([np.empty(0, KEY), *chains])


def _parts(below: Incidences, cycles: list[Array], births: Array, team: Team) -> list[list[Array]]:
    """The connected parts of each cycle, the birth's first. Each is a cycle too."""
    held, sizes, faces = below.boundaries(_joined(cycles))
    names = team.joined(np.ascontiguousarray(faces["name"]))
    sizes, names = csc.arranged(team.joined(sizes), names, np.argsort(team.joined(held)))
    cuts = offsets_of(np.array([*map(len, cycles)], np.int64))
    parts: list[list[Array]] = []
    for cycle, birth, some_sizes, some_names in zip(
        cycles, births["name"], pieces(sizes, cuts), pieces(names, offsets_of(sizes)[cuts]), strict=True
    ):
        if not len(cycle):
            parts.append([])
            continue
        labels = components(some_sizes, some_names)
        labels[labels == labels[np.argmax(cycle["name"] == birth)]] = -1
        order = np.argsort(labels, kind="stable")
        parts.append(np.split(cycle[order], 1 + np.flatnonzero(np.diff(labels[order]))))
    return parts


def _tightened(here: Incidences, cycles: list[Array], lasts: Array, deaths: Array, team: Team) -> list[Array]:
    """Flip in rounds, each at the cells that the last one added, until a cycle has explored too many."""
    flipped = [*map(Flipped, cycles, lasts, deaths)]
    allowed = {k: len(cycle) + _EXPLORED for k, cycle in enumerate(cycles)}
    for turn in range(here.rounds):
        new = {k: flipped[k].explore() for k in allowed}
        allowed = {k: left - len(new[k]) for k, left in allowed.items() if left >= 0}
        if new := {k: new[k] for k, left in allowed.items() if len(new[k]) and left >= 0}:
            here.expect(_joined([*new.values()]), deaths[[*new]])
            flips = _shared({k: flipped[k].flips(here, cells) for k, cells in new.items()}, len(cycles), team)
            for k in new:
                flipped[k].learn(flips[k])
        for k in allowed:
            if turn % _PHASE == 0:
                flipped[k].forget()
            flipped[k].make()
    return [cycle.finish() for cycle in flipped]
