"""The species, ids, radii, box and unit of XYZ, PDB, PQR and LAMMPS dumps."""

import ase
import ase.io
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pms_mpi
from pms_mpi import InputError
from pms_mpi._cli.several.finished import checksum_of
from pms_mpi._inputs.text_formats import lines
from pms_mpi._options import Options
from support import paths
from support.compare import assert_same_diagrams
from support.texts import read

RNG = np.random.default_rng(0)
CELL = np.array([[9, 0, 0], [2, 8, 0], [-1, 3, 10.0]])
PLACES = (RNG.random((30, 3)) @ CELL).round(3)
SYMBOLS = RNG.choice(["Si", "O"], 30).tolist()
RADII = {"Si": 0.375, "O": 1.275}
SIZES = [RADII[symbol] for symbol in SYMBOLS]


def dump(columns, rows, bounds="pp pp pp\n0 9\n0 8\n0 10", units=""):
    head = f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{len(rows)}\nITEM: BOX BOUNDS {bounds}\n"
    body = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    return f"ITEM: UNITS\n{units}\n" * bool(units) + f"{head}ITEM: ATOMS {columns}\n{body}"


def shuffled_dump(**more):
    rows = [
        (7 * k + 3, 1 + (SYMBOLS[k] == "O"), SYMBOLS[k], SIZES[k], *PLACES[k])
        for k in np.random.default_rng(1).permutation(30)
    ]
    return dump("id type element radius x y z", rows, "xy xz yz pp pp pp\n-1 11 2\n0 11 -1\n0 10 3", **more)


def alpha(*input, **options):
    return pms_mpi.persistence(*input, filtration="alpha", **options)


@pytest.mark.parametrize(("form", "unit"), [("extxyz", None), ("proteindatabank", "angstrom")])
def test_species_and_each_frames_box_from_ase(tmp_path, form, unit):
    frames = [ase.Atoms(SYMBOLS, PLACES * n, cell=CELL * n, pbc=True) for n in (2, 1)]
    ase.io.write(path := tmp_path / "input", frames, format=form)
    theirs = ase.io.read(path, 1, format=form)
    result = alpha(path, frame=1, box="file", radii=RADII)
    expected = alpha(points=theirs.positions, box=theirs.cell.array, radii=SIZES)
    assert_same_diagrams(*([bars.round(8) for bars in each.diagrams] for each in (result, expected)))
    assert result.attributes.get("unit") == unit
    assert f"unit of length{f': {unit}' if unit else ' not stated'}" in result.attributes["taken_for"]


