"""`pms_mpi.persistence` is a good guest in its caller's process."""

import sys

import pytest
from numpy.testing import assert_array_equal

import pms_mpi
from support import complexes
from support.cases import MALFORMED
from support.compare import assert_matches_textbook
from support.jobs import write_input

FILTRATION = complexes.noise(0, (3, 3, 3))


def test_never_prints(tmp_path, capfd):
    pms_mpi.persistence(write_input(tmp_path / "input.h5", FILTRATION)).save(tmp_path / "result.h5")
    pms_mpi.load(tmp_path / "result.h5")
    with pytest.raises(pms_mpi.InputError):
        pms_mpi.persistence(write_input(tmp_path / "bad.h5", MALFORMED["not-a-cycle"].datasets))
    assert capfd.readouterr() == ("", "")


def test_writes_no_file(tmp_path):
    path = write_input(tmp_path / "input.h5", FILTRATION)
    pms_mpi.persistence(str(path))
    assert list(tmp_path.iterdir()) == [path]


def test_never_starts_mpi_without_a_communicator():
    pms_mpi.persistence(**FILTRATION.arguments())
    assert "mpi4py.MPI" not in sys.modules


@pytest.mark.parametrize("filtration", [FILTRATION, complexes.shuffled(FILTRATION, 0)], ids=["in", "out"])
def test_leaves_its_arguments_unchanged_in_or_out_of_order(filtration):
    filtration = complexes.untidy(filtration, 0)
    arguments, original = filtration.arguments(), filtration.datasets()
    pms_mpi.persistence(**arguments)
    boundary = arguments.pop("boundary")
    for name, array in {"indptr": boundary.indptr, "indices": boundary.indices, **arguments}.items():
        assert_array_equal(array, original[name], err_msg=name)


def test_takes_read_only_and_strided_arrays():
    arguments = FILTRATION.arguments()
    arguments["values"] = arguments["values"].repeat(2)[::2]
    for array in (arguments["boundary"].indptr, arguments["boundary"].indices, arguments["dims"]):
        array.flags.writeable = False
    assert_matches_textbook(pms_mpi.persistence(**arguments), FILTRATION)


def test_takes_lists():
    boundary = FILTRATION.arguments()["boundary"]
    result = pms_mpi.persistence(boundary=boundary, dims=FILTRATION.dims, values=FILTRATION.values)
    assert_matches_textbook(result, FILTRATION)


def test_input_error_is_a_value_error():
    assert issubclass(pms_mpi.InputError, ValueError)


@pytest.mark.parametrize(("name", "value"), [("side", "left"), ("coordinator", "none"), ("max_dim", -1)])
def test_bad_option_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name.replace("_", ".")):
        pms_mpi.persistence(**FILTRATION.arguments(), **{name: value})
