"""Text files give the known bars."""

import pytest

import pms_mpi
from support import jobs, texts
from support.compare import assert_same_diagrams
from support.public import DATA, needs_data


@pytest.mark.parametrize("name", texts.KNOWN)
def test_known_answer(name, tmp_path):
    text, options, diagrams = texts.KNOWN[name]
    (tmp_path / "input.txt").write_text(text)
    assert_same_diagrams(pms_mpi.persistence(tmp_path / "input.txt", **options).diagrams, diagrams)


@pytest.mark.parametrize("kind", [None, "distances"])
@pytest.mark.parametrize(
    ("text", "cause"), [("0 -1\n-1 0", "-1"), ("0 2\n7 0", r"is 2\.0, but \(1, 0\) is 7")]
)
def test_bad_matrix_is_refused_with_its_cause(text, cause, kind, tmp_path):
    (tmp_path / "input.txt").write_text(text)
    with pytest.raises(pms_mpi.InputError, match=cause):
        pms_mpi.persistence(tmp_path / "input.txt", kind=kind)


def test_command_names_the_file_and_the_line(tmp_path):
    (tmp_path / "gap.csv").write_text("x,y,z\n1,2,3\n4,,6\n")
    jobs.assert_refused(jobs.run(tmp_path / "gap.csv"), "gap.csv", "line 3, column 2", "missing")


@needs_data
@pytest.mark.parametrize("name", texts.PUBLIC)
def test_public_file(name):
    texts.check_public_answer(name, pms_mpi.persistence(DATA / name, **texts.PUBLIC[name]))


@needs_data
def test_phat_triangle():
    texts.check_phat_triangle(pms_mpi.persistence(DATA / "phat/single_triangle.dat"))
