from collections.abc import Sequence

from ..._arrays import Array, Keys
from .names import Names
from .stars import Stars

LAST_NAME: int

class Simplices:
    has_clash: bool
    last_value: float
    def __init__(
        self, stars: Stars, names: Names, starts: Sequence[int], limit: float, scale: float, is_squared: bool
    ) -> None: ...
    def work_out(self) -> None: ...
    def listed(self, dim: int) -> tuple[Keys, Array, Keys]: ...
