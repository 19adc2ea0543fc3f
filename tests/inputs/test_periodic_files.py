"""A file's periodic box is taken on request. The doubt about it names that option, or why it would fail."""

import re

import ase
import ase.io
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pms_mpi
from pms_mpi._inputs.formats import open_source
from pms_mpi._options import Options
from support import paths

ATOMS = [[0.5, 1, 1], [19.5, 1, 1]]
DUMPS = paths.DATA / "lammps"


def dump(bounds="pp pp pp", box="-10 10|0 20|1 36"):
    return (
        f"ITEM: TIMESTEP|0|ITEM: NUMBER OF ATOMS|1|ITEM: BOX BOUNDS {bounds}|{box}|"
        "ITEM: ATOMS x y z xu xs ys vx|1 2 3 1 0.5 0.5 7|"
    )


def xyz(comment):
    return f"1|{comment}|C 1 2 3|"


def pdb(cell):
    return f"CRYST1{cell}|ATOM      1  CA  ALA A   1       1.000   2.000   3.000  1.00  0.00           C|"


@pytest.fixture
def doubts(tmp_path):
    def read(text, **options):
        (tmp_path / "input").write_text(text.replace("|", "\n"))
        with open_source(str(tmp_path / "input"), Options(**options)) as source:
            return "\n".join(source.doubts)

    return read


@pytest.mark.parametrize(
    ("text", "options", "box"),
    [
        (dump(), {}, "20,20,35"),
        (dump(""), {}, "20,20,35"),
        (dump(box="0 16.795961913825074|0 1e-5|0 1"), {}, "16.795961913825074,1e-05,1"),
        (dump("xy xz yz pp pp pp", "0 2 0|0 3 0|0 4 0"), {}, "2,3,4"),
        (dump(box="-0.1 0.2|1000.1 1036.9382|0 36.83819999999999"), {}, "0.3,36.8382,36.8382"),
        (dump(), {"columns": "z,xu"}, "35,20"),
        (dump(), {"columns": "x,ys"}, "20,20"),
        (xyz('Lattice="2 0 0 0 3 0 0 0 4" pbc="1 1 1"'), {}, "2,3,4"),
        (xyz("") + "VEC1 2 0 0|VEC2 0 3 0|VEC3 0 0 4", {}, "2,3,4"),
        (dump("pp pp fs"), {"columns": "xs,ys"}, "20,20"),
        (dump("xy xz yz pp pp ff", "0 3 0|0 3 1|0 4 0"), {"columns": "x,y"}, "2,3"),
        (dump() + dump(box="0 1|0 2|0 3"), {"frame": 1}, "1,2,3"),
        (xyz('Lattice="2 0 0 1e-16 3. 0 0 0 -4" energy=1'), {}, "2,3,4"),
        (xyz("Lattice=[[0, 3, 0], [2, 0, 0], [0, 0, 4]] energy=1 pbc=[T, T, T]"), {}, "2,3,4"),
        (pdb("   52.000   58.600   61.900  90.00  90.00  90.00 P 1           1"), {}, "52,58.6,61.9"),
        (pdb("10000.00020000.00130000.000  90.00  90.00  90.00"), {}, "10000,20000.001,30000"),
        (pdb(" 5.12345 6 7.5 90 90 90"), {}, "5.12345,6,7.5"),
    ],
)
def test_the_files_box_settles_the_doubt(doubts, tmp_path, text, options, box):
    assert doubts(text, **options).endswith("--box file")
    assert not doubts(text, **options, box="file")
    assert not doubts(text, **options, box=box)
    assert not doubts(text, **options, box=np.float32(box.split(",")))
    assert re.match("--box 9 is used, but the file has a periodic box of", doubts(text, **options, box=9))
    periods = pms_mpi.persistence(tmp_path / "input", **options, box="file").attributes["periods"]
    assert_allclose(periods, np.float64(box.split(",")))


