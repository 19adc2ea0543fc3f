"""The Python interface beside other libraries, its examples and types, and what the command loads."""

import doctest
import importlib.util
import inspect
import pkgutil
from typing import Literal, get_args, get_origin

import gudhi
import numpy as np
import persim
import pytest

import pms_mpi
from pms_mpi._cli.arguments import main_parser
from pms_mpi._kinds import KINDS
from pms_mpi._options import DEFAULTS, OPTIONS
from support import complexes, jobs, peers
from support.compare import assert_matches_textbook, assert_same_diagrams


def test_docstring_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, finder = doctest.DocTestRunner(verbose=False), doctest.DocTestFinder()
    names = [found.name for found in pkgutil.walk_packages(pms_mpi.__path__, "pms_mpi.")]
    skipped = ("pms_mpi.__main__", "pms_mpi._parallel.mpi")  # importing these runs the command, or starts MPI
    modules = [importlib.import_module(name) for name in names if name not in skipped]
    tests = [test for module in modules for test in finder.find(module)]
    tests += finder.find(pms_mpi.Result, "Result", module=False, globs={"pms_mpi": pms_mpi})
    assert {"persistence", "load"} <= {test.name.split(".")[-1] for test in tests if test.examples}
    assert not sum(runner.run(test).failed for test in tests)


def test_signature_follows_the_table_of_options():
    parameters = inspect.signature(pms_mpi.persistence).parameters
    inputs = {"path", "boundary", "dims", "values", "points", "distances", "image", "comm"}
    inputs |= {"simplices", "cells"}
    assert {name: p.default for name, p in parameters.items() if name not in inputs} == DEFAULTS
    for name, option in OPTIONS.items():
        annotation = parameters[name].annotation
        literals = [part for part in (annotation, *get_args(annotation)) if get_origin(part) is Literal]
        if name != "filtration":  # its choices come from the registry of kinds
            assert (get_args(literals[0]) if literals else None) == option.type.choices, name
        if option.type.from_text in (int, float, bool):
            assert option.type.from_text in (annotation, *get_args(annotation)), name


def test_command_has_the_defaults_of_the_table():
    assert DEFAULTS.items() <= vars(main_parser().parse_args(["input"])).items()


def test_options_apply_to_known_inputs_and_kinds():
    known = {*KINDS, *(name for entry in KINDS.values() for name in entry.inputs)}
    assert {name for option in OPTIONS.values() for name in option.applies_to} <= known


def test_simplex_tree_keeps_gudhis_numbering():
    tree = peers.alpha_tree(0, 20)
    result = pms_mpi.persistence(tree)
    assert_matches_textbook(result, peers.from_simplex_tree(tree))
    assert_same_diagrams(result.diagrams, peers.gudhi_diagrams(tree))
    assert pms_mpi.persistence(gudhi.SimplexTree()).diagrams[0].shape == (0, 2)


def test_simplex_tree_that_is_no_filtration():
    tree = gudhi.SimplexTree()
    tree.insert([0, 1], 1.0)
    tree.assign_filtration([1], 2.0)
    with pytest.raises(pms_mpi.InputError, match="lower value than its face"):
        pms_mpi.persistence(tree)


@pytest.mark.filterwarnings("ignore:dgm. has points with non-finite")
def test_diagrams_go_into_persim_and_gudhi():
    samples = np.random.default_rng(0).random((6, 6))
    first, second = (pms_mpi.persistence(image=samples + shift).diagrams for shift in (0, 0.001))
    for ours, shifted in zip(first, second, strict=True):
        assert gudhi.bottleneck_distance(ours, shifted) == pytest.approx(0.001)
        assert persim.bottleneck(ours, shifted) == pytest.approx(0.001)
        assert persim.wasserstein(ours, shifted) > 0


@pytest.mark.parametrize("options", [{"kind": "points"}, {"dataset": "x"}, {"kind": "cloud"}])
def test_options_of_files_are_refused_for_arrays(options):
    with pytest.raises(pms_mpi.InputError, match="kind"):
        pms_mpi.persistence(points=[0, 1], **options)


def test_help_names_the_other_commands():
    text = main_parser().format_help()
    assert all(f"pms-mpi {command} " in text for command in ("show", "plot", "convert"))


def test_main_job_loads_no_library_that_it_does_not_need(tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", complexes.noise(0, (3, 3)))
    job = jobs.succeed(path, "-q", prelude="import atexit, sys; atexit.register(lambda: print(*sys.modules))")
    loaded = set(job.stdout.split())
    assert "h5py" in loaded
    assert not loaded & {"matplotlib", "PIL", "tifffile", "imagecodecs", "nibabel", "scipy", "gudhi"}
    assert not loaded & {"zipfile", "zarr", "hdf5plugin", "mrcfile", "nrrd", "python_calamine", "pandas"}
    unneeded = ["_inputs.text", "_inputs.volumes", "_inputs.numpy_files", "_inputs.phat", "_views"]
    unneeded += ["_kinds.image", "_kinds.rips", "_kinds.alpha", "_engines.bricks", "_engines.checkpoint"]
    for name in (f"pms_mpi.{name}" for name in unneeded):
        assert importlib.util.find_spec(name), f"{name} does not exist, so its absence shows nothing"
        assert name not in loaded
