class Columns:
    key_bound: int
    wide: bool
