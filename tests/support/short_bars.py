"""What --min-persistence must leave of the oracles' bars, in one process or on the ranks of `comm`."""

import random
from contextlib import nullcontext

import pms_mpi

from . import complexes, textbook
from .collective import shared_verdict
from .compare import assert_same_bars, assert_same_diagrams
from .computed import solve


def check_matrix(seed, comm=None):
    rng = random.Random(seed)
    filtration = complexes.disguised(rng.choice(complexes.FAMILIES), seed)
    options = {"all_pairs": rng.random() < 0.5, "max_dim": rng.choice([None, None, 1])}
    whole = textbook.barcode(filtration, **options)
    cut = _some_length(rng, whole.diagrams)
    kept = [_kept(bars, cells[:, 1] < 0, cut) for cells, bars in zip(*whole, strict=True)]
    with shared_verdict(comm) if comm else nullcontext():
        result = pms_mpi.persistence(**filtration.arguments(), **options, min_persistence=cut, comm=comm)
        if not comm or comm.rank == 0:
            assert_same_bars(result, textbook.Barcode(*(_taken(arrays, kept) for arrays in whole)))


def check_computed(example, seed, comm=None):
    """The peer's long bars, in the rows and with the cells that they have in the whole result."""
    whole, peers = solve(example), example.peer_diagrams()
    cut = _some_length(random.Random(seed), peers)
    kept = [_kept(*degree, cut) for degree in zip(whole.diagrams, whole.essential, strict=True)]
    with shared_verdict(comm) if comm else nullcontext():
        result = solve(example, min_persistence=cut, comm=comm)
        if not comm or comm.rank == 0:
            assert_same_diagrams(result.diagrams, [[b for b in bars if _length(*b) > cut] for bars in peers])
            for name in ("diagrams", "birth_cells", "death_cells"):
                found, wanted = getattr(result, name), _taken(getattr(whole, name), kept)
                assert [rows.tolist() for rows in found] == [rows.tolist() for rows in wanted], name


def _length(birth, death):
    return 0.0 if birth == death else abs(float(death) - float(birth))


def _some_length(rng, diagrams):
    """Zero, or exactly that of a bar, which must then go."""
    return rng.choice(sorted({0.0, *(_length(*bar) for bars in diagrams for bar in bars)} - {float("inf")}))


def _kept(bars, essential, cut):
    return [row for row, bar in enumerate(bars) if essential[row] or _length(*bar) > cut]


def _taken(arrays, kept):
    return [array[rows] for array, rows in zip(arrays, kept, strict=True)]
