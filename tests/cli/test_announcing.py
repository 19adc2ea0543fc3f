"""What an input was taken for is said before the work, and each doubt is a warning."""

from math import inf

import numpy as np
import PIL.Image
import pytest

import pms_mpi
from support import commands, faults, jobs
from support.compare import assert_same_diagrams

FROM_ONE = "source,target,length\n1,2,1\n2,3,2\n3,4,3\n4,1,4\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "input.txt").write_text(FROM_ONE)
    return tmp_path / "input.txt"


def test_said_once_and_before_the_work(path):
    job = jobs.run(path, ranks=2, prelude=faults.prelude("pms_mpi._kinds.rips.kind:Rips.engine", faults.fail))
    assert job.returncode == 1
    assert job.stdout.count("sparse distances between 5 points") == 1
    assert job.stderr.count("pms-mpi: warning: ") == job.stderr.count("--drop-isolated") == 1


def test_doubt_is_never_silent(path):
    job = jobs.succeed(path, "-q")
    assert job.stdout == "" and "--drop-isolated" in job.stderr
    assert "--drop-isolated" in commands.output("show", path.with_suffix(".pairs.h5"))
    assert "--drop-isolated" in commands.call("convert", path, path.with_suffix(".h5")).stderr
    with pytest.warns(pms_mpi.InputWarning, match="input.txt: .*--drop-isolated") as caught:
        pms_mpi.persistence(path)
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error::pms_mpi.InputWarning")
def test_names_outlast_a_conversion(path):
    commands.output("convert", path, path.with_suffix(".h5"), "--drop-isolated")
    for result in (
        pms_mpi.persistence(path, drop_isolated=True),
        pms_mpi.persistence(path.with_suffix(".h5")),
    ):
        assert_same_diagrams(result.diagrams, [[(0, 1), (0, 2), (0, 3), (0, inf)], [(4, inf)]])
        assert result.vertex_names == ["1", "2", "3", "4"]


def test_perseus_has_top_cells_unless_told_otherwise(path):
    path.write_text("2\n3\n3\n9\n1\n9\n1\n9\n1\n9\n1\n9\n")
    commands.output("convert", path, path.with_suffix(".h5"))
    for source in (path, path.with_suffix(".h5")):
        assert pms_mpi.persistence(source).betti(1) == [1, 1]
        assert pms_mpi.persistence(source, construction="vertices").betti(1) == [4, 0]


@pytest.mark.parametrize("kind", ["image", "points", "distances"])
def test_dry_run_unpacks_nothing(kind, tmp_path):
    path = tmp_path / ("a.png" if kind == "image" else "a.npz")
    if kind == "image":
        PIL.Image.fromarray(np.zeros((600, 600), "u1")).save(path)
    else:
        np.savez_compressed(path, **{kind: np.zeros((4096, 3 if kind == "points" else 4096), "u1")})
    prelude = faults.prelude("pms_mpi._inputs.sources:StoredArray.stored", faults.fail)
    job = jobs.succeed(path, "--dry-run", *["--threshold", 1] * (kind != "image"), prelude=prelude)
    assert "for the worst case" in job.stdout


def test_folder_as_input(tmp_path):
    (folder := tmp_path / "slices").mkdir()
    for k in range(3):
        np.save(folder / f"{k}.npy", np.full((2, 2), k))
    jobs.succeed(".", cwd=folder)
    assert pms_mpi.load(tmp_path / "slices.pairs.h5").betti(5) == [1, 0, 0]
    jobs.assert_refused(jobs.run(folder, "-o", folder / "1.npy"), "part of the input itself")


def test_names_are_kept_or_doubted(path):
    content = "source,target,length\nBaden\N{EN DASH}Baden,K\xf6ln,1\nK\xf6ln,Baden-Baden,2\n"
    path.write_text(content, "utf-8")
    assert len(pms_mpi.persistence(path).vertex_names) == 3
    path.write_text(content, "cp1252")
    with pytest.warns(pms_mpi.InputWarning, match="Windows-1252"):
        assert "K\xf6ln" in pms_mpi.persistence(path).vertex_names
    path.write_text("x,y,gr\xf6\xdfe\n1,2,3.5\n4,5,6.5\n", "utf-8")
    assert "gr\\xf6" in jobs.succeed(path, env={"PYTHONIOENCODING": "ascii"}).stdout
