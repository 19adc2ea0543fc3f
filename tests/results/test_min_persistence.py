"""--min-persistence keeps the long bars, and nothing passes such a result off as whole."""

import json
from fractions import Fraction
from math import inf, nan

import numpy as np
import pytest
from matplotlib.figure import Figure

import pms_mpi
from pms_mpi._results.summaries import omitted_note
from support import complexes, jobs, short_bars, textbook
from support.clouds import random_rips
from support.commands import RECTANGLE, call, output, saved
from support.compare import assert_same_bars
from support.computed import BUSY, METHODS
from support.filtration import Filtration
from support.images import random_image

#: A path of four vertices. Beside the essential class, its bars have the lengths 0, 1 and 4.
PATH = Filtration([[], [], [0, 1], [], [1, 3], [], [3, 5]], [0, 0, 1, 0, 1, 0, 1], [0, 1, 1, 2, 3, 4, 8])
NOTE = "Finite bars of length up to 3 are left out"


@pytest.mark.parametrize("seed", range(40))
def test_matrices(seed):
    short_bars.check_matrix(seed)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("make", [random_image, random_rips])
def test_images_and_rips(make, seed):
    short_bars.check_computed(make(seed), seed)


@pytest.mark.parametrize("method", METHODS)
def test_a_bar_of_exactly_that_length_goes(method):
    result = pms_mpi.persistence(points=RECTANGLE, min_persistence=3, method=method)
    assert [sorted(bars.tolist()) for bars in result.diagrams] == [[[0, 4], [0, inf]], []]
    assert repr(result) == "<pms_mpi.Result, complete, min_persistence=3.0, bars H0: 2, H1: 0>"


def test_infinite_values():
    """At infinity, an essential class stays though its length is zero, and a finite bar goes."""
    cells = Filtration([[], [], [0, 1], [], [0, 3], []], [0, 0, 1, 0, 1, 0], [-inf, 0, inf, inf, inf, inf])
    result = pms_mpi.persistence(**cells.arguments(), all_pairs=True, min_persistence=1e308)
    assert result.pairs[0].tolist() == [[0, -1], [1, 2], [5, -1]]


@pytest.mark.parametrize("length", [-1, -1e-300, inf, nan, 10**400, True, "1", [1], 1j], ids=type)
def test_bad_lengths(length):
    with pytest.raises(pms_mpi.InputError, match=r"--min-persistence\) is a finite number from 0 up"):
        pms_mpi.persistence(points=RECTANGLE, min_persistence=length)


@pytest.mark.parametrize("length", [2, np.int8(2), np.float32(0.5), Fraction(1, 4), -0.0])
def test_any_real_number_is_recorded_as_a_float(length, tmp_path):
    result = pms_mpi.load(saved(tmp_path, points=RECTANGLE, min_persistence=length))
    assert repr(result.min_persistence) == repr(abs(float(length)))


def test_the_command(tmp_path):
    path = jobs.write_input(tmp_path / "input.h5", PATH)
    jobs.succeed(path, "--min-persistence", 1, ranks=2)
    result = pms_mpi.load(tmp_path / "input.pairs.h5")
    assert (result.min_persistence, result.pairs[0].tolist()) == (1, [[0, -1], [5, 6]])
    jobs.assert_refused(jobs.run(path, "--min-persistence", -1), "--min-persistence", "from 0 up")


@pytest.mark.parametrize(
    "arguments", [complexes.noise(0).arguments(), BUSY["rips-matrix"].arguments()], ids=["matrix", "rips"]
)
def test_a_partial_result_keeps_its_estimate(arguments):
    whole, cut = (
        pms_mpi.persistence(**arguments, method="pms-strict", max_iterations=1, min_persistence=length)
        for length in (None, 0.3)
    )
    assert not cut.complete and sum(map(len, cut.diagrams)) < sum(map(len, whole.diagrams))
    for kept, bars in zip(cut.diagrams, whole.diagrams, strict=True):
        assert kept.tolist() == [[birth, death] for birth, death in bars.tolist() if death - birth > 0.3]
    np.testing.assert_equal(cut.estimate, whole.estimate)


