"""Numbers, lists and users' text as they stand in messages and files."""

from collections.abc import Iterable


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], most: int = 12) -> str:
    names = list(items)
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def size(count: float) -> str:
    """A number of bytes, in decimal units."""
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} PB"


def storable(text: str) -> str:
    """With escapes for what UTF-8 or HDF5 cannot hold."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def printable(text: str) -> str:
    """With escapes for what would move a terminal's cursor or give it orders."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
