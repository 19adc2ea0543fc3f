"""Writing an HDF5 file so that a full disk is a clean failure."""

import io
from collections.abc import Callable, Iterable
from typing import Any

import h5py


def create_hdf5(path: str, fill: Callable[[h5py.File], Iterable[object]], track_order: bool = False) -> None:
    """`fill` yields after each piece that it writes, and is abandoned once a write has failed."""
    with _Sink(path, "w+") as sink:
        with h5py.File(sink, "w", track_order=track_order) as file:
            for _ in fill(file):
                if sink.failure:
                    break
        if sink.failure:
            raise sink.failure


class _Sink(io.FileIO):
    """Keeps a failed write from HDF5, which could not close the file after one, and would crash at exit."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        left = whole = memoryview(data).cast("B")
        try:
            while left and not self.failure:
                left = left[super().write(left) :]
        except OSError as error:
            self.failure = OSError(*error.args)  # without the traceback, which holds HDF5's buffer
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0
