"""Input beyond a stated limit, or beyond the memory, is refused early and by name."""

import bz2
import gzip

import numpy as np
import pytest

import pms_mpi
from support import jobs, limits

CAP = "import resource; resource.setrlimit(resource.RLIMIT_AS, (1_500_000_000,) * 2)"


def test_line_of_500_mb(tmp_path):
    with open(tmp_path / "line.txt", "wb") as file:
        file.write(b"0.5 " * 2**12)
        file.truncate(500_000_000)
    jobs.assert_refused(jobs.run(file.name, "--dry-run", prelude=CAP), "line.txt", "300 MB of text", "ulimit")


@pytest.mark.parametrize("module", [gzip, bz2])
def test_8_gb_of_packed_text(module, tmp_path):
    path = tmp_path / "bomb"
    path.write_bytes(module.compress((b"0.5" + b" " * 1020 + b"\n") * 2**10) * 2**13)
    jobs.assert_refused(jobs.run(path, prelude=CAP), "bomb", "300 MB of text", "HDF5")


@pytest.mark.parametrize("end", ["\n", "\r"])
def test_stated_limits_on_text(end, tmp_path, monkeypatch):
    monkeypatch.setattr("pms_mpi._inputs.text.decoding._PIECE_BYTES", 16)
    limits.lower(monkeypatch, LINE_BYTES=40, TEXT_BYTES=200)
    path, rows = tmp_path / "a.txt", [f"{k}.5 {' ' * 30} 1.5" for k in range(9)]
    path.write_text(end.join(rows[:4]), newline="")
    assert pms_mpi.persistence(path).betti(0.5) == [4, 0]
    path.write_text(end.join([rows[0], rows[1] + " " * 9, rows[2]]), newline="")
    with pytest.raises(pms_mpi.InputError, match=r"a\.txt: has a line of over 40 bytes"):
        pms_mpi.persistence(path)
    path.write_bytes(gzip.compress(end.join(rows).encode()))
    with pytest.raises(pms_mpi.InputError, match=r"a\.txt: holds over 200 bytes of text, which is the limit"):
        pms_mpi.persistence(path)


@pytest.mark.parametrize("flags", [[], ["--dry-run"]])
def test_20_axes(flags, tmp_path):
    np.save(path := tmp_path / "axes.npy", np.zeros((2,) * 20, "u1"))
    jobs.assert_refused(jobs.run(path, *flags, prelude=CAP), "axes.npy", "20 axes, and the limit is 12")
    assert pms_mpi.persistence(image=np.zeros((1,) * 19 + (2,))).betti(0)[0] == 1
