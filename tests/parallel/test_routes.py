"""The model charges a collective operation for its whole route, and not only for what a rank hands over."""

import time

import pytest

from pms_mpi._parallel import costs, routes
from pms_mpi._parallel.team import Team

MB = 2**20


@pytest.mark.parametrize(
    ("route", "expected"),
    [
        (routes.header(2, 64), (1, 64, 0)),
        (routes.header(64, 64), (6, 6 * 32 * 64, 0)),
        (routes.allgather(64, 6400, 100, 100), (6, 6300, 0)),
        (routes.allgather(64, 6400, 0, 6400), (6, 6 * 6400, 0)),
        (routes.allgather(64, 64 * MB, MB, MB), (63, 63 * MB, 0)),
        (routes.allgather(64, 63 * MB, 0, MB), (63 * 32, 63 * MB, 0)),
        (routes.broadcast(64, 1000), (6, 6000, 0)),
        (routes.broadcast(64, 64 * MB), (6 + 63, 126 * MB, 0)),
        (routes.allreduce(64, 8), (6, 48, 48)),
        (routes.allreduce(64, 64 * MB), (12, 126 * MB, 63 * MB)),
        (routes.allreduce(3, 2 * MB), (4, 6 * MB, 3 * MB)),
    ],
)
def test_routes(route, expected):
    assert route == expected


def test_model_follows_the_route_and_the_traffic_does_not():
    team = Team()
    team.profile.close_step(time.thread_time(), 7, 9, routes.Route(10**6, 10**10, 10**10))
    figures = costs.gather_costs(team)
    assert (figures["bytes_sent"].sum(), figures["bytes_received"].sum()) == (7, 9)
    assert figures["modelled_seconds"].sum() - figures["cpu_seconds"].sum() == pytest.approx(2 + 1 + 2)
