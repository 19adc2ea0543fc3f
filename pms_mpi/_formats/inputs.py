"""Which reader a file needs."""

from collections.abc import Iterator
from contextlib import contextmanager

from . import hdf5
from .sources import Source


@contextmanager
def open_source(path: str, kind: str | None = None, dataset: str | None = None) -> Iterator[Source]:
    with hdf5.open_source(path) as source:
        yield source
