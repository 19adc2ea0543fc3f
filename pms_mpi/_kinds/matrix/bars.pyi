from ..._arrays import Array, Keys
from ..._primitives.sets import Bitmap

def record(
    births: Bitmap,
    deaths: Array,
    first: int,
    dims: Array,
    values: Array,
    far_values: Array,
    all_pairs: bool,
    degrees: list[Array],
) -> Keys: ...
def keep_lasting(births: Array, deaths: Array, first: int, values: Array) -> int: ...
def place(births: Bitmap, some_births: Array, their_deaths: Array, deaths: Array) -> None: ...
