"""The recipe for the pores of a segmented scan."""

import re

import numpy as np
import tifffile
from scipy.ndimage import distance_transform_edt

import pms_mpi
from support import recipes


def test_the_recipe_lists_the_largest_pores_as_its_page_shows(tmp_path):
    printed, page = recipes.follow("pores", tmp_path), (recipes.RECIPES / "pores.md").read_text()
    assert re.search(r"```text\n(.*?)```", page, re.DOTALL)[1] in printed
    assert "spacing 1 x 0.5 x 0.5 um" in printed and (tmp_path / "pores.png").stat().st_size > 10_000
    radii = distance_transform_edt(tifffile.imread(tmp_path / "rock.tif") == 0, (1, 0.5, 0.5))
    result = pms_mpi.load(tmp_path / "rock.pairs.h5")
    assert np.array_equal(radii[tuple(result.birth_cells[0].T)], -result.diagrams[0][:, 0])
    assert radii.max() == -result.diagrams[0][0, 0]
