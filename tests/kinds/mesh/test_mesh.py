"""Lower-star filtrations of meshes and graphs have the textbook's bars, in any bricks."""

import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pms_mpi
from pms_mpi._engines.bricks.local import reduce_locally
from support import limits, meshes
from support.computed import assert_identical
from support.cycles import assert_same_cycles, assert_true_cycles

pytestmark = pytest.mark.filterwarnings("ignore::pms_mpi.InputWarning")


@pytest.mark.parametrize("family", meshes.FAMILIES)
def test_bars_are_the_textbooks_and_gudhis(family, monkeypatch):
    for seed in range(8):
        mesh = meshes.random_mesh(family, seed, monkeypatch)
        meshes.assert_right(mesh.solve(), mesh)


@pytest.mark.parametrize("family", meshes.FAMILIES)
def test_cycles_represent_their_bars(family, monkeypatch):
    total = 0
    for seed in range(100, 104):
        mesh = meshes.random_mesh(family, seed, monkeypatch)
        total += assert_true_cycles(mesh.solve(cycles="all", cycle_slack=seed % 2 / 2), mesh)
    assert total > 3


@pytest.mark.parametrize("superlevel", [False, True])
def test_a_hexahedral_grid_has_the_diagram_of_its_image(superlevel, monkeypatch):
    limits.lower(monkeypatch, BRICK_FACES=3000, FEW_CLUSTERS=100, CLUSTERS_A_BRICK=1)
    image = np.random.default_rng(0).random((12, 11, 10)).round(2)
    _, cells = meshes.grid(image.shape, lambda _: "hexahedron")
    result = meshes.Mesh(cells, image.ravel()).solve(superlevel=superlevel, max_dim=2)
    expected = pms_mpi.persistence(image=image, superlevel=superlevel)
    assert result.attributes["bricks"] == 16 and all(len(bars) > 20 for bars in result.diagrams)
    for degree, bars in enumerate(expected.diagrams):
        assert_array_equal(result.diagrams[degree], bars)
        samples = np.ravel_multi_index(expected.birth_cells[degree].T, image.shape)
        assert_array_equal(result.birth_cells[degree], samples[:, None])


@pytest.mark.parametrize("allowance", [0, 1000])
def test_a_run_that_stops_again_and_again_is_certain_and_ends_the_same(allowance, tmp_path, monkeypatch):
    mesh = meshes.porous_torus()
    limits.lower(monkeypatch, BRICK_FACES=300, LOCAL_WORK=allowance, WORK_QUOTA=1)
    whole, rng, steps = mesh.solve(cycles=3), random.Random(0), 0
    while not (
        result := mesh.solve(cycles=3, checkpoint=tmp_path, resume=True, max_iterations=steps)
    ).complete:
        steps += rng.randint(1, 4)
        for degree, (least, most) in enumerate(result.estimate["essential_counts"]):
            assert {*map(tuple, result.diagrams[degree])} <= {*map(tuple, whole.diagrams[degree])}
            assert least <= whole.essential[degree].sum() <= most
    assert steps > 8
    assert_identical(result, whole)
    assert_same_cycles(result, whole)


@pytest.mark.parametrize("faces", [2000, 2**21])
def test_a_stop_cuts_the_reduction_of_a_brick_short(faces, tmp_path, monkeypatch):
    limits.lower(monkeypatch, BRICK_FACES=faces, POLL_WORK=0)
    draw, left = np.random.default_rng(0), []
    mesh = meshes.Mesh([("simplex", draw.integers(25, size=(400, 3)))], draw.random(25))

    def interrupted(piece, found, allowance, is_urgent):
        try:
            reduce_locally(piece, found, allowance, lambda: True)
        finally:
            left.append(piece.joins)

    monkeypatch.setattr("pms_mpi._kinds.mesh.bricks.reduce_locally", interrupted)
    mesh.solve(checkpoint=tmp_path, max_iterations=1)
    meshes.assert_right(mesh.solve(checkpoint=tmp_path, resume=True), mesh)
    assert left and all(left)


def test_a_checkpoint_of_another_field_or_mesh_is_refused(tmp_path):
    options = {"checkpoint": tmp_path, "resume": True, "max_iterations": 0}
    given = {"simplices": [[0, 1, 2, 3]], "values": [0, 1, 2, 3]}
    assert not pms_mpi.persistence(**given, **options).complete
    for change in ({"values": [0, 1, 2, 4]}, {"simplices": [[0, 1, 2, 2]]}, {"drop_isolated": True}):
        with pytest.raises(pms_mpi.InputError, match="another input"):
            pms_mpi.persistence(**given | change, **options)


def test_bricks_are_joined_in_a_graph_without_small_cuts(monkeypatch):
    limits.lower(monkeypatch, BRICK_FACES=500, SPARE_ENTRIES=0)
    draw = np.random.default_rng(0)
    renamed, values = draw.permutation(4000), draw.random(4000)
    path = pms_mpi.persistence(simplices=np.column_stack([renamed[1:], renamed[:-1]]), values=values)
    tangle = pms_mpi.persistence(simplices=draw.integers(400, size=(4000, 2)), values=values[:400])
    assert path.attributes["bricks"] == 32 and tangle.attributes["bricks"] <= 4
    assert_array_equal(path.diagrams[0][:, 0], pms_mpi.persistence(image=values[renamed]).diagrams[0][:, 0])
