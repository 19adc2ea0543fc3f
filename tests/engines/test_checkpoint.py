"""A checkpoint continues the run that made it, and no other. A damaged one is refused."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest

import pms_mpi
from support import complexes, jobs, limits
from support.compare import assert_matches_textbook
from support.resuming import assert_continues
from support.stopping import random_options

both_sides = pytest.mark.parametrize("side", ["homology", "cohomology"])
both_methods = pytest.mark.parametrize("method", ["pms", "pms-strict"])
GRID = complexes.noise(0, (3, 3, 3))


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "saved [1] work"


@pytest.fixture
def stopped(folder):
    """The folder, with the checkpoint of an unfinished run."""
    assert not run(folder, max_iterations=2).complete
    return folder


def run(folder, filtration=GRID, **options):
    return pms_mpi.persistence(
        **filtration.arguments(), checkpoint=folder, **{"method": "pms-strict"} | options
    )


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def resume_at_every_iteration(filtration, parent, at_most=None, **options):
    """Returns the number of iterations."""
    whole = run(None, filtration, **options)
    assert_matches_textbook(whole, filtration, **options)
    stops = range(whole.iterations)
    for stop in random.Random(0).sample(stops, min(at_most or len(stops), len(stops))):
        run(parent / str(stop), filtration, **options, max_iterations=stop)
        result = run(parent / str(stop), filtration, **options, resume=True)
        assert result.attributes["resumed_at"] == stop
        assert_continues(result, whole)
    return whole.iterations


@both_sides
@pytest.mark.parametrize(
    "options",
    [{"method": "pms"}, {"method": "pms-strict"}, {"method": "pms-strict", "compress": True}],
    ids=["pms", "strict", "compress"],
)
def test_resume_at_every_iteration(options, side, tmp_path, monkeypatch):
    limits.lower(monkeypatch, WORK_QUOTA=10)
    grid = complexes.shuffled(GRID, 0)
    assert resume_at_every_iteration(grid, tmp_path, side=side, history=True, all_pairs=True, **options) > 4


@both_methods
@pytest.mark.parametrize("family", complexes.FAMILIES)
def test_resume_under_any_options(family, method, tmp_path, monkeypatch):
    rng = random.Random(f"{family.__name__} {method}")
    limits.lower(monkeypatch, **rng.choice(list(limits.LOWERED.values())))
    for side in ("homology", "cohomology"):
        filtration = complexes.disguised(family, rng.getrandbits(32), size=5)
        options = random_options(rng, method) | {"side": side, "history": rng.random() < 0.5}
        resume_at_every_iteration(filtration, tmp_path / side, at_most=3, **options)


@both_methods
def test_resume_with_another_width_of_index(method, folder, monkeypatch):
    for stop, bits in enumerate([64, 32, 64, 32]):
        limits.lower(monkeypatch, WORK_QUOTA=10, NARROW_KEYS=0 if bits == 64 else 2**31 - 1)
        result = run(folder, method=method, resume=True, max_iterations=stop + 2)
        assert (result.complete, result.attributes["index_bits"]) == (False, bits)
    assert_matches_textbook(run(folder, method=method, resume=True), GRID)


def test_resume_without_a_checkpoint_starts_afresh(folder):
    result = run(folder / "not" / "yet", resume=True)
    assert_matches_textbook(result, GRID)
    assert result.attributes["resumed_at"] == 0


def test_same_matrix_resumes_however_it_is_stored(stopped, tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", complexes.untidy(GRID, 0), dtype=">f8", compression="gzip")
    result = pms_mpi.persistence(path, method="pms-strict", checkpoint=stopped, resume=True, no_check=True)
    assert_matches_textbook(result, GRID)
    assert result.attributes["resumed_at"] == 2


def test_periodic_checkpoints_keep_only_the_last_and_spare_other_files(folder):
    folder.mkdir()
    (folder / "notes.txt").touch()
    whole = run(folder, checkpoint_every=0)
    assert sorted(path.name for path in contents(folder)) == ["0.npz", "checkpoint.json", "notes.txt"]
    assert run(folder, resume=True).attributes["resumed_at"] == whole.iterations - 1


def test_no_checkpoint_before_it_is_due(folder):
    assert run(folder, checkpoint_every="01:00:00").complete
    assert contents(folder) == {}


def test_unfinished_work_is_not_overwritten_but_finished_work_is(stopped):
    other = complexes.noise(1, (3, 3, 3))
    with pytest.raises(pms_mpi.InputError, match=r"unfinished run.*--resume"):
        run(stopped, other)
    assert run(stopped, resume=True).attributes["resumed_at"] == 2
    assert_matches_textbook(run(stopped, other, checkpoint_every=0), other)


@pytest.mark.parametrize(
    "other",
    [
        complexes.noise(1, (3, 3, 3)),
        complexes.noise(0, (2, 2)),
        complexes.shuffled(GRID, 0),
        replace(GRID, values=[*GRID.values[:-1], np.nextafter(GRID.values[-1], np.inf)]),
        replace(GRID, columns=[*GRID.columns[:-1], []]),
    ],
    ids=["same-size", "smaller", "renumbered", "one-value", "one-column"],
)
def test_another_input_is_refused(other, stopped):
    before = contents(stopped)
    with pytest.raises(pms_mpi.InputError, match="made from another input"):
        run(stopped, other, resume=True)
    assert contents(stopped) == before


@pytest.mark.parametrize(
    ("name", "value"),
    {
        "method": "pms",
        "side": "cohomology",
        "max_dim": 1,
        "all_pairs": True,
        "compress": True,
        "budget": 3,
        "history": True,
    }.items(),
)
def test_other_options_are_refused_by_name(name, value, stopped):
    with pytest.raises(pms_mpi.InputError, match=f"other options: {name} .* is now {value}"):
        run(stopped, resume=True, **{name: value})


def test_another_automatic_side_is_refused(folder, monkeypatch):
    side = run(folder, method="pms", max_iterations=1).attributes["side"]
    choice = "pms_mpi._kinds.matrix.complex.MatrixComplex.prefers_cohomology"
    monkeypatch.setattr(choice, lambda _: side != "cohomology")
    with pytest.raises(pms_mpi.InputError, match=f"is of the {side} side"):
        run(folder, method="pms", resume=True)


def test_later_format_is_refused(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("pms_mpi._engines.checkpoint_folder.FORMAT_VERSION", 99)
        run(folder, max_iterations=2)
    with pytest.raises(pms_mpi.InputError, match="format version 99"):
        run(folder, resume=True)


@pytest.mark.parametrize("name", ["checkpoint.json", "0.npz"])
def test_truncated_or_altered_file_is_refused(name, stopped):
    (path,) = stopped.rglob(name)
    whole, rng = path.read_bytes(), random.Random(name)
    cut = [whole[:size] for size in (0, 1, len(whole) // 2, len(whole) - 1)]
    places = rng.sample(range(len(whole)), 15)
    altered = [whole[:k] + bytes([whole[k] ^ rng.choice([1, 2, 128])]) + whole[k + 1 :] for k in places]
    for content in [*cut, *altered, whole + b"0", b"[]", b"{}"]:
        path.write_bytes(content)
        with pytest.raises(pms_mpi.InputError, match=f"checkpoint is damaged: .*{name}"):
            run(stopped, resume=True)
    path.write_bytes(whole)
    assert_matches_textbook(run(stopped, resume=True), GRID)


def test_edited_manifest_is_refused(stopped):
    path = stopped / "checkpoint.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"iterations": 3}))
    with pytest.raises(pms_mpi.InputError, match="checksum is wrong"):
        run(stopped, resume=True)


def test_command_refuses_a_missing_part_and_spares_the_earlier_result(stopped, tmp_path):
    path, output = jobs.write_input(tmp_path / "input.h5", GRID), tmp_path / "input.pairs.h5"
    output.write_text("an earlier result")
    next(stopped.rglob("0.npz")).unlink()
    job = jobs.run(path, "--method", "pms-strict", "--checkpoint", stopped, "--resume", ranks=2)
    jobs.assert_refused(job, "checkpoint is damaged", "0.npz", "No such file")
    assert output.read_text() == "an earlier result"


@pytest.mark.parametrize(
    "options",
    [
        {"resume": True},
        {"checkpoint_every": 5},
        {"checkpoint": ""},
        {"checkpoint": "saved", "method": "twist"},
    ],
    ids=str,
)
def test_options_that_make_no_sense(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(pms_mpi.InputError, match="--checkpoint"):
        pms_mpi.persistence(**GRID.arguments(), **options)
