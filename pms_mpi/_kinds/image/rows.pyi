from collections.abc import Sequence

from ..._arrays import Array, Keys

def coordinates(bars: Array, of_deaths: bool, strides: Sequence[int], margin: int) -> Keys: ...
