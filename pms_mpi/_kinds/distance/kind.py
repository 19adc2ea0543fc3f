"""The sublevel sets of the signed distance to one phase of an image, such as the pores of a scan."""

from typing import TYPE_CHECKING, Any

from ..._capacity import Need
from ..._engines.contract import Engine
from ..._engines.loop import Job
from ..._errors import InputError
from ..._inputs.sources import ImageSource
from ..._options import Options, label
from ..._results.diagrams import Diagrams
from ..base import Quantity
from ..image import spacing
from ..image.kind import Image
from ..image.places import GridPlaces
from .phase import spelled
from .volume import Volume

if TYPE_CHECKING:
    from .footprint import Trials

_LONGEST = 2**28  # the kernel keeps the numbers of planes in 32 bits


class Distance(Image):
    _trials: "Trials | None" = None  # a dry run asks for several numbers of ranks

    def __init__(self, source: ImageSource, options: Options) -> None:
        super().__init__(source, options)
        if options.phase is None:
            raise InputError(
                f"the filtration distance needs {label('phase')}: the value of the samples to measure "
                "distances to, such as 0, or a range such as :128"
            )
        options.require_bricks("a distance filtration")
        shape = source.image.shape
        if sum(extent > 1 for extent in shape) > 3:
            raise InputError(
                f"distances are found in up to three dimensions, but the image has shape {shape}; take one "
                f"layer with {label('frame')}"
            )
        if not self._fits_bricks or max(shape) > _LONGEST:
            raise InputError(
                f"distances need from 1 to {_LONGEST:,} samples along each axis, and a little-endian "
                f"machine, but the image has shape {shape}"
            )
        source.image.doubts_inf = False  # it is the distances that a superlevel sweep takes from the top
        own = spacing.stated(source)
        self._takes_file = own is not None and 0 not in own.sizes
        self._spacing = spacing.chosen(source, options.spacing or self._default_spacing())
        self._phase, self._sizes = options.phase, self._spacing.sizes
        self._volume = Volume(shape, self._sizes, tuple(map(int, self.options.periodic or ())))

    def describe(self) -> str:
        return f"signed distances to the phase {spelled(self._phase)} in an {super().describe()}"

    def memory(self, ranks: int, job: Job | None = None) -> Need:
        from .footprint import Trials, lower_bound

        image, workers = self.source.image, self.options.workers(ranks)
        if job:
            return lower_bound(image, self._volume, workers)
        self._trials = self._trials or Trials(image, self._phase, self._sizes, self.options, self.max_dim)
        return self._trials.need(workers)

    def engine(self, job: Job) -> Engine:
        from ..._engines.bricks.engine import InBricks
        from .bricks import DistanceBricks
        from .transform import Transform

        image, workers = self.source.image, self.options.workers(job.team.size)
        with job.team.profile.phase("read"):
            transform = Transform(image, self._phase, self._volume, job.team, workers)
            fingerprint = f"{transform.digest()} {image.shape} {self._sizes}" if job.checkpoints else ""
        return InBricks(DistanceBricks(self.source, transform, fingerprint, self.max_dim, job), job)

    @staticmethod
    def places(result: Diagrams) -> GridPlaces:
        places = GridPlaces(result)
        places.has_own_values = False
        return places

    def spelled_out(self, record: dict[str, Any]) -> dict[str, Any]:
        return super().spelled_out(record | {"spacing": record["spacing"] or self._default_spacing()})

    @staticmethod
    def quantity(attributes: dict[str, Any]) -> Quantity:
        return Quantity("signed distance", attributes.get("unit", ""))

    def _default_spacing(self) -> str | tuple[float, ...]:
        return "file" if self._takes_file else (1.0,)

    def _hints(self) -> list[str]:
        return [] if self.options.spacing or self._takes_file else spacing.hint_if_unused(self.source)
