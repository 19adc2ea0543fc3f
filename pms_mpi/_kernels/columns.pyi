from .._arrays import Keys

class Columns:
    key_bound: int
    wide: bool
    def compress(self, keys: Keys) -> None: ...
