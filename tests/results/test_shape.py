"""The shape and the periods that a result records."""

import numpy as np
import pytest

import pms_mpi
from support import commands

CLOUD = np.random.default_rng(0).random((30, 3))


@pytest.mark.parametrize(
    ("arguments", "shape", "periods"),
    [
        ({"image": np.zeros((4, 1, 5))}, [4, 1, 5], None),
        ({"image": np.zeros((4, 3, 5)), "periodic": [0, 2]}, [4, 3, 5], [4, 0, 5]),
        ({"image": np.zeros((4, 3)), "side": "homology"}, [4, 3], None),
        ({"points": [0, 1, 5]}, [3, 1], None),
        ({"points": CLOUD, "box": 2}, [30, 3], [2, 2, 2]),
        ({"points": CLOUD, "box": [1, 2, 3], "filtration": "alpha"}, [30, 3], [1, 2, 3]),
        ({"points": np.eye(3, 9000), "box": 4}, [3, 9000], [4] * 9000),  # beyond HDF5's plain attributes
        ({"distances": [1.0]}, None, None),
        ({"boundary": [[0]]}, None, None),
    ],
)
def test_in_memory_and_in_the_file(arguments, shape, periods, tmp_path):
    for result in (pms_mpi.persistence(**arguments), pms_mpi.load(commands.saved(tmp_path, **arguments))):
        assert (result.attributes.get("shape"), result.attributes.get("periods")) == (shape, periods)


def test_cycles_are_placed_without_the_summary(tmp_path):
    result = pms_mpi.persistence(image=np.random.default_rng(0).random((6, 7)), periodic="all", cycles=3)
    result.save(tmp_path / "plain.h5")
    result._attributes["taken_for"] = "in other words"
    result.save(tmp_path / "reworded.h5")
    for name in ("plain", "reworded"):
        commands.output("convert", tmp_path / f"{name}.h5", tmp_path / f"{name}.vtu")
    assert (tmp_path / "plain.vtu").read_bytes() == (tmp_path / "reworded.vtu").read_bytes()
