"""What a reader tells the user about how it read a table."""

from dataclasses import dataclass, field, replace

from ..sources import Source

_MOST_QUOTED = 40


@dataclass
class Log:
    #: What holds the table, such as "text".
    medium: str
    #: Phrases for the origin.
    notes: list[str] = field(default_factory=list)
    #: Sentences for warnings.
    doubts: list[str] = field(default_factory=list)

    def attach(self, form: str, source: Source) -> Source:
        """The source with these notes and doubts. The medium fills the braces of `form`, as in "{} table"."""
        origin = ", ".join([form.format(self.medium), *self.notes])
        return replace(source, origin=origin, doubts=tuple(self.doubts))


def quoted(text: str) -> str:
    return repr(text if len(text) <= _MOST_QUOTED else text[:_MOST_QUOTED] + "...")
