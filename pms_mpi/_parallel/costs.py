"""What a run cost, from the profiles of all ranks, and a model of its time with a core for every rank."""

import numpy as np

from .._arrays import Array
from .profile import FIELDS, PHASES
from .team import Team

#: The modelled network, about that of 100 Gbit/s InfiniBand.
SECONDS_A_MESSAGE = 2e-6
BYTES_A_SECOND = 1e10
#: What a core combines inside an all-reduce, where the profile cannot tell work from waiting.
COMBINED_BYTES_A_SECOND = 5e9


def gather_costs(team: Team) -> dict[str, Array]:
    """Collective. On rank 0: each of FIELDS by rank and phase, the `phases`, and their `modelled_seconds`.

    The model is the critical path: the sum over steps of the busiest rank's CPU time and slowest transfer.
    """
    steps = team.gather(team.profile.steps()[None])
    if not team.is_root:
        return {}
    in_phase = (steps[0, :, :1] == np.arange(len(PHASES))).astype(float)
    costs = {name: np.einsum("rs,sp->rp", steps[:, :, 1 + k], in_phase) for k, name in enumerate(FIELDS)}
    cpu, _, _, _, messages, moved, combined = np.moveaxis(steps[:, :, 1:], 2, 0)
    network = messages * SECONDS_A_MESSAGE + moved / BYTES_A_SECOND + combined / COMBINED_BYTES_A_SECOND
    path = np.einsum("s,sp->p", cpu.max(axis=0) + network.max(axis=0), in_phase)
    return costs | {"phases": np.array(PHASES, "S"), "modelled_seconds": path}
