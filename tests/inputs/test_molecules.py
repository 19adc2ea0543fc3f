"""The files of atoms that other libraries parse. Another writes each here, wherever there is one."""

import gzip
import itertools
import struct
import sys
import warnings
from contextlib import ExitStack

import ase
import ase.io
import netCDF4
import numpy as np
import pytest
from ase.io.netcdftrajectory import NetCDFTrajectory
from ase.spacegroup import crystal
from numpy.testing import assert_allclose

import pms_mpi
from pms_mpi import InputError
from pms_mpi._cli.reopening import reopened
from pms_mpi._inputs.formats import open_series, open_source
from pms_mpi._options import Options
from support.compare import assert_same_diagrams

RNG = np.random.default_rng(0)
CELL = np.array([[9, 0, 0], [2, 8, 0], [-1, 3, 10.0]])
PLACES = (RNG.uniform(0.01, 0.99, (12, 3)) @ CELL).round(2)
SYMBOLS = ["O"] * 8 + ["Si"] * 4
FRAMES = [ase.Atoms(SYMBOLS, PLACES * n, cell=CELL * n, pbc=True) for n in (1, 2, 3)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input"


def read(path, **options):
    with open_source(str(path), Options(**options)) as source:
        return source


def places(source):
    return source.points.read(slice(None))


def write(path, form, frames=FRAMES):
    with warnings.catch_warnings(action="ignore"):
        if form in ("XTC", "TRR", "DCD"):
            import MDAnalysis

            system = MDAnalysis.Universe.empty(len(PLACES), trajectory=True)
            with MDAnalysis.Writer(str(path), len(PLACES), format=form) as writer:
                for frame in frames:
                    system.atoms.positions, system.dimensions = frame.positions, frame.cell.cellpar()
                    writer.write(system)
        elif form.startswith("NETCDF"):
            with NetCDFTrajectory(str(path), "w", netcdf_format=form) as writer:
                for frame in frames:
                    writer.write(frame)
        elif form == "gromacs":
            path.write_text("".join(ase.io.write(path, frame, form) or path.read_text() for frame in frames))
        else:
            ase.io.write(path, frames, form)
    return path


@pytest.mark.parametrize(
    ("form", "count", "species", "unit"),
    [
        ("gromacs", 3, SYMBOLS, "angstrom"),
        ("XTC", 3, None, "angstrom"),
        ("TRR", 3, None, "angstrom"),
        ("DCD", 3, None, ""),
        ("NETCDF3_CLASSIC", 3, ["8"] * 8 + ["14"] * 4, "angstrom"),
        ("NETCDF4", 3, ["8"] * 8 + ["14"] * 4, "angstrom"),
        ("vasp", 1, SYMBOLS, "angstrom"),
        ("lammps-data", 1, ["1"] * 8 + ["2"] * 4, ""),
        ("cif", 3, SYMBOLS, "angstrom"),
    ],
)
def test_each_frame_with_its_box(path, form, count, species, unit):
    write(path, form, FRAMES[:count])
    for number in range(count):
        source = read(path, frame=number, box="file")
        assert_allclose(places(source), FRAMES[number].positions, atol=1e-4)
        assert_allclose(source.box, FRAMES[number].cell, atol=1e-4)
        assert (source.species is not None and source.species.tolist(), source.unit) == (
            species or False,
            unit,
        )
        assert ("from nm" in source.origin) == (form in ("gromacs", "XTC", "TRR"))
    assert read(path, frame=0).doubts[0].count("--box file") == 1
    with pytest.raises(InputError, match=f"holds {count} frame"):
        read(path, frame=3)
    assert [*path.parent.iterdir()] == [path]


@pytest.mark.parametrize("form", ["XTC", "TRR", "DCD", "gromacs"])
def test_a_cut_off_frame_spares_the_others(path, form):
    path.write_bytes(write(path, form).read_bytes()[:-20])
    with open_series(str(path), Options()) as series:
        assert series.count() == 3
        with pytest.raises(InputError):
            series.take(2, series.bookmark(2))
        for number in (1, 0):
            source = series.take(number, series.bookmark(number))
            assert_allclose(places(source), FRAMES[number].positions, atol=1e-4)


@pytest.mark.parametrize("form", ["gromacs", "vasp", "lammps-data", "cif"])
def test_text_from_windows_or_in_gzip(path, form):
    data = write(path, form, FRAMES[:1]).read_bytes()
    for variant in (b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n") + b"\r\n", gzip.compress(data)):
        path.write_bytes(variant)
        assert_allclose(places(read(path)), PLACES, atol=1e-4)
    path.write_bytes(data.decode().encode("utf-16"))
    if form != "gromacs":  # which is read as any other trajectory in text
        with pytest.raises(InputError, match="only in ASCII or UTF-8"):
            read(path)
    path.write_bytes(data[: len(data) * 3 // 4])
    with pytest.raises(InputError):
        read(path)


PSF = "PSF\n\n       1 !NTITLE\n REMARKS\n\n      12 !NATOM\n" + "".join(
    f"{k + 1:8} A    1    SIO  {symbol + str(k):4} X      0.000000       16.0000           0\n"
    for k, symbol in enumerate(SYMBOLS)
)


@pytest.mark.parametrize("form", ["gromacs", "proteindatabank", "psf"])
def test_species_from_a_topology(path, tmp_path, form):
    topology, radii = tmp_path / "topology", {"Si": 0.375, "O": 1.275}
    topology.write_text(PSF) if form == "psf" else write(topology, form, FRAMES[2:])
    options = {"filtration": "alpha", "box": "file", "radii": radii, "frame": 0}
    result = pms_mpi.persistence(write(path, "TRR"), topology=topology, **options)
    expected = pms_mpi.persistence(
        points=PLACES, filtration="alpha", box=CELL, radii=[radii[symbol] for symbol in SYMBOLS]
    )
    for ours, theirs in zip(result.diagrams, expected.diagrams, strict=True):
        assert_allclose(np.sort(ours, axis=0), np.sort(theirs, axis=0), atol=1e-4)
    assert result.vertex_names == [str(k) for k in range(1, 13)] and result.attributes["unit"] == "angstrom"


def test_all_frames_share_one_topology(path, tmp_path):
    topology = write(tmp_path / "topology", "gromacs", FRAMES[:1])
    options = {"topology": topology, "filtration": "alpha", "box": "file", "radii": "Si=0.5,O=1"}
    results = pms_mpi.frames(write(path, "DCD"), **options)
    assert_allclose([result.attributes["lattice"][0] for result in results], [9, 18, 27])
    assert_same_diagrams(results[2].diagrams, pms_mpi.persistence(path, frame=-1, **options).diagrams)
    topology.unlink()
    with ExitStack() as stack:  # a picture needs only the trajectory
        assert_allclose(reopened(str(path), results[1].attributes, stack)[:], 2 * PLACES, atol=1e-4)


def test_a_topology_that_is_missing_or_does_not_fit(path, tmp_path):
    write(path, "XTC", FRAMES[:1])
    with pytest.raises(InputError, match="this XTC file has none; give topology"):
        read(path, radii="O=1")
    for text, cause in (("1\n\nO 0 0 0\n", "has 1 atom, but this XTC file has 12"), ("", "other: ")):
        (tmp_path / "other").write_text(text)
        with pytest.raises(InputError, match=cause):
            read(path, topology=tmp_path / "other")


def test_names_of_atoms_stand_for_elements_with_a_warning(path):
    names = ["OW", "HW1", "CA", "NA", "C12"]
    atoms = "".join(f"    1SOL  {name:>5}{k + 7:5}{k:8.3f}   0.000   0.000\n" for k, name in enumerate(names))
    path.write_text(f"water\n5\n{atoms}   0.0   0.0   0.0\n")
    source = read(path, radii="O=1,HW=1,C=1,N=1,Na=1")
    assert (source.species.tolist(), source.names[0], source.box) == (["O", "HW", "C", "NA", "C"], "7", None)
    assert "takes CA for C, NA for Na and OW for O;" in source.doubts[0]
    assert not read(path, radii="OW=1,HW1=1,CA=1,NA=1,C=1").doubts
    assert read(path).species.tolist() == names


def test_charmms_symmetric_cell_keeps_its_orientation(path):
    edges = np.array([[30, -4, 5], [-4, 31, 6], [5, 6, 32.0]])
    data = write(path, "DCD", FRAMES[:1]).read_bytes()
    start = len(data) - 3 * (8 + 4 * len(PLACES)) - 52
    path.write_bytes(data[:start] + struct.pack("6d", *edges[np.tril_indices(3)]) + data[start + 48 :])
    assert_allclose(read(path).box, edges)


def test_amber_as_amber_writes_it_needs_no_extra(path, monkeypatch):
    """A restart file has no axis of frames. A side of zero is open."""
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.Conventions = "AMBERRESTART"
        file.createDimension("atom", 12), file.createDimension("spatial", 3)
        for name, values in {
            "coordinates": PLACES,
            "cell_lengths": [9, 8, 0],
            "cell_angles": [90] * 3,
        }.items():
            file.createVariable(name, "d", ("atom", "spatial")[-np.ndim(values) :])[:] = values
        file["coordinates"].units = "angstrom"
    for library in ("MDAnalysis", "ase", "gemmi"):
        monkeypatch.setitem(sys.modules, library, None)
    expected = pms_mpi.persistence(points=PLACES, box=[9, 8, np.inf]).diagrams
    assert_same_diagrams(pms_mpi.persistence(path, box="file").diagrams, expected)
    assert read(path, dataset="coordinates").origin.startswith("classic NetCDF")


@pytest.mark.parametrize("form", ["XTC", "DCD", "gromacs", "vasp", "lammps-data", "cif"])
def test_without_the_extra(path, form, monkeypatch):
    write(path, form, FRAMES[:1])
    for name in [*sys.modules, "MDAnalysis", "gemmi"]:
        if name.partition(".")[0] in ("MDAnalysis", "ase", "gemmi"):
            monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=r'needs the extra "molecules".*pip install ase gemmi MDAnalysis'):
        read(path)


QUARTZ = """data_quartz
_cell_length_a 4.916(1)
_cell_length_b 4.916(1)
_cell_length_c 5.405
_cell_angle_alpha 90
_cell_angle_beta 90
_cell_angle_gamma 120
{}
loop_
_atom_site_label
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
_atom_site_occupancy
Si1 0.4697 0 0.66667 1
O1 0.4135 0.2669 0.7858 {}
"""
OPERATIONS = "x,y,z -y,x-y,z+2/3 -x+y,-x,z+1/3 y,x,-z x-y,-y,-z+1/3 -x,-x+y,-z+2/3"


@pytest.mark.parametrize(
    "symmetry",
    [
        "_symmetry_space_group_name_H-M 'P 32 2 1'",
        "_space_group_IT_number 154",
        "loop_ _symmetry_equiv_pos_as_xyz " + OPERATIONS,
    ],
)
def test_a_crystals_symmetry_fills_its_cell(path, symmetry):
    path.write_text(QUARTZ.format(symmetry, 1))
    sites, cell = [(0.4697, 0, 2 / 3), (0.4135, 0.2669, 0.7858)], [4.916, 4.916, 5.405, 90, 90, 120]
    theirs, source = crystal(["Si", "O"], sites, spacegroup=154, cellpar=cell), read(path, box="file")
    assert sorted(source.species) == sorted(theirs.symbols) and not source.doubts
    for place, symbol in zip(places(source), source.species, strict=True):
        steps = np.array([*itertools.product((-1, 0, 1), repeat=3)]) @ theirs.cell.array
        gaps = theirs.positions[theirs.symbols == symbol][:, None] + steps - place
        assert np.linalg.norm(gaps, axis=2).min() < 1e-3


def test_doubtful_crystals(path):
    path.write_text(QUARTZ.format("", 0.5))
    assert "occupancy is below 1 at 1 site" in read(path).doubts[0] and list(read(path).names) == [
        "Si1",
        "O1",
    ]
    path.write_text(QUARTZ.format("_symmetry_space_group_name_H-M 'Q 7'", 1))
    with pytest.raises(InputError, match="space group"):
        read(path)


def test_models_and_locations_of_mmcif(path):
    columns = "group_PDB id type_symbol label_atom_id label_alt_id label_comp_id label_asym_id label_seq_id "
    columns += "Cartn_x Cartn_y Cartn_z occupancy B_iso_or_equiv auth_seq_id pdbx_PDB_model_num"
    atoms = ["N N .", "C CA A", "C CA B", 'O "O5\'" .'] * 2
    path.write_text(
        "data_1ABC\nloop_\n"
        + "".join(f"_atom_site.{column}\n" for column in columns.split())
        + "".join(f"ATOM {k + 1} {atom} ALA A 1 {k} 2 3 1 0 1 {1 + k // 4}\n" for k, atom in enumerate(atoms))
    )
    source = read(path, frame=1)
    assert places(source).tolist() == [[4, 2, 3], [5, 2, 3], [7, 2, 3]] and source.box is None
    assert (source.species.tolist(), list(source.names)) == (["N", "C", "O"], ["5", "6", "8"])


def test_vasps_other_files(path):
    poscar = "a\n2.0\n1 0 0\n0 2 0\n0 0 3\n{}1 1\nDirect{}\n0 0 0\n0.5 0.5 0.5\n"
    path.write_text(poscar.format("", ""))
    assert (read(path).species.tolist(), places(read(path))[1].tolist()) == (["1", "2"], [1, 2, 3])
    path.write_text(
        poscar.format("Na Cl\n", " configuration= 1") + "Direct configuration= 2\n0 0 0\n0 0 .25\n"
    )
    assert places(read(path, frame=1))[1].tolist() == [0, 0, 1.5]
    path.write_text(poscar.format("Na Cl\n", "") + "\n   1   1   2\n 0.1E+01 0.2E+01\n")
    with pytest.raises(InputError, match="CHGCAR"):
        read(path)


def test_styles_of_lammps_data(path):
    def data(style, fields):
        head = "LAMMPS data, units = nano\n\n2 atoms\n2 atom types\n1 5 xlo xhi\n0 6 ylo yhi\n-1 1 zlo zhi\n"
        path.write_text(
            f"{head}\nAtoms{style}\n\n90 {fields.format(2)} 1.5 2 0\n7 {fields.format(1)} 3 4 0\n"
        )
        return read(path, box="file")

    for style, fields in (("", "{}"), ("", "5 {} 0.5"), (" # charge", "{} 0.5"), (" # bond", "5 {}")):
        source = data(style, fields)
        assert (places(source).tolist(), source.box.tolist()) == ([[3, 4], [1.5, 2]], [[4, 0], [0, 6]])
        assert (source.species.tolist(), list(source.names), source.unit) == (["1", "2"], ["7", "90"], "nm")
    for style, fields, cause in (
        ("", "{} 0.5", "does not state its style"),
        (" # sphere", "{} 1 1", "sphere"),
    ):
        with pytest.raises(InputError, match=cause):
            data(style, fields)
