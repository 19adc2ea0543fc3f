"""One trial. Its first byte says whether the rest is a file, with which options, or describes one."""

import random
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from pms_mpi import InputError
from pms_mpi._inputs.formats import open_source
from pms_mpi._inputs.sources import BoundarySource, PointsSource, Source, SparseSource
from pms_mpi._options import Options

from .writers import Draw, Writer

_OPTIONS: list[dict[str, Any]] = [
    *({"kind": kind} for kind in (None, None, "points", "distances", "boundary", "image")),
    {"frame": 0},
    {"frame": 1},
    {"columns": "x,y"},
    {"columns": "2,0"},
    {"drop_isolated": True},
    {"triangle": "upper"},
    *({"radii": radii, "box": "file"} for radii in ("C=1,1=2", "radius", "bfactor", 3, 4)),
    {"box": (9, 9, 9)},
]
_DESCRIBES = 192
_FIELDS = [b"", *b'0 1 -1 2 0.5 1,5 1e308 -1e308 1e999 inf nan x # " \0 \xff 65536 2147483647'.split()]
_FIELDS += [b"9" * 12, b"9" * 18, b"9" * 30, b"\n", b"\n\n"]


def seeds(writer: Writer, generator: random.Random) -> Iterator[bytes]:
    for _ in range(12):
        description = generator.randbytes(400)
        yield bytes([_DESCRIBES]) + description
        sample = writer(Draw(description))
        yield bytes([_OPTIONS.index(sample.options) if sample.options in _OPTIONS else 0]) + sample.data


def edited(data: bytes, generator: random.Random) -> bytes:
    """With a field or some lines changed, which reaches further into a reader than a changed byte."""
    if generator.random() < 0.6:
        parts = re.split(rb"([\s,;:]+)", data[1:])
        parts[generator.randrange(0, len(parts), 2)] = generator.choice(generator.choice([_FIELDS, parts]))
    else:
        parts = data[1:].splitlines(keepends=True)
        start, other = (generator.randint(0, len(parts)) for _ in range(2))
        parts[start : start + generator.choice([0, 1, 1, 2, 99])] = parts[other:][: generator.randrange(3)]
    return data[:1] + b"".join(parts)


def run(writer: Writer, data: bytes, path: Path) -> None:
    if data and data[0] >= _DESCRIBES:
        sample = writer(Draw(data[1:]))
        path.write_bytes(sample.data)
        try:
            with open_source(str(path), Options(**sample.options)) as source:
                found = content(source)
            if found != sample.content:
                raise AssertionError(f"{found} was read ({source.origin}), but {sample.content} was written")
        except Exception as error:
            error.add_note(f"The file was {sample.data!r}, with the options {sample.options}.")
            raise
    else:
        path.write_bytes(data[1:])
        options = Options(**_OPTIONS[sum(data[:1]) % len(_OPTIONS)])
        with suppress(InputError), open_source(str(path), options) as source:
            content(source)


def content(source: Source) -> Any:
    """As a `Sample` has it. Fails if the source breaks a promise on which the kernels rely."""
    if isinstance(source, BoundarySource):
        return source.kind, [part.read(0, len(part)).tolist() for part in (source.indptr, source.indices)]
    names = getattr(source, "names", None)
    if isinstance(source, SparseSource):
        ends = np.stack([source.rows, source.columns], axis=1)
        assert ((ends >= 0) & (ends < source.vertices)).all(), "a vertex is out of range"
        assert names is None or len(names) == source.vertices, "the names do not fit the vertices"
        pairs = (frozenset(names[end] if names else str(end) for end in pair) for pair in ends.tolist())
        return "graph", dict(zip(pairs, source.lengths.tolist(), strict=True))
    array = getattr(source, source.kind).read(slice(None))
    assert names is None or source.kind != "points" or len(names) == len(array), "the names do not fit"
    if isinstance(source, PointsSource):
        assert source.species is None or source.species.shape == array.shape[:1], "the species do not fit"
        assert source.radii is None or source.radii.shape == array.shape[:1], "the radii do not fit"
        assert source.box is None or source.box.shape == array.shape[1:] * 2, "the box does not fit"
    return source.kind, array.tolist()
