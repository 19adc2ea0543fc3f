"""The kind of complex that each kind of input makes."""

from .. import _limits
from .._engines.iteration.complex import Complex
from .._errors import InputError
from .._inputs.sources import ImageSource, Source
from .._options import Options, label
from .image.description import with_periodic_axes

#: The options that only some kinds of input take.
_APPLIES_TO = {
    "all_pairs": ("boundary",),
    "threshold": ("points", "distances"),
    "metric": ("points",),
    "filtration": ("points",),
    "box": ("points",),
    "periodic": ("image",),
    "construction": ("image",),
    "superlevel": ("image",),
}


def settled_options(source: Source, options: Options) -> Options:
    """With what the input's format implies. Refuses options without effect, and too many axes."""
    for name, kinds in _APPLIES_TO.items():
        if source.kind not in kinds and getattr(options, name) != getattr(Options, name):
            raise InputError(
                f"{label(name)} is for {' or '.join(kinds)} input, and this is {source.kind} input"
            )
    if not isinstance(source, ImageSource):
        return options
    if (axes := sum(extent > 1 for extent in source.image.shape)) > _limits.AXES:
        raise InputError(
            f"the image has {axes} axes, and the limit is {_limits.AXES}, since a sample has 2^axes cells; "
            "reshape it, or take one slice at a time"
        )
    return with_periodic_axes(source, options.in_format(source.construction))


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
