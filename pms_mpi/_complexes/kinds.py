"""The kind of complex that each kind of input makes."""

from .._formats.sources import Source
from .base import Complex
from .matrix.complex import MatrixComplex


def complex_type(source: Source) -> type[Complex]:
    return MatrixComplex
