"""Every registered kind, on every input that it takes, goes through all that the program offers.

A new kind is tested here as soon as it has its line in the registry. Whether its bars are right is for its
own tests to show, against an independent oracle.
"""

import json
import re
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import pdist

import pms_mpi
from pms_mpi._cli.convert import _WRITERS
from pms_mpi._kinds import KINDS
from pms_mpi._parallel.team import Abandoned
from support import commands, complexes, jobs, meshes

RNG = np.random.default_rng(0)
GRID, [(_, TETRAHEDRA)] = meshes.grid((7, 7, 6), lambda _: "tetra")
INPUTS = {
    "boundary": complexes.noise(0, (6, 6, 6)),
    "image": {"image": RNG.random((12, 10, 9))},
    "points": {"points": RNG.random((120, 3))},
    "distances": {"distances": pdist(RNG.random((60, 4)))},
    "mesh": {"points": GRID, "simplices": TETRAHEDRA, "values": RNG.random(len(GRID))},
}
CASES = [(kind, taken) for kind, entry in KINDS.items() for taken in entry.inputs]

#: So that there are several bricks, and several iterations to stop between.
SMALL = (
    "from pms_mpi import _limits; vars(_limits).update(BRICK_SAMPLES=200, BRICK_POINTS=20, WORK_QUOTA=2000)"
    "; _limits.BRICK_FACES = 2000"
)


class Case(NamedTuple):
    words: list  # the input and the options that choose the kind
    taken: str
    path: object  # of the result of one process
    whole: pms_mpi.Result


def run(*words, ranks=None):
    jobs.succeed(*words, ranks=ranks, prelude=SMALL)
    return pms_mpi.load(words[words.index("-o") + 1])


@pytest.fixture(scope="module", params=CASES, ids="-".join)
def case(request, tmp_path_factory):
    (kind, taken), folder = request.param, tmp_path_factory.mktemp("kind")
    choice = ["--filtration", KINDS[kind].filtration] if KINDS[kind].filtration else []
    words = [jobs.write_input(folder / "input.h5", INPUTS[taken]), *choice, "--cycles", 2]
    words += ["--all-pairs"] * (taken == "boundary") + ["--phase", ":0.5"] * (kind == "distance")
    return Case(words, taken, folder / "one.h5", run(*words, "-o", folder / "one.h5"))


def rows(result, degree):
    cells = result.pairs[degree : degree + 1] or [result.birth_cells[degree], result.death_cells[degree]]
    return {tuple(row) for row in np.column_stack([result.diagrams[degree], *cells]).tolist()}


def assert_same_datasets(result, whole):
    assert result.complete and result._datasets.keys() == whole._datasets.keys()
    for name, array in whole._datasets.items():
        assert_array_equal(result._datasets[name], array, err_msg=name, strict=True)


def test_three_ranks_give_the_datasets_of_one(case, tmp_path):
    assert case.whole.attributes["kind"] == case.taken and len(case.whole.diagrams[1]) > 2
    assert_same_datasets(run(*case.words, "-o", tmp_path / "three.h5", ranks=3), case.whole)


@pytest.mark.parametrize(("before", "after"), [(None, 3), (3, 2)])
def test_a_stop_is_certain_and_resumes_on_other_ranks(case, before, after, tmp_path):
    words = [*case.words, "--checkpoint", tmp_path / "state", "--resume", "-o", tmp_path / "out.h5"]
    partial = run(*words, "--max-iterations", 1, ranks=before)
    assert (partial.complete, partial.attributes["stopped_by"]) == (False, "max-iterations")
    for degree, (least, most) in enumerate(partial.estimate["essential_counts"]):
        assert rows(partial, degree) <= rows(case.whole, degree)
        assert least <= case.whole.essential[degree].sum() <= most
    resumed = run(*words, ranks=after)
    assert resumed.attributes["resumed_at"] == 1
    assert_same_datasets(resumed, case.whole)


def test_a_stop_before_the_start_has_the_layout_of_the_result(case, tmp_path, monkeypatch):
    def stop(*_):
        raise Abandoned

    monkeypatch.setattr("pms_mpi._driver.require_room", stop)
    commands.main(*case.words, "-o", tmp_path / "out.h5")
    empty = pms_mpi.load(tmp_path / "out.h5")
    assert not empty.attributes["started"] and "dim_0/diagram" in empty._datasets
    for name in (name for name in empty._datasets if name.startswith("dim_")):
        assert empty._datasets[name].shape == (0, *case.whole._datasets[name].shape[1:])
    for name in ("kind", "shape", "taken_for"):
        assert empty.attributes.get(name) == case.whole.attributes.get(name)


def test_dry_run_says_what_the_run_says(case):
    job = commands.main(*case.words, "--dry-run")
    assert job.returncode == 0 and case.whole.attributes["taken_for"] in job.stdout
    assert re.search(r"rank 0: [1-9][\d.]* (kB|MB)", job.stdout)


def test_cycles_belong_to_the_longest_bars(case):
    lengths = np.diff(case.whole.diagrams[1]).ravel()
    assert lengths[list(case.whole.cycles[1])].tolist() == sorted(lengths, reverse=True)[:2]
    shown = json.loads(commands.output("show", case.path, "--json"))["degrees"][1]["cycles"]
    assert [cycle["size"] for cycle in shown] == [*map(len, case.whole.cycles[1].values())]
    assert all(cycle["size"] >= 3 for cycle in shown)
    assert all((cycle["extent"] is None) == ("shape" not in case.whole.attributes) for cycle in shown)


@pytest.mark.parametrize("target", _WRITERS)
def test_an_export_is_written_or_refused_for_its_reason(case, target, tmp_path):
    job = commands.call("convert", case.path, tmp_path / "out", "--to", target)
    if target.startswith("phat") and not case.whole.pairs:
        jobs.assert_refused(job, "columns of a boundary matrix")
    elif target == "vtu" and "shape" not in case.whole.attributes:
        jobs.assert_refused(job, "no coordinates")
    else:
        assert job.returncode == 0 and (tmp_path / "out").stat().st_size > 500
    if target == "csv":
        table = np.loadtxt(tmp_path / "out", delimiter=",", skiprows=1, usecols=(1, 2))
        assert_array_equal(table, np.concatenate(case.whole.diagrams))
