"""A worker's memory and traffic follow its own block of a matrix, and not the whole.

On a few ranks, an even share is far larger than a bit for each cell of the whole. So the last rank is
watched, and gets only a small block, and a small share of whatever is split evenly. The matrix then grows
over twentyfold.
"""

import tracemalloc

import numpy as np
import pytest

import pms_mpi
from pms_mpi._arrays import even_cuts, pieces
from pms_mpi._engines.checkpoint_folder import CheckpointFolder
from pms_mpi._kinds.matrix import block
from pms_mpi._kinds.matrix.phase0 import ApparentPairs
from pms_mpi._parallel import layout
from pms_mpi._parallel.profile import Profile
from pms_mpi._primitives.sets import Bitmap
from support import limits
from support.collective import shared_verdict
from support.compare import assert_same_bars
from support.jobs import write_input

CELLS, SHARE = 400, 30  # of the watched rank
SIDES = 17, 48
GROWTH = (95**3 - 33**3) // 16  # bytes that it may gain: half a bit for each further cell
#: What a rank may hold or receive whatever the input, lowered so that the small matrix reaches it too.
BOUNDS = {"ENTRIES_PER_RANK": 1, "MORSE_ENTRIES": 2000, "SPARE_ENTRIES": 2**8, "COMPARED_BYTES": 2**8}
BOUNDS |= {"ASKING_COLUMNS": 1000, "AHEAD_COLUMNS": 100, "CACHE_ENTRIES": 500}

CASES = {
    "plain": {"all_pairs": True},
    "history": {"history": True},
    "cycles": {"cycles": 1},
    "partial": {"max_iterations": 3},
    "cohomology": {"side": "cohomology", "history": True, "max_iterations": 6},
    "chains": {"budget": 1000, "max_iterations": 6},
    "out-of-order": {},
}


def lower_star(side, is_shuffled):
    """The cubical complex of a volume of noise."""
    shape = (2 * side - 1,) * 3
    values = np.zeros(shape)
    values[::2, ::2, ::2] = np.random.default_rng(side).random((side,) * 3)
    places, faces = np.indices(shape).reshape(3, -1), []
    cells = np.arange(values.size)
    for axis in range(3):
        along = np.moveaxis(values, axis, 0)
        along[1::2] = np.maximum(along[:-1:2], along[2::2])
        step = shape[0] ** (2 - axis)
        faces += [np.where(places[axis] % 2, cells + sign * step, -1) for sign in (-1, 1)]
    dims, values = (places % 2).sum(axis=0), values.ravel()
    order = np.random.default_rng(0).permutation(cells) if is_shuffled else np.lexsort((dims, values))
    faces = np.stack(faces, axis=1)[order]
    indices = np.argsort(order)[faces[faces >= 0]]
    indptr = np.append(0, np.cumsum(2 * dims[order]))
    return {"indptr": indptr, "indices": indices, "dims": dims[order], "values": values[order]}


@pytest.fixture(scope="module")
def inputs(comm, tmp_path_factory):
    folder = comm.bcast(tmp_path_factory.mktemp("locality"))
    paths = {(side, mixed): folder / f"{side}-{mixed}.h5" for side in SIDES for mixed in (False, True)}
    with shared_verdict(comm):
        for case, path in paths.items() if comm.rank == 0 else ():
            write_input(path, lower_star(*case))
    return paths


