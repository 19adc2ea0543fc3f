"""Jobs across a network, under both MPIs. As root, with Debian's iproute2 and openmpi-bin:

PMS_MPI_HOSTS=1 scripts/test tests/hosts
"""

import shlex
from functools import cache
from itertools import combinations

import numpy as np
import pytest

import pms_mpi
from support import faults, images, jobs, kills, limits, peers, witness

#: The pages keep their real size, so the results must be large enough for each rank to have some.
OWN_ROWS = {"pms_mpi._results.direct:LEAST_BYTES": 1}
SHARED = {"SHARED_BYTES": 0}


@cache
def problem(kind):
    if kind == "matrix":
        filtration = peers.from_simplex_tree(peers.alpha_tree(0, 4000))
        return kills.of_matrix(filtration, limits.SPREAD | OWN_ROWS | {"WORK_QUOTA": 2000}, all_pairs=True)
    if kind == "volume":
        lowered = OWN_ROWS | {"BRICK_SAMPLES": 2**13, "WORK_QUOTA": 2**17}
        return kills.of_example(images.noise((56, 52, 48)), lowered)
    return kills.cloud(0, SHARED | OWN_ROWS | {"WORK_QUOTA": 2**16}, 4500, threshold=0.25)


def pairs_that_share_memory(ranks):
    pairs = combinations(enumerate(ranks), 2)
    return {(a, b) for (a, one), (b, other) in pairs if set(one["shared"]) & set(other["shared"])}


@pytest.mark.parametrize("kind", ["matrix", "volume", "cloud"])
def test_a_job_crosses_the_links(hosts, mpi, run, kind, tmp_path):
    trial, before = kills.Trial(problem(kind), tmp_path, run), hosts.bytes_sent()
    assert trial.attempt(4, faults.COMPUTE, witness.testify, str(tmp_path), rank=None)
    crossed, ranks = np.subtract(hosts.bytes_sent(), before), witness.heard(tmp_path, 4)
    sent, written = (np.array([rank[name] for rank in ranks]) for name in ("sent", "written"))
    print(f"\n{mpi}, {kind}: ranks sent {sent}, links carried {crossed}, ranks wrote {written}")

    assert [(rank["host"], rank["mpi"]) for rank in ranks] == [(name, mpi) for name in hosts.names]
    assert not pairs_that_share_memory(ranks)
    assert sent.sum() > 10**6
    assert (crossed > 0.8 * sent).all()  # the ranks also count what a collective leaves where it is
    assert np.count_nonzero(written) >= 3


@pytest.mark.parametrize("kind", ["matrix", "volume", "cloud"])
def test_a_killed_job_resumes(run, kind, tmp_path):
    """It loses a rank within a checkpoint, goes on with a host fewer, and loses rank 0 within the result."""
    trial = kills.Trial(problem(kind), tmp_path, run)
    assert trial.attempt(4, faults.WRITE_PART, faults.die_once_a_file_holds, 10, call=4, rank=2) is None
    first = trial.saved()
    assert first > 0 and trial.debris()
    assert trial.attempt(3, faults.WRITE_RESULT, faults.die_once_a_file_holds, 3000) is None
    assert trial.saved() > first
    assert not trial.output.exists()
    trial.finish(4)


def test_only_the_ranks_of_one_host_share_memory(run, tmp_path):
    """This also shows that `pairs_that_share_memory` can see it."""
    trial = kills.Trial(problem("cloud"), tmp_path, run)
    assert trial.attempt(6, faults.COMPUTE, witness.testify, str(tmp_path), rank=None)
    assert pairs_that_share_memory(witness.heard(tmp_path, 6)) == {(0, 1), (2, 3), (4, 5)}


def test_a_result_that_only_one_host_sees_goes_through_rank_0(hosts, run, tmp_path):
    volume, output = problem("volume"), hosts.local / "result.h5"
    prelude = faults.prelude(faults.COMPUTE, witness.testify, str(tmp_path), rank=None, limits=volume.limits)
    job = run(
        jobs.write_input(tmp_path / "input.h5", volume.datasets), "-o", output, ranks=4, prelude=prelude
    )
    assert job.returncode == 0, job.stderr
    assert [rank["written"] > 0 for rank in witness.heard(tmp_path, 4)] == [True, False, False, False]
    hosts.call("host1", shlex.join(["mv", str(output), str(tmp_path)]))
    volume.check(pms_mpi.load(tmp_path / output.name))


def test_a_checkpoint_folder_that_each_host_has_for_itself_is_refused(hosts, run, tmp_path):
    path, folder = jobs.write_input(tmp_path / "input.h5", {"image": np.eye(5)}), hosts.local
    jobs.assert_refused(run(path, "--checkpoint", folder, ranks=4), "checkpoint folder", "host1", "host2")


def test_a_host_with_a_stale_copy_of_the_input_is_refused(hosts, run, tmp_path):
    path, output = hosts.local / "input.h5", tmp_path / "result.h5"
    for name in hosts.names:
        jobs.write_input(tmp_path / path.name, {"image": np.eye(5) + (name == "host3")})
        hosts.call(name, shlex.join(["cp", str(tmp_path / path.name), str(path)]))
    jobs.assert_refused(run(path, "-o", output, ranks=4), "different", "host3")
    assert not output.exists()


def test_several_inputs_are_dealt_across_the_hosts(run, tmp_path):
    problems = [kills.volume(seed, {}) for seed in range(0, 18, 2)]  # even seeds need no options
    paths = [jobs.write_input(tmp_path / f"{k}.h5", each.datasets) for k, each in enumerate(problems)]
    job = run(*paths, ranks=4)
    assert job.returncode == 0, job.stderr
    for path, each in zip(paths, problems, strict=True):
        each.check(pms_mpi.load(path.with_suffix(".pairs.h5")))
