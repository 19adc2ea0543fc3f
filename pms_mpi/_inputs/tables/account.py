"""What a reader tells the user about how it read a table."""

from dataclasses import dataclass, field, replace

from ..._errors import InputError
from ..._options import Options, label
from ..sources import Source

_MOST_QUOTED = 40


@dataclass
class Account:
    #: What holds the table, such as "text".
    medium: str
    #: Phrases for the origin.
    notes: list[str] = field(default_factory=list)
    #: Sentences for warnings.
    doubts: list[str] = field(default_factory=list)

    def close(self, form: str, source: Source) -> Source:
        """`form` has a place for the medium, as in "{} table"."""
        origin = ", ".join([form.format(self.medium), *self.notes])
        return replace(source, origin=origin, doubts=tuple(self.doubts))


def refuse_options(options: Options, what: str, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not getattr(Options, name):
            raise InputError(f"{label(name)} does not apply to {what}")


def quoted(text: str) -> str:
    return repr(text if len(text) <= _MOST_QUOTED else text[:_MOST_QUOTED] + "...")
