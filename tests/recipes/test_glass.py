"""The recipe that takes a trajectory of silica to its mean diagram and its rings."""

import re

import meshio
import numpy as np
from PIL import Image

import pms_mpi
from support import recipes


def test_the_rings_have_at_most_twelve_atoms(tmp_path):
    printed = recipes.follow("glass", tmp_path)
    (shown,) = re.findall(r"```text\n(.*?)```", (recipes.RECIPES / "glass.md").read_text(), re.DOTALL)
    assert shown in printed and len(list(tmp_path.glob("results/*.h5"))) == 8
    assert all(np.asarray(Image.open(tmp_path / name)).std() > 10 for name in ("mean.png", "ring.png"))
    cycles = pms_mpi.load(tmp_path / "melt.pairs.h5").cycles[1]
    sizes = np.array([len(np.unique(edges)) for edges in cycles.values()])
    assert len(sizes) > 300 and (sizes <= 12).mean() >= 0.99 and (sizes == 12).mean() > 0.8
    mesh = meshio.read(tmp_path / "rings.vtu")
    edges = mesh.cells_dict["line"]
    is_bond = np.diff(mesh.point_data["species"][edges]).ravel() != 0
    lengths = np.linalg.norm(np.diff(mesh.points[edges], axis=1), axis=2).ravel()
    assert is_bond.mean() > 0.95 and lengths[is_bond].max() < 2.1
