"""Facts by which two inputs can be told apart: sizes, and checksums of all they hold or of a sample."""

import hashlib
import math
import os
from collections.abc import Iterator, Sequence

import numpy as np

from .. import _limits
from .atoms import Ids
from .sources import PointsSource, Source, StoredArray, Vector

_PLACES = 64  # a sample is taken at so many places
_WORD_BYTES = 256  # in a sample, a name costs as much time as so many bytes of numbers


def of_file(path: str, most: int) -> dict[str, str]:
    """Reads at most so many bytes, at even distances from the first to the last."""
    if os.path.isdir(path):
        return {"the input": "a folder"}
    try:
        if not os.path.isfile(path):
            return {"the input": "a device or a pipe" if os.path.exists(path) else "missing"}
        with open(path, "rb", buffering=0) as file:
            size, checksum = os.fstat(file.fileno()).st_size, hashlib.sha256()
            length = max(1, most // _PLACES)
            for block in _spread(-(-size // length), _PLACES):
                checksum.update(os.pread(file.fileno(), length, block * length))
    except OSError:
        return {"the input": "unreadable"}
    return {"the input": "a file", "its size": f"{size:,} bytes", "its checksum": checksum.hexdigest()[:16]}


def of_source(source: Source, most: int | None = None) -> dict[str, str]:
    """Checks all the numbers, or a sample of about `most` bytes of each array that is not packed."""
    facts = {"the kind of input": source.kind}
    radii = {"radii": source.radii} if isinstance(source, PointsSource) and source.radii else {}
    for name, part in (source.contents() | radii).items():
        if isinstance(part, StoredArray | Vector):
            shape = part.shape if isinstance(part, StoredArray) else (len(part),)
            facts[f"the shape of {name}"] = " x ".join(map(str, shape))
            facts[f"the type of {name}"] = str(part.dtype)
            if most is None or not part.is_packed:
                checksum = hashlib.sha256()
                for box in _boxes(part, shape, most):
                    checksum.update(_read(part, box))
                facts[f"the checksum of {name}"] = checksum.hexdigest()[:16]
        else:
            facts[name] = str(part)
    if source.names is not None:
        facts["the checksum of the names"] = _of_words(source.names, most)
    return facts


def of_species(source: Source, most: int | None = None) -> dict[str, str]:
    if not isinstance(source, PointsSource) or source.species is None:
        return {}
    return {"the checksum of the species": _of_words(Ids(source.species), most)}


def _of_words(words: Sequence[str], most: int | None) -> str:
    step = 1 if most is None else 1 + _WORD_BYTES * len(words) // most
    return of_text(repr(list(words if step == 1 else words[::step])))


def of_text(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]


def _boxes(part: StoredArray | Vector, shape: Sequence[int], most: int | None) -> Iterator[tuple[slice, ...]]:
    """Equal boxes of whole chunks. Those of a sample do not depend on the order of the axes in memory."""
    if 0 in shape:
        return
    chunks = part.chunks if isinstance(part, StoredArray) else (part.chunk,)
    sides, width = list(shape), part.dtype.itemsize
    wanted = _limits.SLAB * 8 if most is None else most // _PLACES
    while math.prod(sides) * width > wanted and (axes := [k for k, c in enumerate(chunks) if sides[k] > c]):
        slowest = axes[-1] if getattr(part, "is_fortran", False) else axes[0]
        axis = slowest if most is None else max(axes, key=sides.__getitem__)
        sides[axis] = -(-sides[axis] // (2 * chunks[axis])) * chunks[axis]
    grid = [-(-extent // side) for extent, side in zip(shape, sides, strict=True)]
    count = math.prod(grid)
    if most is not None and math.prod(shape) * width > most:
        numbers = _spread(count, max(2, most // (math.prod(sides) * width)))
    else:
        numbers = range(count)
    for number in numbers:
        corner = np.unravel_index(number, grid)
        yield tuple(
            slice(int(k) * side, min((int(k) + 1) * side, extent))
            for k, side, extent in zip(corner, sides, shape, strict=True)
        )


def _read(part: StoredArray | Vector, box: tuple[slice, ...]) -> memoryview:
    numbers = part.stored(box) if isinstance(part, StoredArray) else part.read(box[0].start, box[0].stop)
    is_padded = numbers.itemsize > 8  # a long double, whose spare bytes hold anything
    return np.ascontiguousarray(numbers, np.float64 if is_padded else None).reshape(-1).view(np.uint8).data


def _spread(count: int, most: int) -> Sequence[int]:
    """At most `most` evenly spaced numbers below `count`, among them the first and the last."""
    return range(count) if count <= most else [k * (count - 1) // (most - 1) for k in range(most)]
