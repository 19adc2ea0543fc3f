"""The result file: root attributes, and datasets named by their paths."""

import io
from typing import Any

import h5py
import numpy as np

from .._arrays import Array
from .._errors import InputError
from .atomic import replacing
from .hdf5 import open_hdf5

FORMAT = "pms-mpi/pairs"
FORMAT_VERSION = 1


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


def write(path: str, attributes: dict[str, Any], datasets: dict[str, Array]) -> None:
    with replacing(path) as temporary, _Sink(temporary, "w+") as sink:
        with h5py.File(sink, "w") as file:
            file.attrs.update(attributes)
            for name, array in datasets.items():
                if not sink.failure:
                    file[name] = array
        if sink.failure:
            raise sink.failure


def read(path: str) -> tuple[dict[str, Any], dict[str, Array]]:
    datasets: dict[str, Array] = {}

    def keep(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            datasets[name] = item[()]

    with open_hdf5(path) as file:
        attributes = {k: v.item() if isinstance(v, np.generic) else v for k, v in file.attrs.items()}
        if str(attributes.get("format")) != FORMAT:
            raise InputError(f"is not a pms-mpi result: its format attribute is not {FORMAT!r}")
        if attributes.get("format_version") != FORMAT_VERSION:
            raise InputError(
                f"has result format version {attributes.get('format_version')}, "
                f"and this release reads version {FORMAT_VERSION}; upgrade pms-mpi"
            )
        try:
            file.visititems(keep)
        except (OSError, KeyError, RuntimeError) as error:
            raise InputError(f"is damaged: {error}") from None
    if "dim_0/diagram" not in datasets or "complete" not in attributes:
        raise InputError("is damaged: it lacks dim_0/diagram or the attribute complete")
    return attributes, datasets
