"""Each atom of a dump, a PDB file or an XYZ file is read once, at its true place."""

import itertools

import ase
import ase.io
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pms_mpi import InputError
from support import paths
from support.texts import content, read

ATOMS = [[0, 0, 0], [3, 0, 0], [3, 4, 0], [0, 4, 1]]


def dump(name, *kept):
    """A dump by LAMMPS, in which only some of x, y, z, xs, ys and zs keep their names; and its atoms."""
    text = (paths.DATA / "lammps" / f"{name}.dump").read_text()
    table = np.loadtxt(text.splitlines()[9:])
    names = ["x", "y", "z", "xs", "ys", "zs"]
    header = " ".join(name if name in kept else f"c_{name}" for name in names)
    return text.replace(" ".join(names), header), table[np.argsort(table[:, 0]), 1:4]


@pytest.mark.parametrize("name", ["upright", "triclinic", "general"])
def test_any_mixture_of_fractions_and_lengths(name):
    for kept in itertools.product(["x", "xs"], ["y", "ys"], ["z", "zs"]):
        text, atoms = dump(name, *kept)
        assert_allclose(content(read(text))[1], atoms, atol=1e-4)
        for axes in ([0, 1], [2, 0], [1]):
            source = read(text, columns=[kept[axis] for axis in axes])
            assert_allclose(content(source)[1], atoms[:, axes], atol=1e-4)


def test_fractions_without_an_axis_that_the_tilt_needs():
    text, atoms = dump("upright", "xs", "ys")
    assert_allclose(content(read(text))[1], atoms[:, :2], atol=1e-4)
    with pytest.raises(InputError, match="tilted, so xs gives no length without zs or z"):
        read(dump("triclinic", "xs", "ys")[0])


@pytest.mark.parametrize(
    ("records", "kept"),
    [
        (["N  ASER", "N  BSER", "OG BSER", "OG CSER"], [0, 2]),
        (["N  ASER", "OG BSER", "N  BSER", "OG ASER"], [0, 3]),
        (["N   SER", "CB ASER", "OG CSER"], [0, 1, 2]),
        (["N   SER", "N  BSER", "O   SER", "O   SER"], [0, 2, 3]),
        (["N  ASER", "OG ASER", "N  BTHR", "CG2BTHR"], [0, 1]),
    ],
    ids=["only B and C", "the residue's first", "only C", "also without a location", "another compound"],
)
def test_alternate_locations(records, kept):
    lines = [
        f"ATOM  {n + 1:5}  {record} A   1    {n:8.3f}   0.000   0.000" for n, record in enumerate(records)
    ]
    source = read("\n".join(lines))
    assert content(source) == ("points", [[n, 0, 0] for n in kept])
    assert ("alternate location" in source.origin) == (len(kept) < len(records))


@pytest.mark.parametrize("pbc", [True, (True, False, True), (False, False, True)])
def test_cell_vectors_from_ase(pbc, tmp_path):
    frames = [ase.Atoms("C4", np.multiply(ATOMS, n), cell=[20, 30, 40], pbc=pbc) for n in (1, 2)]
    ase.io.write(tmp_path / "input.xyz", frames, vec_cell=True)
    for number, frame in enumerate(frames):
        source = read((tmp_path / "input.xyz").read_text(), frame=number)
        assert content(source) == ("points", frame.positions.tolist())
        assert source.box[source.box.any(axis=1)].tolist() == frame.cell[frame.pbc].tolist()


def test_cell_vectors_that_are_counted_as_atoms():
    source = read("4\n\nC 1 2 3\nTv 5 0 0\nTv 0 6 0\nTv 0 0 7\n")
    assert content(source) == ("points", [[1, 2, 3]]) and (source.box == np.diag([5, 6, 7])).all()


@pytest.mark.parametrize(
    "comment",
    [
        "properties = none",
        "Properties=",
        "optical properties = gap: 1.2 eV",
        'note="its properties = odd" Properties=species:S:1:pos:R:3',
    ],
)
def test_comment_that_speaks_of_properties(comment):
    source = read("\n".join(["4", comment, *("C {} {} {}".format(*atom) for atom in ATOMS)]))
    assert content(source) == ("points", ATOMS) and not source.doubts
