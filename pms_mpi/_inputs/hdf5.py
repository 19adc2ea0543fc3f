"""HDF5 inputs, among them MATLAB's of version 7.3."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import h5py

from .._errors import InputError
from .._files.opening import open_hdf5, read_head
from . import arrays, matlab
from .binary import decoding
from .sources import Source
from .storage import require_stored


@contextmanager
def open_source(path: str, kind: str | None, dataset: str | None) -> Iterator[Source]:
    with open_hdf5(path) as file:
        root = _Group(file)
        with decoding("HDF5"):
            is_result = "dim_0" in root and str(file.attrs.get("format")) == "pms-mpi/pairs"
        if is_result and dataset is None:
            raise InputError("is a result of pms-mpi, not an input; look at it with pms-mpi show or plot")
        origin = "MATLAB 7.3" if read_head(path, 6) == b"MATLAB" else "HDF5"
        yield arrays.choose(root, kind, dataset, origin)


class _Group(Mapping[str, Any]):
    """Hands out only datasets that hold what they declare, and MATLAB's variables as MATLAB shows them."""

    def __init__(self, group: h5py.Group) -> None:
        self._group = group

    def __iter__(self) -> Iterator[str]:
        with decoding("HDF5"):
            return iter([name for name in self._group if name not in ("#refs#", "#subsystem#")])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        with decoding("HDF5"):
            return bool(name) and name in self._group

    def __getitem__(self, name: str) -> Any:
        with decoding("HDF5"):
            try:
                found = self._group[name]
            except (KeyError, OSError) as error:
                raise InputError(f"{name} cannot be opened: {error}") from None
            if isinstance(found, h5py.Group):
                rows = found.attrs.get("MATLAB_sparse")
                return (
                    _Group(found) if rows is None else matlab.sparse_variable(name, _Group(found), int(rows))
                )
            if not isinstance(found, h5py.Dataset):
                raise InputError(f"{name} is not a dataset")
            require_stored(name, found)
            return matlab.dense_variable(name, found) if "MATLAB_class" in found.attrs else found
