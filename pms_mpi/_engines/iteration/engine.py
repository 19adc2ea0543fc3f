"""The engine for a whole complex: the paper's iteration, or one of its sequential baselines."""

from functools import cached_property

import numpy as np

from ..._arrays import Array, index_type
from ..contract import Engine, Outcome, Snapshot, Steps, run_attributes
from ..history import Figures, History
from ..loop import Job
from . import saving
from .baseline import Baseline
from .certainty import conclude, prepare
from .complex import Complex
from .figures import Tally
from .schedule import Schedule
from .state import State


class Iteration(Engine):
    def __init__(self, complex_: Complex, job: Job) -> None:
        options, self._complex, self._job = job.options, complex_, job
        is_chosen = options.side == "auto" and options.method == "pms"
        reverse = complex_.prefers_cohomology() if is_chosen else options.side == "cohomology"
        self._side = "cohomology" if reverse else "homology"
        self._state = State(complex_, job.team, reverse, options.method, job.stops.abandonable)
        with job.team.profile.phase("reduce"):
            self._method = (Baseline if options.is_baseline else Schedule)(self._state, options)

    @property
    def iterations(self) -> int:
        return self._state.iterations

    def start(self) -> dict[str, Array]:
        state, checkpoints, manifest = self._state, self._job.checkpoints, self._job.manifest
        if (
            manifest
            and manifest["format_version"] < 4
            and self._job.options.max_dim == manifest["iterations"] == 0
        ):
            manifest = None  # it holds no work, and knows a Rips input by edges that are no longer listed
        parts = []
        with state.abandonable():
            if checkpoints and manifest:
                parts = checkpoints.load(self._fingerprint, self._side)
                saving.restore(state, self._job, parts)
                state.iterations = manifest["iterations"]
            if self._job.options.history:
                self._tally = Tally(state)
        return parts[0] if parts else {}

    def steps(self) -> Steps:
        return self._method.steps()

    def snapshot(self) -> Snapshot:
        return Snapshot(self._fingerprint, self._side, *saving.dump(self._state))

    def figures(self) -> Figures:
        return self._tally.figures()

    def wind_up(self) -> None:
        self._listed = prepare(self._state, may_open=not self._job.stops.is_interrupted)

    def conclude(self, history: History | None) -> Outcome:
        state, complex_ = self._state, self._complex
        if history and isinstance(self._method, Baseline):
            history.blocks = [self._method.history()]
        effort = state.effort().tolist()
        pairs, essential, estimate = conclude(state, self._listed)
        others = complex_.estimate(estimate) if estimate else {}
        if unopened := state.unopened():
            others["estimate/unopened"] = np.sort(unopened)
        state.layers.clear()
        attributes = run_attributes(not estimate, self._side, len(estimate.cells) if estimate else 0, effort)
        attributes |= {"index_bits": 8 * index_type(complex_.key_bound).itemsize} | complex_.attributes
        return Outcome(attributes, complex_.bars(pairs, essential), others)

    def traceable(self) -> Complex:
        return self._complex

    @cached_property
    def _fingerprint(self) -> str:
        return self._complex.fingerprint()