@pytest.mark.parametrize("radii", [RADII, "1=0.375,2=1.275", "radius", 3])
def test_a_dumps_radii_follow_its_ids(tmp_path, radii, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_LINES", 7)
    (path := tmp_path / "input").write_text(shuffled_dump())
    result = alpha(path, box="file", radii=radii)
    assert_same_diagrams(result.diagrams, alpha(points=PLACES, box=CELL, radii=SIZES).diagrams)
    assert result.vertex_names == [str(7 * k + 3) for k in range(30)]


@pytest.mark.parametrize("name", ["upright", "triclinic", "general"])
def test_the_box_takes_lammps_own_fractions_to_its_lengths(name):
    text = (paths.DATA / "lammps" / f"{name}.dump").read_text()
    table = np.loadtxt(text.splitlines()[9:])
    steps = table[1:] - table[0]
    assert_allclose(steps[:, 4:] @ read(text).box, steps[:, 1:4], atol=1e-4)


def test_units_are_stated_once_for_all_frames():
    assert read(shuffled_dump(units="nano") + shuffled_dump(), frame=1).unit == "nm"
    assert read(shuffled_dump(units="metal"), columns="x,radius").unit == read(shuffled_dump()).unit == ""


@pytest.mark.parametrize(("column", "z"), [("z", [0]), ("zs", [0.5]), ("", [])])
def test_a_simulation_in_the_plane(tmp_path, column, z):
    rows = [(*place, *z) for place in PLACES[:, :2]]
    (path := tmp_path / "input").write_text(dump(f"x y {column}", rows, "pp pp pp\n0 9\n0 8\n-0.1 0.1"))
    for box in ("file", (9, 8)):
        assert_same_diagrams(alpha(path, box=box).diagrams, alpha(points=PLACES[:, :2], box=(9, 8)).diagrams)
    if column:
        assert read(path.read_text()).points.shape == (30, 3)
        assert read(path.read_text(), box="file", columns=f"x,y,{column}").box[2, 2] == 0.2


def test_columns_of_xyz():
    rows = "Si 0 0 0 0.5 a7\nÖ 1 0 0 1.5 b8\n"
    source = read("2\n\n" + rows, radii=4)
    assert (source.species.tolist(), source.names) == (["Si", "Ö"], None)
    assert source.radii.read(slice(None)).tolist() == [0.5, 1.5]
    source = read("2\nProperties=species:S:1:pos:R:3:diameter:R:1:id:S:1\n" + rows, radii="diameter")
    assert list(source.names) == ["a7", "b8"] and "halve" in source.doubts[0]
    for radii, cause in (("r", "no column r"), (1, "also a coordinate"), (5, "line 3 .*'a7'")):
        with pytest.raises(InputError, match=cause):
            read("2\n\n" + rows, radii=radii)


def test_elements_ids_and_radii_of_pdb():
    atoms = [(" CA ", "", "C"), ("CA  ", "", "Ca"), ("HD11", "", "H"), ("1HB ", "", "H"), ("HG  ", "", "Hg")]
    atoms += [(" X  ", "SI", "Si"), (" OW ", " O", "O"), (" N  ", "12", "N"), ("  O1", "", "O")]
    text = "".join(
        f"ATOM  {5 * k:5} {name} ALA A   1    {k:8.3f}   0.000   0.000  1.00{k / 4:6.2f}{element:>12}\n"
        for k, (name, element, _) in enumerate(atoms)
    )
    source = read(text.replace(" " * 12 + "\n", "\n"), radii="bfactor")
    assert source.species.tolist() == [element for _, _, element in atoms]
    assert list(source.names) == [str(5 * k) for k in range(9)] and "atoms' names" in source.origin
    assert_array_equal(source.radii.read(slice(None)), np.arange(9) / 4)
    assert read(text * 2).names is None
    with pytest.raises(InputError, match=r"no column radius.*occupancy and bfactor"):
        read(text, radii="radius")
    with pytest.raises(InputError, match=r"line 1 .*no bfactor"):
        read(text[:54] + "\n" + text, radii="bfactor")


@pytest.mark.parametrize(
    "layout",
    [
        "ATOM  {0:5}  {1:3} ALA     1    {2:8.3f}{3:8.3f}{4:8.3f} {5:7.4f} {6:6.4f}",
        "HETATM{0:5}  {1:3} ALA A   1    {2:8.3f}{3:8.3f}{4:8.3f} {5:11.8f}{6:8.3f} {1[0]:>2}",
        "ATOM {0} {1} ALA A 1 {2:.5f} {3:.3f} {4:.3f} {5:.3f} {6:.3f}",
        "ATOM  {0:5}  {1:3} ALA     1     {2:9.3f} {3:9.3f} {4:9.3f} {5:.2f} {6:.2f}",
    ],
    ids=["in columns", "with elements", "spaced", "wide"],
)
def test_pqr(layout):
    atoms = [(1, "N", 1, -2, 3, -0.3, 1.85), (2, "CA", -100.5, -200.25, 1000.125, 0.21, 2.25)]
    source = read("".join(layout.format(*atom) + "\n" for atom in atoms), radii="radius")
    assert source.points.read(slice(None)).tolist() == [list(atom[2:5]) for atom in atoms]
    assert source.radii.read(slice(None)).tolist() == [1.85, 2.25] and source.origin.startswith("PQR")
    assert (source.species.tolist(), list(source.names), source.unit) == (["N", "C"], ["1", "2"], "angstrom")


def test_a_finished_result_depends_on_the_species_and_radii_that_it_used():
    def differ(**options):
        texts = (f"1\n\n{atom}\n" for atom in ("C 0 0 0 1", "O 0 0 0 2"))
        return len({checksum_of(read(text, **options), Options(**options)) for text in texts}) > 1

    assert differ(radii="C=1,O=2") and differ(radii=4) and not differ()