@pytest.mark.parametrize(
    ("text", "options", "box"),
    [
        (dump("pp fm pp"), {}, "20,inf,35"),
        (dump(), {"columns": "x,vx"}, "20,inf"),
        (dump("xy xz yz pp pp pp", "0 4 1|0 3 0|0 4 0"), {}, "3,0,0,1,3,0,0,0,4"),
        (dump("xy xz yz pp pp ff", "-1 3 -1|0 3 0|0 4 0"), {"columns": "x,y"}, "3,0,-1,3"),
        (dump("abc origin pp ff pp", "2 1 0 5|0 3 1 5|1 0 4 5"), {}, "2,1,0,0,0,0,1,0,4"),
        (xyz('Lattice="2 0 0 1 3 0 0 0 4"'), {}, "2,0,0,3,3,0,2,0,4"),
        (xyz('Lattice="2 0 0 0 3 0 0 0 4" pbc="T F False"'), {}, "2,inf,inf"),
        *(
            (xyz(f'Lattice="2 0 0 0 3 0 0 0 4" pbc={flags} energy=1'), {}, "2,3,inf")
            for flags in ('"1 1 0"', "[1, 1, 0]", "'.true. .true. .false.'", '"1.0 1.0 0.0"', "T T F")
        ),
        (xyz("") + "VEC1 2 0 0|VEC2 0 0 4", {}, "2,inf,4"),
        (pdb("    2.000    2.000    5.000  90.00  90.00 120.00 P 1"), {}, "2,0,0,-1,1.7320508,0,0,0,5"),
    ],
)
def test_tilted_and_open_boxes_agree_with_their_lattice_alone(doubts, text, options, box):
    assert doubts(text, **options).endswith("--box file")
    assert not doubts(text, **options, box="file") and not doubts(text, **options, box=box)
    for other in (20, 2 * np.float64(box.split(","))):
        assert "is used, but the file has a periodic box" in doubts(text, **options, box=other)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ((DUMPS / "general.dump").read_text(), {"columns": "x,y"}, "tilted towards an axis that is left out"),
        (dump(), {"columns": "x,xu"}, "along one axis"),
        (dump(), {"columns": "x,y,z,vx"}, "at most three"),
        (dump(box="0 1|0 a|0 1"), {}, "not given as finite numbers"),
        (xyz('Lattice="2 0 0 4 0 0 0 0 4"'), {}, "flat"),
        (xyz('Lattice="2 3 4"'), {}, "not given as finite numbers"),
        (xyz("Lattice=fcc"), {}, "not given as finite numbers"),
        (pdb("   52.000   58.600"), {}, "not given as finite numbers"),
    ],
)
def test_a_box_that_the_option_cannot_give(doubts, text, options, cause):
    assert re.search(f"is ignored.*--box file cannot give it, since .*{cause}", doubts(text, **options))
    assert re.search(f"^--box 20 is used, but .*{cause}", doubts(text, **options, box=20))
    with pytest.raises(pms_mpi.InputError, match=f"box cannot be used: .*{cause}"):
        doubts(text, **options, box="file")


@pytest.mark.parametrize(
    ("text", "options", "disagrees"),
    [
        (dump("ff ss fm"), {}, True),
        (dump("ff ff pp"), {"columns": "x,y"}, True),
        (xyz('Lattice="2 0 0 0 3 0 0 0 4" pbc=F'), {}, True),
        (dump(), {"columns": "vx"}, False),
        (xyz("no box"), {}, False),
    ],
)
def test_no_box_is_missed_where_nothing_wraps(doubts, text, options, disagrees):
    assert not doubts(text, **options)
    assert ("is open on every side" in doubts(text, **options, box=20)) == disagrees


@pytest.mark.parametrize("flags", ['"T T"', "xy", '""'])
def test_flags_that_cannot_be_read_are_named(doubts, flags):
    assert "its pbc is not" in doubts(xyz(f'Lattice="2 0 0 0 3 0 0 0 4" pbc={flags}'))


@pytest.mark.parametrize("flags", ["pp ff", "pp pp ff pp", "pp pf ff", "p p f"])
def test_a_dumps_flags_that_cannot_be_read_are_named(doubts, flags):
    assert "its flags are not" in doubts(dump(flags), box="file")


def test_a_space_group_is_not_applied(doubts):
    assert "space group" in doubts(pdb("   52.000   58.600   61.900  90.00  90.00  90.00 P 21 21 21    8"))


@pytest.mark.parametrize("form", ["extxyz", "proteindatabank"])
def test_a_frames_box_counts_only_when_it_is_given(form, tmp_path):
    frames = [ase.Atoms("C2", ATOMS, cell=[side, 20, 35], pbc=True) for side in (50, 20)]
    ase.io.write(tmp_path / "input", frames, format=form)
    with pytest.warns(pms_mpi.InputWarning, match="--box file$"):
        assert pms_mpi.persistence(tmp_path / "input", frame=1).diagrams[0][:, 1].min() == 19
    result = pms_mpi.persistence(tmp_path / "input", frame=1, box="file")
    assert (result.diagrams[0][:, 1].min(), result.attributes["doubts"]) == (1, "")
