from typing import Any

import numpy as np

from .._arrays import Array

BAR: np.dtype[Any]

def in_order(parts: list[Array]) -> Array: ...
