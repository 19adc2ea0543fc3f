"""The exceptions that carry a message for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input or an option is wrong. The message names the place and the cause."""

    __module__ = "pms_mpi"


class NotAComplex(InputError):
    """The reduction met something that no boundary matrix allows, which only an unchecked input can cause."""

    def __init__(self) -> None:
        super().__init__("the boundary of a boundary is not zero; run with the check on to find the column")


class RankError(RuntimeError):
    """Another rank failed. The message names that rank and its error."""


@contextmanager
def about(name: str | None) -> Iterator[None]:
    """Put the name of a file in front of the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}" if name else str(error)) from None
