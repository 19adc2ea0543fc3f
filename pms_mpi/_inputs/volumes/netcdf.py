"""Classic NetCDF. SciPy reads the header, and the samples are read by position. NetCDF-4 is HDF5."""

from typing import Any

import numpy as np

from ..._options import Options
from .. import arrays, conventions, dimensions
from ..binary import Layout, decoding
from ..dimensions import Dimension
from ..raw import RawFile
from ..sources import Source
from . import minc


def read_classic(path: str, options: Options) -> Source:
    import scipy.io

    with decoding("NetCDF", quiet=True), open(path, "rb") as stream:
        raw, file = RawFile(path), scipy.io.netcdf_file(stream, mmap=True)  # else it reads every variable
        with file:
            headers = {name: _header(variable) for name, variable in file.variables.items()}
    auxiliary = {name for name, (_, axes, _) in headers.items() if axes in ((), (name,))}
    auxiliary = auxiliary.union(*(conventions.referred_to(attributes) for *_, attributes in headers.values()))

    def dimension(name: str) -> Dimension:
        place, axes, attributes = headers.get(name, ((), (), {}))
        return Dimension(name, attributes, raw.array(*place) if axes == (name,) else None)

    def variable(name: str) -> Any:
        place, axes, attributes = headers[name]
        data, own = raw.array(*place), list(map(dimension, axes))
        limits = {
            key: (raw.array(*headers[key][0]), headers[key][1]) for key in minc.LIMITS if key in headers
        }
        if name == "image" and (limits or "MINC" in conventions.text_of(attributes.get("varid", ""))):
            return minc.image(data, attributes, own, limits)
        return dimensions.located(conventions.unpacked(name, data, attributes, is_netcdf=True), own)

    return arrays.choose(arrays.Members(list(headers), variable, auxiliary), options, "classic NetCDF")


def _header(variable: Any) -> tuple[tuple[Any, ...], tuple[str, ...], dict[str, Any]]:
    """A variable's place in the file, its axes and its attributes. SciPy's memory map shows the place."""
    data = mapped = variable.data
    while isinstance(mapped.base, np.ndarray):
        mapped = mapped.base
    offset = data.ctypes.data - mapped.ctypes.data if data.size else 0
    pitch = data.strides[0] if variable.isrec and len(data) > 1 else None
    keys = (*conventions.ATTRIBUTES, *conventions.REFERENCES, *dimensions.ATTRIBUTES, *minc.ATTRIBUTES)
    attributes = {key: getattr(variable, key) for key in keys if hasattr(variable, key)}
    return (offset, Layout(data.dtype, data.shape), pitch), tuple(variable.dimensions), attributes
