from typing import Any

import numpy as np

from .._arrays import Array

KEY: np.dtype[Any]
CELL: np.dtype[Any]
BAR: np.dtype[Any]

def in_order(parts: list[Array]) -> Array: ...
