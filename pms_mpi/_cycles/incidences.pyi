from typing import Any

import numpy as np

from .._arrays import Array, Keys

KEY: np.dtype[Any]

def keys_of(names: Array, values: Array | float = 0.0) -> Array: ...

class Incidences:
    rounds: int
    def expect(self, rows: Array, ceilings: Array) -> None: ...
    def boundaries(self, columns: Array) -> tuple[Keys, Keys, Array]: ...
