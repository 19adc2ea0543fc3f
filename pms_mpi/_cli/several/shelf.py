"""The input whose frames a process is working through. It stays open from one frame to the next."""

from contextlib import ExitStack

from ..._inputs.formats import open_series
from ..._inputs.series import Series
from ..._options import Options


class Shelf:
    def __init__(self) -> None:
        self._stack = ExitStack()
        self._held: tuple[str, Series] | None = None

    def series(self, name: str, options: Options) -> Series:
        """A job reads all its inputs with the same options."""
        if self._held is None or self._held[0] != name:
            self.close()
            self._held = name, self._stack.enter_context(open_series(name, options))
        return self._held[1]

    def close(self) -> None:
        self._held = None
        self._stack.close()
