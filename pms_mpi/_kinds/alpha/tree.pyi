from typing import Any

import numpy as np

from ..._arrays import Array, Keys

POINT: np.dtype[Any]
NODE: np.dtype[Any]

def plan_cuts(sample: Array, height: int) -> Array: ...
def by_brick(given: Array, cuts: Array) -> tuple[Array, Keys]: ...
def arrange(brick: Array, nodes: Array) -> int: ...
