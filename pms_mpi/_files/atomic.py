"""Writing a file so that a reader sees either the earlier one or the whole new one."""

import errno
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from .._errors import InputError


@contextmanager
def replacing(path: str) -> Iterator[str]:
    """Yield a temporary name beside `path`, and if the block succeeds, flush it and rename it to `path`."""
    temporary = _temporary_name(path)
    try:
        with writing(path):
            _require_regular(path)
            yield temporary
            flush(temporary)
            os.replace(temporary, os.path.realpath(path))
            flush(os.path.dirname(temporary))
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def flush(path: str | os.PathLike[str]) -> None:
    """Wait until a file, or a folder's entries, are on the disk."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # Some network file systems cannot flush a folder; they commit its entries at once.
        if not os.path.isdir(path) and error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise


def begin_flush(descriptor: int, start: int, count: int) -> None:
    """Advise Linux to start writing out a range, so that the disk works while more is being written."""
    with suppress(AttributeError, OSError):
        os.posix_fadvise(descriptor, start, count, os.POSIX_FADV_DONTNEED)


@contextmanager
def writing(path: str) -> Iterator[None]:
    """Make an OSError in this block name the file that the user knows, and its plain cause."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, os.strerror(error.errno) if error.errno else str(error), path) from None


def require_writable(path: str) -> None:
    """Find out before the work that `replacing` can write this file."""
    temporary = _temporary_name(path)
    try:
        _require_regular(path)
        with open(temporary, "xb"):
            os.unlink(temporary)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {(error.strerror or str(error)).lower()}") from None


def remove_leftovers(path: str) -> None:
    """Remove the temporary files of killed writers. Only for a file that nobody else is writing."""
    import glob

    for leftover in glob.glob(f"{glob.escape(_temporary_stem(path))}.{'[0-9a-f]' * 8}.tmp"):
        with suppress(OSError):
            os.unlink(leftover)


def _require_regular(path: str) -> None:
    if path.endswith(os.sep) or (os.path.exists(path) and not os.path.isfile(path)):
        raise OSError("it is a folder or a device, not a regular file")


def _temporary_name(path: str) -> str:
    return f"{_temporary_stem(path)}.{os.urandom(4).hex()}.tmp"


def _temporary_stem(path: str) -> str:
    folder, name = os.path.split(os.path.realpath(path))
    tail = f"-{zlib.crc32(os.fsencode(name)):08x}" if len(name) > 50 else ""  # long names may begin alike
    return os.path.join(folder, f".{name[:50]}{tail}")
