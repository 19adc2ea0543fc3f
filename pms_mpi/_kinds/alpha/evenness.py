"""Whether a cloud's triangulation is like that of evenly spread points, as the estimate of memory assumes."""

import numpy as np

from ..._inputs.sources import StoredArray
from ..._parallel.team import Team
from .cloud import Balls, Cloud
from .names import Names

_SAMPLE = 1024
_HEIGHTS = (4, 2)  # sixteen bricks
_MOST_TOPS = 8  # tetrahedra a point; evenly spread points have 6.8
_MOST_HALO = 0.6  # the share of the sample in a brick's triangulation; for evenly spread points, a fifth


def unevenness(balls: Balls) -> str:
    """What a triangulated sample shows to be unlike evenly spread points, as a phrase; or nothing."""
    table, count = balls.centres, balls.centres.shape[0]
    rows = np.sort(np.random.default_rng(0).choice(count, min(count, _SAMPLE), replace=False)).tolist()
    sample = np.concatenate([table.read((slice(row, row + 1), slice(None))) for row in rows])
    sample = sample[(np.abs(sample) <= Cloud.LARGEST).all(axis=1)]  # the run itself refuses the others
    cloud = Cloud(Balls(StoredArray(table.name, sample), None, balls.box), _HEIGHTS, 1, Team())
    stars, simplices = cloud.kernels(Names(40, 0, cloud.image_bits))
    stars.surround(cloud.node(_HEIGHTS[1], 0))
    needs_all = len(cloud.points) > _SAMPLE // 2 and stars.vertices > _MOST_HALO * len(cloud.points)
    stars.surround(cloud.node(sum(_HEIGHTS), 0))
    simplices.work_out()
    tops = len(simplices.listed(cloud.axes)[0]) / max(1, len(cloud.points))
    if tops > _MOST_TOPS:
        return f"has {tops:.0f} tetrahedra a point, and not 7, as points on a curve or a surface do"
    return "lies near one sphere, plane or line, so each rank may need the whole triangulation" * needs_all
