"""Radii, species and boxes from tables, data frames and arrays, and through `convert`."""

from contextlib import ExitStack

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_array_equal

import pms_mpi
from pms_mpi import InputError, InputWarning
from pms_mpi._cli import convert
from pms_mpi._cli.reopening import reopened
from support.compare import assert_same_diagrams
from support.texts import read

RNG = np.random.default_rng(0)
PLACES, TYPES = RNG.uniform(0, 9, (20, 3)).round(2), RNG.integers(1, 3, 20)
SYMBOLS, SIZES = np.array(["", "Si", "O"])[TYPES], np.array([0, 0.5, 1.25])[TYPES]
XYZ = dict(zip("xyz", PLACES.T, strict=True))


def check(*input, points=None, expected_box=None, **options):
    result = pms_mpi.persistence(*input, points=points, filtration="alpha", **options)
    expected = pms_mpi.persistence(points=PLACES, filtration="alpha", radii=SIZES, box=expected_box)
    assert_same_diagrams(result.diagrams, expected.diagrams)
    assert not result.attributes["doubts"]
    if input:  # a picture draws the same points
        with ExitStack() as stack:
            assert_array_equal(reopened(str(input[0]), result.attributes, stack)[:], PLACES)
    return result


@pytest.mark.parametrize("medium", ["csv", "xlsx", "frame"])
@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"r": SIZES, **XYZ}, {"radii": "r"}),
        ({**XYZ, "type": TYPES, "Radius": SIZES}, {"radii": "radius"}),
        ({"Element": SYMBOLS, **XYZ}, {"radii": "Si=0.5,O=1.25"}),
        ({"species": SYMBOLS, "type": TYPES * 1.0, **XYZ}, {"radii": {1: 0.5, 2: 1.25}}),
        ({"t": TYPES, **XYZ, "r": SIZES}, {"radii": 4, "columns": "x,y,z"}),
    ],
)
def test_such_a_column_is_no_coordinate(tmp_path, medium, columns, options):
    frame, path = pd.DataFrame(columns), tmp_path / f"input.{medium}"
    if medium == "frame":
        check(points=frame, **options)
    else:
        (frame.to_csv if medium == "csv" else frame.to_excel)(path, index=False)
        check(path, **options)


def test_tables_without_a_header(tmp_path):
    np.savetxt(path := tmp_path / "input", np.column_stack([PLACES, SIZES]))
    check(path, radii=3)
    pd.DataFrame({"a": SYMBOLS, **XYZ}).to_csv(path, sep=" ", header=False, index=False)
    check(path, radii="Si=0.5,O=1.25")


def test_without_radii_a_column_of_types_stays_a_coordinate():
    text = "x,y,type,element\n0,0,1,C\n1,0.5,2,C\n"
    source = read(text)
    assert (source.points.shape, source.species.tolist()) == (
        (2, 3),
        ["C", "C"],
    ) and "'type'" in source.doubts[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"radii": "s"}, "--radii.* asks for 's'"),
        ({"radii": "y", "columns": "x,y"}, "also a coordinate"),
        ({"radii": "r"}, "line 3.*missing"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        read("x,y,r\n0,0,1\n1,0.5,\n", **options)


def test_a_column_of_an_array(tmp_path):
    np.save(path := tmp_path / "input.npy", table := np.column_stack([SIZES, PLACES]))
    check(path, radii=0)
    check(path, radii="0", columns="1,2,3")
    for options, cause in (({"radii": 4}, "--radii.* 0 to 3"), ({"radii": "r"}, "neither the number")):
        with pytest.raises(InputError, match=cause):
            check(path, **options)
    np.save(path, [2 * table, table])
    check(path, radii=0, frame=1)


@pytest.mark.parametrize("species", [SYMBOLS.astype("S"), SYMBOLS.astype(object), TYPES])
@pytest.mark.parametrize("box", [[9, 10, np.inf], [[9, 0, 0], [0, 0, 0], [1, 2, 10]]])
def test_datasets_beside_the_points(tmp_path, species, box):
    with h5py.File(path := tmp_path / "input.h5", "w") as file:
        file.update(points=PLACES, species=species, radii=SIZES, box=box)
    for radii in ("radii", "Si=0.5,O=1.25,1=0.5,2=1.25"):
        check(path, radii=radii, box="file", expected_box=box)
    with pytest.warns(InputWarning, match="--box file"):
        plain = pms_mpi.persistence(path, filtration="alpha")
    assert_same_diagrams(plain.diagrams, pms_mpi.persistence(points=PLACES, filtration="alpha").diagrams)


def test_other_files_of_arrays(tmp_path):
    np.savez(tmp_path / "input.npz", points=PLACES, species=SYMBOLS, box=np.ones((5, 3)))
    assert "box left out" in check(tmp_path / "input.npz", radii="Si=0.5,O=1.25").attributes["taken_for"]
    with pytest.raises(InputError, match="box must hold"):
        check(tmp_path / "input.npz", box="file")
    scipy.io.savemat(tmp_path / "input.mat", {"centres": PLACES, "r": SIZES})
    check(tmp_path / "input.mat", dataset="centres", radii="r")


def test_convert_keeps_all_that_a_dump_says(tmp_path):
    head = "ITEM: UNITS\nreal\nITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n20\nITEM: BOX BOUNDS pp ff pp\n"
    head += "0 9\n0 9\n0 10\nITEM: ATOMS id type r x y z"
    table = np.column_stack([np.arange(20) + 5, TYPES, SIZES, PLACES])
    np.savetxt(tmp_path / "0", table, "%g", header=head, comments="")
    convert.run([str(tmp_path / "0"), str(tmp_path / "1.h5"), "--radii", "r"])
    convert.run([str(tmp_path / "1.h5"), str(tmp_path / "2.h5")])
    for radii in ("radii", "1=0.5,2=1.25"):
        result = check(tmp_path / "2.h5", radii=radii, box="file", expected_box="9,inf,10")
        assert (result.attributes["unit"], result.vertex_names[0]) == ("angstrom", "5")