def test_a_resumed_run(tmp_path):
    arguments = complexes.noise(0).arguments() | {"min_persistence": 0.3}
    assert not pms_mpi.persistence(**arguments, max_iterations=1, checkpoint=tmp_path).complete
    resumed = pms_mpi.persistence(**arguments, checkpoint=tmp_path, resume=True)
    assert resumed.attributes["resumed_at"] == 1
    assert_same_bars(resumed, pms_mpi.persistence(**arguments))


def test_betti_numbers_need_every_bar_that_has_a_length():
    with pytest.raises(ValueError, match="without min_persistence"):
        pms_mpi.persistence(**PATH.arguments(), min_persistence=1e-9).betti(2)
    result = pms_mpi.persistence(**PATH.arguments(), all_pairs=True, min_persistence=0)
    assert [result.betti(value) for value in range(9)] == [textbook.betti(PATH, value) for value in range(9)]


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({}, ""),
        ({"all_pairs": True}, ""),
        ({"min_persistence": 0}, ""),
        ({"min_persistence": 0, "all_pairs": True}, "Finite bars of length zero are left out"),
        ({"min_persistence": 3}, NOTE),
    ],
)
def test_show_says_what_is_left_out(options, note, tmp_path):
    path = saved(tmp_path, **PATH.arguments(), **options)
    assert omitted_note(pms_mpi.load(path).attributes) == note
    assert output("show", path).splitlines()[1].removesuffix(" (--min-persistence)") == note
    assert json.loads(output("show", path, "--json"))["min_persistence"] == options.get("min_persistence")


@pytest.mark.parametrize("kind", ["diagram", "barcode", "betti"])
@pytest.mark.parametrize("length", [0, 3])
def test_plots_say_what_is_left_out(length, kind):
    ax = pms_mpi.persistence(points=RECTANGLE, min_persistence=length).plot(kind, Figure().subplots())
    assert (NOTE in [text.get_text() for text in ax.texts]) == (length > 0)
    assert ("lower bound" in ax.get_ylabel()) == (length > 0 and kind == "betti")


@pytest.mark.parametrize("name", ["bars.csv", "bars.diagram", "pairs.dat", "pairs.bin"])
def test_it_converts_only_on_request(name, tmp_path):
    arguments = "convert", saved(tmp_path, **PATH.arguments(), min_persistence=3), tmp_path / name
    jobs.assert_refused(call(*arguments), "again without --min-persistence", "--allow-partial")
    assert not (tmp_path / name).exists()
    job = call(*arguments, "--allow-partial")
    assert job.returncode == 0 and "warning" in job.stderr and "--min-persistence 3 " in job.stderr
    assert ("1 pair" if "pairs" in name else "2 bars") in job.stdout


def test_length_zero_matters_only_to_phat(tmp_path):
    path, pairs = saved(tmp_path, **PATH.arguments(), all_pairs=True, min_persistence=0), tmp_path / "out.dat"
    assert "3 bars" in output("convert", path, tmp_path / "bars.csv")
    jobs.assert_refused(call("convert", path, pairs), "again without --min-persistence")
    path = saved(tmp_path, **PATH.arguments(), min_persistence=0)
    jobs.assert_refused(call("convert", path, pairs), "with --all-pairs and without --min-persistence")
    path = saved(tmp_path, **complexes.without_values(PATH).arguments(), min_persistence=0)
    assert "3 pairs" in output("convert", path, pairs)


def test_a_partial_result_without_short_bars_says_both(tmp_path):
    path = saved(tmp_path, **complexes.noise(0).arguments(), max_iterations=0, min_persistence=3)
    job = call("convert", path, tmp_path / "bars.csv")
    jobs.assert_refused(job, "PARTIAL", "finish the run", "without --min-persistence")
    drawn = pms_mpi.load(path).plot("betti", Figure().subplots()).texts[-1].get_text()
    assert all("PARTIAL" in text and NOTE in text for text in (drawn, output("show", path)))
