"""The outcome of a computation."""

import os
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from ._errors import InputWarning
from ._results import overwriting, result_file
from ._results.diagrams import Diagrams

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(Diagrams):
    """The bars of a filtration, by degree. `persistence` and `load` make these.

    >>> import pms_mpi
    >>> result = pms_mpi.persistence(points=[[0, 0], [3, 0], [3, 4], [0, 4]])
    >>> result
    <pms_mpi.Result, complete, bars H0: 4, H1: 1>
    >>> result.diagrams[1]  # the rectangle closes with its long sides, and fills with its diagonals
    array([[4., 5.]])
    """

    __module__ = "pms_mpi"

    def plot(
        self,
        kind: Literal["diagram", "barcode", "betti", "histogram", "convergence", "cycles"] = "diagram",
        ax: "Axes | None" = None,
        *,
        input: Any = None,
        degrees: int | Iterable[int] | None = None,
        top: int | None = None,
        range: tuple[float | None, float | None] | None = None,
        bins: int | None = None,
    ) -> "Axes":
        """Draw on Matplotlib axes, by default those of a new pyplot figure, and return them.

        It needs the extra `plot`. The kind "convergence" needs a result computed with `history=True`.

        The other kinds take the `degrees` to draw, and the `range` of values that the axes span, of which
        either end may be None. The kind "histogram" counts the finite bars in `bins` by `bins` squares.

        The kind "cycles" needs a result computed with `cycles=`. It draws the first `top` of each degree
        over `input`: the points or the image that was reduced. One that does not fit is left out, with an
        InputWarning. Axes for three dimensions need `projection="3d"`.

        >>> import pms_mpi
        >>> from matplotlib.figure import Figure
        >>> result = pms_mpi.persistence(points=[[0, 0], [3, 0], [3, 4], [0, 4]])
        >>> result.plot("barcode", ax=Figure().subplots()).get_xlabel()
        'filtration value'
        """
        from ._views.plots import draw
        from ._views.plots.request import Request

        doubts: list[str] = []
        ax = draw(self, kind, ax, request=Request(doubts.append, input, degrees, top, range, bins))
        for doubt in doubts:
            warnings.warn("input " * (kind == "cycles") + doubt, InputWarning, stacklevel=2)
        return ax

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a result file. An earlier file is replaced only once the new one is whole.

        The result's own input is refused. A complete result that a partial one would replace is kept beside
        it.
        """
        name = os.fspath(path)
        overwriting.protect_input(name, self._attributes)
        with overwriting.keeping_complete(name, not self.complete) as kept:
            result_file.write(name, self._attributes, self._datasets, spread={})
        if kept:
            warnings.warn(f"the earlier, complete result is kept as {kept}", stacklevel=2)

    def __repr__(self) -> str:
        bars = ", ".join(f"H{degree}: {len(diagram)}" for degree, diagram in enumerate(self.diagrams))
        cut = "" if self.min_persistence is None else f", min_persistence={self.min_persistence}"
        return f"<pms_mpi.Result, {'complete' if self.complete else 'partial'}{cut}, bars {bars}>"
