from collections.abc import Sequence

from ..._arrays import Array

class Matching:
    def __init__(self, whole: Sequence[int]) -> None: ...
    def match(
        self, samples: Array, origin: int, number: int, below: Sequence[int], above: Sequence[int]
    ) -> None: ...