@pytest.fixture
def growth(comm, inputs, monkeypatch):
    """Gives how much more the watched rank holds at its peak, and receives at once, for the larger matrix."""
    received = np.zeros(1, np.int64)

    def cut(source, holders, team):
        blocks = layout.Layout(team, np.array([*even_cuts(source.cells - CELLS, holders - 1), source.cells]))
        return blocks, *(int(source.indptr.item(column)) for column in (blocks.start, blocks.stop))

    def close_step(profile, worked, sent=0, got=0, route=None):
        received[0] = max(received[0], got)

    def measure(path, options):
        received[0] = 0
        if comm.rank == comm.size - 1:
            tracemalloc.start()
        try:
            pms_mpi.persistence(path, **options, coordinator="shared", comm=comm)
            return np.array([tracemalloc.get_traced_memory()[1], received[0]])
        finally:
            tracemalloc.stop()

    def compare(options=lambda turn: {}, is_shuffled=False):
        """The first of three runs only imports what the others need."""
        _, small, large = (
            measure(inputs[side, is_shuffled], options(turn)) for turn, side in enumerate((SIDES[0], *SIDES))
        )
        return comm.bcast(large - small, root=comm.size - 1)

    limits.lower(monkeypatch, **BOUNDS)
    monkeypatch.setattr("pms_mpi._engines.iteration.union_find._FEW_RANKS", 0)
    monkeypatch.setattr(block, "_cut", cut)
    monkeypatch.setattr(
        layout, "even_cuts", lambda n, parts: [*even_cuts(max(n - SHARE, 0), max(parts - 1, 1))[:parts], n]
    )
    monkeypatch.setattr(Profile, "close_step", close_step)
    return compare


@pytest.mark.parametrize("case", CASES)
def test_nothing_on_a_worker_follows_the_whole(case, growth, monkeypatch):
    if case == "out-of-order":
        monkeypatch.setattr("pms_mpi._kinds.matrix.reorder.sample_sort", sort_with_a_small_last_block)
    assert growth(lambda turn: CASES[case], case == "out-of-order").max() < GROWTH


def sort_with_a_small_last_block(team, holders, arrays):
    """Rank 0 sorts. The ranges of a sample sort are even, so each follows the whole here."""
    everything = [team.gather(some) for some in arrays]
    order = np.lexsort(everything[::-1])
    blocks = layout.Layout.even(team, holders, team.total(len(order)))
    cuts = blocks.bounds if team.is_root else 0 * blocks.bounds
    return blocks, *(team.collect(pieces(some[order], cuts)) for some in everything)


def test_nor_in_a_checkpoint_or_after_it(growth, mpi_tmp_path):
    """It stops just after the Morse reduction, when there are pairs and columns to save."""

    def saving(turn):
        return {"checkpoint": mpi_tmp_path / str(turn), "resume": True}

    assert growth(lambda turn: saving(turn) | {"max_iterations": 3}).max() < GROWTH
    assert growth(saving).max() < GROWTH


def test_all_ranks_share_the_reading_of_one_process_checkpoint(comm, inputs, mpi_tmp_path, monkeypatch):
    limits.lower(monkeypatch, PART_ENTRIES=200)
    path, saving, sizes = inputs[SIDES[0], False], {"checkpoint": mpi_tmp_path, "resume": True}, []
    with shared_verdict(comm):
        if comm.rank == 0:
            pms_mpi.persistence(path, **saving, max_iterations=3)

    def read_part(*arguments, read=CheckpointFolder.read_part):
        part = read(*arguments)
        sizes.append(sum(array.nbytes for name, array in part.items() if "registry" not in name))
        return part

    monkeypatch.setattr(CheckpointFolder, "read_part", read_part)
    result = pms_mpi.persistence(path, **saving, comm=comm)
    total = comm.allreduce(sum(sizes))
    with shared_verdict(comm):
        assert 0.5 < sum(sizes) * comm.size / total < 1.5
        if comm.rank == 0:
            assert result.attributes["resumed_at"] == 3
            assert_same_bars(result, pms_mpi.persistence(path, method="twist"))


def test_one_bitmap_over_all_cells_is_noticed(growth, monkeypatch):
    def with_a_bitmap(self, matrix_block, *rest, start=ApparentPairs.__init__):
        start(self, matrix_block, *rest)
        matrix_block.everything = Bitmap(matrix_block.layout.count)

    monkeypatch.setattr(ApparentPairs, "__init__", with_a_bitmap)
    assert growth()[0] > GROWTH


def test_a_whole_halo_is_noticed(growth, monkeypatch):
    limits.lower(monkeypatch, DENSE_ROOM=1e9)
    assert growth().min() > GROWTH
