"""pms-mpi show, and what it shares with plot and convert."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import pms_mpi
from support import complexes, jobs
from support.commands import RECTANGLE, call, output, saved
from support.filtration import Filtration


def gist(path, *options):
    return json.loads(output("show", path, "--json", *options), parse_constant=pytest.fail)


def test_text_lists_essential_classes_and_then_the_longest_bars(tmp_path):
    lines = output("show", saved(tmp_path, image=[0, 9, 2, 7, 6, 8, 3]), "--top", 2).splitlines()
    assert [" ".join(line.split()) for line in lines[2:]] == [
        "H0: 4 bars, 1 essential",
        "birth death length birth sample death sample",
        "0 inf inf (0) -",
        "2 9 7 (2) (1)",
        "3 8 5 (6) (5)",
        "and 1 more finite bar",
    ]


def test_json_of_a_superlevel_result(tmp_path):
    shown = gist(saved(tmp_path, image=[9, 0, 2, 1, 7], superlevel=True), "--top", 1)
    assert shown["superlevel"] and shown["complete"]
    assert shown["degrees"] == [
        {
            "degree": 0,
            "bars": 3,
            "essential": 1,
            "essential_bounds": [1, 1],
            "essential_classes": [
                {"birth": 9, "death": None, "length": None, "birth_cell": [0], "death_cell": None}
            ],
            "longest": [{"birth": 7, "death": 0, "length": 7, "birth_cell": [4], "death_cell": [1]}],
        }
    ]


def test_a_death_at_infinity_is_not_essential(tmp_path):
    edge = Filtration([[], [], [0, 1]], [0, 0, 1], [-np.inf, 0, np.inf])
    degree = gist(saved(tmp_path, **edge.arguments()))["degrees"][0]
    assert degree["essential"] == 1
    assert degree["longest"] == [
        {"birth": 0, "death": None, "length": None, "birth_cell": 1, "death_cell": 2}
    ]


def test_a_partial_result_is_marked_and_bounded(tmp_path):
    path = saved(tmp_path, **complexes.noise(0).arguments(), max_iterations=0)
    bounds = pms_mpi.load(path).estimate["essential_counts"].tolist()
    shown, text = gist(path), output("show", path)
    assert not shown["complete"]
    assert [degree["essential_bounds"] for degree in shown["degrees"]] == bounds
    assert "PARTIAL" in text and "{} to {} essential".format(*bounds[1]) in text


def test_an_empty_result(tmp_path):
    assert "H1: 0 bars, 0 essential" in output("show", saved(tmp_path, points=np.empty((0, 2))))


def test_refusals(tmp_path):
    source = jobs.write_input(tmp_path / "input.h5", {"points": RECTANGLE})
    jobs.assert_refused(call("show", source), "input.h5", "not a pms-mpi result")
    jobs.assert_refused(call("show", tmp_path / "absent.h5"), "absent.h5", "no such file")
    jobs.assert_refused(call("show", source, "--top", -1), "--top")


@pytest.mark.parametrize("command", ["show", "plot", "convert"])
def test_help(command):
    assert f"examples:\n  pms-mpi {command}" in output(command, "--help")


def test_a_closed_pipe_is_quiet(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "pms_mpi", "show", saved(tmp_path, points=RECTANGLE)]
    with open(writer, "wb") as pipe:
        job = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, timeout=60)
    assert (job.returncode, job.stderr) == (0, b"")


def test_under_a_launcher_one_rank_acts_without_mpi_or_handlers(tmp_path):
    prelude = (
        "import atexit, signal, sys\n"
        "sys.modules['mpi4py'] = None\n"
        "atexit.register(lambda: sys.stderr.write(f'{signal.getsignal(signal.SIGTERM)!r}\\n'))"
    )
    job = jobs.succeed("show", saved(tmp_path, points=RECTANGLE), ranks=2, prelude=prelude)
    assert job.stdout.count("H1: 1 bar,") == 1
    assert job.stderr.count(repr(signal.SIG_DFL)) == 2


@pytest.mark.parametrize("superlevel", [False, True])
@pytest.mark.parametrize(("order", "column"), [("birth", 0), ("death", 1)])
def test_bars_and_cycles_are_sorted_within_a_window(tmp_path, superlevel, order, column):
    image = np.random.default_rng(0).random((14, 14)) - 0.5
    path = saved(tmp_path, image=image, superlevel=superlevel, cycles="all")
    bars = [
        bar for bar in pms_mpi.load(path).diagrams[1].tolist() if -0.3 <= bar[0] <= 0.3 and bar[1] >= -0.45
    ]
    bars.sort(key=lambda bar: bar[column], reverse=superlevel)
    words = "--sort", order, "--births", "-0.3:0.3", "--deaths", "-0.45:", "--top", 4
    degree = gist(path, *words)["degrees"][1]
    assert 4 < degree["in_window"]["bars"] == len(bars) < degree["bars"]
    assert [bar[order] for bar in degree["longest"]] == [bar[column] for bar in bars[:4]]
    assert [cycle[order] for cycle in degree["cycles"]] == [bar[column] for bar in bars]
    assert f"{len(bars)} in the window" in (text := output("show", path, *words))
    assert f"and {len(bars) - 4} more finite bars" in text
    jobs.assert_refused(call("show", path, "--births", "3"), "--births", "LOW:HIGH")


def test_places_are_in_the_units_of_the_spacing(tmp_path):
    lines = output(
        "show", saved(tmp_path, image=[3, 9, 2, 7, 0], spacing=0.5), "--sort", "birth"
    ).splitlines()
    assert [" ".join(line.split()) for line in lines[3:]] == [
        "birth death length birth sample death sample birth place death place",
        "0 inf inf (4) - (2) -",
        "2 7 5 (2) (3) (1) (1.5)",
        "3 9 6 (0) (1) (0) (0.5)",
    ]
