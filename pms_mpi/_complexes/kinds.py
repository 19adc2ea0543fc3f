"""The kind of complex that each kind of input makes."""

from .._errors import InputError
from .._inputs.sources import Source
from .._options import Options, label
from .base import Complex

#: The options that only some kinds of input take.
_APPLIES_TO = {
    "all_pairs": ("boundary",),
    "threshold": ("points", "distances"),
    "metric": ("points",),
    "construction": ("image",),
    "superlevel": ("image",),
}


def refuse_idle_options(source: Source, options: Options) -> None:
    """An option that would have no effect on this kind of input is a mistake."""
    for name, kinds in _APPLIES_TO.items():
        if source.kind not in kinds and getattr(options, name) != getattr(Options, name):
            raise InputError(
                f"{label(name)} is for {' or '.join(kinds)} input, and this is {source.kind} input"
            )


def complex_type(source: Source) -> type[Complex]:
    """Imports only the kind that is needed."""
    if source.kind == "boundary":
        from .matrix.complex import MatrixComplex

        return MatrixComplex
    if source.kind == "image":
        from .image.complex import ImageComplex

        return ImageComplex
    from .rips.complex import RipsComplex

    return RipsComplex
