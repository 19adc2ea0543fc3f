"""The sublevel or superlevel sets of an image or a volume, as a cubical complex."""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ... import _limits
from ..._capacity import Need, available
from ..._engines.contract import Engine
from ..._engines.loop import Job
from ..._errors import InputError
from ..._inputs import placement
from ..._inputs.sources import ImageSource
from ..._option_types import SPACING
from ..._options import Options, label
from ..._parallel.layout import Layout
from ..._results.diagrams import Diagrams
from ..._words import listed, storable
from ..base import Kind
from . import spacing
from .places import GridPlaces

if TYPE_CHECKING:
    from .bricks import ImageBricks
    from .footprint import Footprint

_MOST_AXES = 8  # the kernels of the bricks keep a set of axes in a byte
_SMALL = 2**16  # samples: too few to be worth a look at the limits on memory
_WORST = 128  # bytes a sample, above what any image in bricks has been seen to need


class Image(Kind[ImageSource]):
    cell_noun = "sample"
    _bricks: "ImageBricks | None" = None  # once the engine has them
    _tried: "Footprint | None" = None  # a dry run asks for several numbers of ranks

    def __init__(self, source: ImageSource, options: Options) -> None:
        super().__init__(source, options)
        self._shape, self.default_max_dim = source.image.shape, len(source.image.shape) - 1
        extents = [extent + 2 for extent in self._shape if extent != 1]
        if (axes := sum(extent > 1 for extent in self._shape)) > _limits.AXES:
            raise InputError(
                f"the image has {axes} axes, and the limit is {_limits.AXES}, since a sample has 2^axes "
                "cells; reshape it, or take one slice at a time"
            )
        has_names = len(extents) <= _MOST_AXES and math.prod(extents) << 2 * len(extents) < 2**62
        self._fits_bricks = has_names and 0 not in self._shape and sys.byteorder == "little"
        if source.construction and not options.construction:
            self.options = replace(options, construction=source.construction)
        source.image.doubts_inf = options.superlevel and not source.has_mask
        if options.periodic or source.periodic:
            self._wrap()
        self._spacing = spacing.chosen(source, options.spacing) if options.spacing else None

    def describe(self) -> str:
        sweep = "superlevel" if self.options.superlevel else "sublevel"
        cells = "top cells" if self.options.construction == "cells" else "vertices"
        wraps = f", periodic along {_named(self.options.periodic)}" if self.options.periodic else ""
        sizes = f", spacing {self._spacing}" if self._spacing else ""
        return f"image of {' x '.join(map(str, self._shape))}{wraps}{sizes}, {sweep} sets, samples as {cells}"

    def memory(self, ranks: int, job: Job | None = None) -> Need:
        """It follows the bars, so some bricks are tried. A job does that only if noise would not fit."""
        if not self._is_in_bricks(job):
            from .complex import memory_without_critical_cells

            need = memory_without_critical_cells(self._shape, self.options.holders(ranks))
            return self._footprint(None).whole(need) if self._fits_bricks and not job else need
        samples, workers = math.prod(self._shape), self.options.workers(ranks)
        worst = _WORST * samples + ranks * self.source.image.resident
        if job and (samples <= _SMALL or not job.team.total(worst > available()[1])):
            return Need(workers, 0, 0, 0, "")
        return self._footprint(job).need(workers)

    def engine(self, job: Job) -> Engine:
        if not self._is_in_bricks(job):
            from ..._engines.iteration.engine import Iteration
            from .complex import ImageComplex

            return Iteration(ImageComplex(self.source, self.options, self.max_dim, job.team), job)
        from ..._engines.bricks.engine import InBricks
        from .bricks import ImageBricks

        splits = (job.manifest or {}).get("splits")
        self._bricks = bricks = ImageBricks(self.source, self.options, self.max_dim, splits)
        if self.source.image.is_packed:  # unpacking may take long, and a stop can cut it short only now
            workers = self.options.workers(job.team.size)
            if numbers := Layout.even(job.team, workers, bricks.count).own:
                bricks.load(numbers)
        return InBricks(bricks, job)

    def attributes(self) -> dict[str, Any]:
        attributes = super().attributes()
        attributes.update(superlevel=self.options.superlevel, shape=list(self._shape))
        if axes := self.options.periodic:
            attributes["periods"] = [extent * (k in tuple(axes)) for k, extent in enumerate(self._shape)]
        if self.source.placement.axes:
            attributes[placement.ATTRIBUTE] = self.source.placement.to_json()
        if self._spacing:
            attributes.update(spacing=list(self._spacing.sizes), unit=storable(self._spacing.unit))
        if hints := self._hints():
            attributes["hints"] = storable("\n".join(hints))
        return attributes

    def spelled_out(self, record: dict[str, Any]) -> dict[str, Any]:
        if given := record["spacing"]:
            with suppress(InputError):  # an earlier run's may not fit this input
                record = record | {"spacing": spacing.chosen(self.source, SPACING.parse(given)).sizes}
        return super().spelled_out(record)

    def cell_widths(self, degree: int) -> dict[str, int]:
        return dict.fromkeys(("birth_cell", "death_cell"), len(self._shape))

    @staticmethod
    def places(result: Diagrams) -> GridPlaces:
        return GridPlaces(result)

    def _hints(self) -> list[str]:
        hints = [] if self._spacing else spacing.hint_if_unused(self.source)
        if self._bricks and self._bricks.two_values and sum(extent > 1 for extent in self._shape) in (2, 3):
            low, high = (repr(value).removesuffix(".0") for value in self._bricks.two_values)
            hints.append(
                f"The image has only the values {low} and {high}, so its bars tell nothing of sizes; for "
                f"those, add --filtration distance --phase {low}"
            )
        return hints

    def _is_in_bricks(self, job: Job | None) -> bool:
        """A side, a budget and the paper's methods need the whole complex, as does a checkpoint of that."""
        if job and job.manifest and "splits" not in job.manifest:
            return False
        return self._fits_bricks and not {"method", "side", "budget"} & set(self.options.given())

    def _footprint(self, job: Job | None) -> "Footprint":
        from .footprint import Footprint

        if self._tried is None:
            self._tried = Footprint(self.source, self.options, self.max_dim, job.team if job else None)
        return self._tried

    def _wrap(self) -> None:
        """List the axes that the option or the file makes periodic. A whole torus has one degree more."""
        shape, option = self._shape, label("periodic")
        given, own = self.options.periodic, self.source.periodic
        axes = tuple(range(len(shape))) if isinstance(given, str) else given or own
        if axes[-1] >= len(shape):
            raise InputError(
                f"{option} names axis {axes[-1]}, but the image has shape {shape}, and axes count from 0"
            )
        if own and axes != own:
            raise InputError(
                f"{option} names {_named(axes)}, but the file is periodic along {_named(own)}; "
                "leave the option out, or change the signs of the file's extents"
            )
        if thin := [axis for axis in axes if shape[axis] < 2]:
            remedy = "make that extent positive" if own else f"list only longer axes in {option}"
            raise InputError(
                f"a periodic axis needs at least two samples, but axis {thin[0]} has {shape[thin[0]]}; "
                f"{remedy}"
            )
        self.options.require_bricks("a periodic image")
        if not self._fits_bricks:
            raise InputError(
                f"a periodic image is only ever reduced in bricks, and one of shape {shape} does not fit "
                f"them: they take up to {_MOST_AXES} axes longer than one, none empty, and fewer than "
                "2^62 / 4^axes samples, on a little-endian machine"
            )
        self.options = replace(self.options, periodic=axes)
        if self.options.max_dim is None and len(axes) == len(shape):
            self.options = replace(self.options, max_dim=len(shape))


def _named(axes: Sequence[object]) -> str:
    return f"{'axis' if len(axes) == 1 else 'axes'} {listed(map(str, axes))}"
