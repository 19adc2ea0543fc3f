"""No command writes over a result's own input, or loses a complete result to a partial one."""

import os
import shutil

import nrrd
import numpy as np
import PIL.Image
import pytest

import pms_mpi
from pms_mpi._cli import serial
from support import faults, jobs
from support.computed_cases import RECTANGLE

STOPPED = ("--max-iterations", 0)


@pytest.fixture(autouse=True)
def ring(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("ring.csv", RECTANGLE, delimiter=",", header="x,y", comments="")
    return tmp_path / "ring.csv"


@pytest.mark.parametrize("place", ["as-made", "from-elsewhere", "moved", "linked"])
def test_convert_spares_the_input(place, ring, tmp_path, monkeypatch, capsys):
    before, result, output = ring.read_bytes(), "ring.pairs.h5", "ring.csv"
    pms_mpi.persistence("ring.csv").save(result)
    os.mkdir("other")
    if place == "from-elsewhere":
        result, output = shutil.move(result, tmp_path / "other"), str(ring)
        monkeypatch.chdir("other")
    elif place == "moved":
        result, output = (shutil.move(name, "other") for name in (result, output))
    elif place == "linked":
        os.symlink(ring, output := "link.csv")
    assert serial.run("convert", [str(result), output]) == 2
    assert "the input that this result was made from" in capsys.readouterr().err
    with open(output, "rb") as file:
        assert file.read() == before
    assert serial.run("convert", [str(result), "bars.csv"]) == 0


def test_plot_and_save_spare_the_input(capsys):
    PIL.Image.fromarray(np.eye(3, dtype="u1")).save("img.png")
    result = pms_mpi.persistence("img.png")
    result.save("img.pairs.h5")
    assert serial.run("plot", ["img.pairs.h5", "-o", "img.png"]) == 2
    assert "made from" in capsys.readouterr().err
    with pytest.raises(pms_mpi.InputError, match="made from"):
        result.save("img.png")
    assert PIL.Image.open("img.png").size == (3, 3)


def test_numbered_files_get_a_result_each():
    for name, scale in (("field.0001", 1), ("field.0002", 2)):
        np.savetxt(name, scale * RECTANGLE)
        jobs.succeed(name)
    assert [pms_mpi.load(f"field.000{k}.pairs.h5").diagrams[1].tolist() for k in (1, 2)] == [
        [[4, 5]],
        [[8, 10]],
    ]


def test_replacing_the_result_of_another_input_is_said():
    np.save("ring.npy", RECTANGLE)
    pms_mpi.persistence("ring.npy").save("ring.pairs.h5")
    assert (
        "warning: ring.pairs.h5: this result of ring.npy will be replaced" in jobs.succeed("ring.csv").stderr
    )
    assert jobs.succeed("ring.csv").stderr == ""


@pytest.mark.parametrize("ranks", [None, 2])
def test_stopped_rerun_keeps_the_complete_result(ranks):
    pms_mpi.persistence("ring.csv").save("ring.pairs.h5")
    assert "kept as ring.pairs.complete.h5" in jobs.succeed("ring.csv", *STOPPED, ranks=ranks).stdout
    assert not pms_mpi.load("ring.pairs.h5").complete
    assert pms_mpi.load("ring.pairs.complete.h5").diagrams[1].tolist() == [[4, 5]]


def test_saving_a_partial_result_keeps_every_complete_one(monkeypatch):
    partial = pms_mpi.persistence("ring.csv", max_iterations=0)
    for scale, kept in ((1, "r.complete.h5"), (2, "r.complete-2.h5")):
        pms_mpi.persistence(points=scale * RECTANGLE).save("r.h5")
        with pytest.warns(UserWarning, match=kept):
            partial.save("r.h5")
        partial.save("r.h5")
        assert pms_mpi.load(kept).diagrams[1].tolist() == [[4 * scale, 5 * scale]]
        monkeypatch.setattr(os, "link", lambda *_: os.stat("no hard links here"))
    assert sorted(os.listdir()) == ["r.complete-2.h5", "r.complete.h5", "r.h5", "ring.csv"]


def test_failed_partial_result_leaves_things_as_they_were():
    pms_mpi.persistence("ring.csv").save("ring.pairs.h5")
    job = jobs.run("ring.csv", *STOPPED, prelude=faults.prelude(faults.WRITE_RESULT, faults.fill_disk, 100))
    assert job.returncode == 1
    assert sorted(os.listdir()) == ["ring.csv", "ring.pairs.h5"] and pms_mpi.load("ring.pairs.h5").complete


def test_result_is_flushed_before_it_is_renamed(monkeypatch):
    result, events, replace = pms_mpi.persistence("ring.csv"), [], os.replace
    monkeypatch.setattr(os, "fsync", lambda descriptor: events.append(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(os, "replace", lambda *names: events.append("rename") or replace(*names))
    result.save("r.h5")
    assert events == [os.stat("r.h5").st_ino, "rename", os.stat(".").st_ino]


@pytest.mark.parametrize("command", ["show", "plot"])
@pytest.mark.parametrize("name", ["ring.csv", "my ring.h5"])
def test_an_input_must_be_reduced_first(command, name, capsys):
    jobs.write_input("my ring.h5", {"points": RECTANGLE})
    assert serial.run(command, [name]) == 2
    quoted = f"'{name}'" if " " in name else name
    assert f"reduce it first: pms-mpi {quoted}" in capsys.readouterr().err


def test_the_samples_of_a_detached_header_are_spared(tmp_path):
    nrrd.write("scan.nhdr", np.eye(3), {"encoding": "raw"})
    before = (tmp_path / "scan.raw").read_bytes()
    job = jobs.run("scan.nhdr", "-o", "scan.raw")
    assert job.returncode == 2
    assert "the input's data file" in job.stderr
    with pytest.raises(pms_mpi.InputError, match="made from"):
        pms_mpi.persistence("scan.nhdr").save("scan.raw")
    assert (tmp_path / "scan.raw").read_bytes() == before
