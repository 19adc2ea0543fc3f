"""One rank that meets a stop inside a step takes all out of it, and the team goes on to write the result."""

import pytest

from pms_mpi._errors import RankError
from pms_mpi._parallel.mpi import MpiTeam
from pms_mpi._primitives.polling import poll
from support import polls
from support.collective import shared_verdict
from support.polls import STEPS, solve


@pytest.mark.parametrize("name", ["matrix", "matrix-history", "rips"])
def test_one_rank_abandons_each_step(name, comm, mpi_tmp_path):
    """The history has the ranks' profiles side by side, so it needs them to be in step again."""
    example, options, _ = STEPS[name]
    options, stopper = options | {"comm": comm}, 0 if name == "rips" else comm.size - 1
    with polls.counted() as seen:
        whole = solve(example, **options)
    numbers = comm.bcast(polls.last_of_each(seen), stopper)
    for number in numbers[:: -comm.size]:
        saving = options | {"checkpoint": mpi_tmp_path / str(number)}
        with polls.counted(stop_at=number if comm.rank == stopper else None):
            partial = solve(example, **saving)
        resumed = solve(example, **saving, resume=True)
        with shared_verdict(comm):
            if comm.rank == 0:
                polls.assert_stopped_truly(partial, whole, example)
                polls.assert_same(resumed, whole)


def test_a_failure_counts_for_more_than_a_stop(comm):
    team = MpiTeam(comm)
    with (
        shared_verdict(comm),
        pytest.raises(ZeroDivisionError if comm.rank == 1 else RankError),
        team.together(),
        team.abandonable(lambda: comm.rank == 0),
    ):
        poll()
        team.total(1 // (comm.rank - 1))
    team.close()
