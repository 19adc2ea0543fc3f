"""The scripts in jobs/ under a real SLURM. As root, with Debian's slurm-wlm, munge and iproute2:

PMS_MPI_SLURM=1 scripts/test tests/slurm
"""

from support.batch import Problem, paused_ranks, pausing

TWO_NODES = "--nodes=2 --ntasks-per-node=1"


def assert_ended(job, state, status):
    assert (job["JobState"], job["ExitCode"]) == (state, f"{status}:0"), job["log"]


def test_one_node_stops_and_many_nodes_go_on(slurm, tmp_path):
    problem = Problem(tmp_path)
    number = slurm.submit("--ntasks=3", "one-node", problem.input, cwd=tmp_path, env=pausing(tmp_path, 1))
    paused_ranks(tmp_path, 1, ranks=3)
    slurm.call("scancel", "--batch", "--signal=USR1", number)
    assert_ended(slurm.finished(number), "FAILED", 75)
    problem.assert_stopped("SIGUSR1")

    job = slurm.finished(slurm.submit(TWO_NODES, "many-nodes", problem.input, cwd=tmp_path))
    assert_ended(job, "COMPLETED", 0)
    assert job["NumNodes"] == "2"
    problem.assert_solved(ranks=2, resumed_at=1)


def test_each_time_limit_leads_to_a_requeue(slurm, tmp_path):
    """SLURM itself sends the warnings. It looks at the clock twice a minute, so this takes a while."""
    problem, env = Problem(tmp_path), pausing(tmp_path, 1, 2)
    options = f"{TWO_NODES} --time=1 --signal=B:USR1@20"
    job = slurm.finished(slurm.submit(options, "requeue", problem.input, cwd=tmp_path, env=env))
    assert_ended(job, "COMPLETED", 0)
    assert job["Restarts"] == "2"
    assert job["log"].count("Stopped by SIGUSR1") == 2
    problem.assert_solved(ranks=2, resumed_at=2)


def test_a_cancelled_job_is_not_requeued(slurm, tmp_path):
    number = slurm.submit(
        TWO_NODES, "requeue", Problem(tmp_path).input, cwd=tmp_path, env=pausing(tmp_path, 1)
    )
    paused_ranks(tmp_path, 1, ranks=2)
    slurm.call("scancel", number)
    job = slurm.finished(number)
    assert (job["JobState"], job["Restarts"]) == ("CANCELLED", "0"), job["log"]


def test_a_lost_rank_ends_the_job(slurm, tmp_path):
    number = slurm.submit(
        TWO_NODES, "requeue", Problem(tmp_path).input, cwd=tmp_path, env=pausing(tmp_path, 1)
    )
    slurm.call("bash", "-c", f"kill -KILL {paused_ranks(tmp_path, 1, ranks=2)[0]}")
    job = slurm.finished(number)
    assert (job["JobState"], job["Restarts"]) == ("FAILED", "0"), job["log"]
    assert job["RunTime"] < "00:01:30"


def test_an_array_outlives_a_bad_input(slurm, tmp_path):
    first, last = Problem(tmp_path), Problem(tmp_path, "plain", seed=1)
    (tmp_path / "the list").write_text(f"{first.input}\nabsent.h5\n{last.input}\n")
    number = slurm.submit("--array=1-3%1 --ntasks=2", "array", "the list", cwd=tmp_path)
    for task, ending in enumerate([("COMPLETED", 0), ("FAILED", 2), ("COMPLETED", 0)], 1):
        assert_ended(slurm.finished(f"{number}_{task}"), *ending)
    first.assert_solved(ranks=2)
    last.assert_solved(ranks=2)


def test_a_plugin_that_does_not_fit_is_refused(slurm, tmp_path):
    problem, env = Problem(tmp_path), {"SLURM_MPI_TYPE": "none"}
    job = slurm.finished(slurm.submit("--ntasks=2", "one-node", problem.input, cwd=tmp_path, env=env))
    assert_ended(job, "FAILED", 2)
    assert job["log"].count("--mpi=pmix or --mpi=pmi2") == 1
    assert not problem.output.exists()
