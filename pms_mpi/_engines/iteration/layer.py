"""The columns of one degree: the ranks' blocks, rank 0's registry, and the traffic between them."""

import numpy as np

from ... import _limits
from ..._arrays import Keys, Pairs, no_keys, offsets_of, pieces
from ..._parallel.team import Team
from .block import Block
from .complex import Share
from .coordinator import CLAIM, SERVE, Coordinator
from .exchange import PivotExchange

# The ranks that are still at work share an allowance of requests ahead of need. None gets over a quarter of
# it, which would take that rank too long.
_FEWEST_SHARERS = 4


class Layer:
    """`__init__`, `assign`, `exchange_pivots` and `reduce` are collective. Rank 0 has a `coordinator`."""

    def __init__(self, share: Share, team: Team) -> None:
        self._team = team
        self._are_paired = share.are_paired if team.size > 1 else None
        morse = share.morse
        self.is_morse = morse is not None
        #: This rank's part of the pairs that the Morse reduction found. The registry knows nothing of them.
        self.inherited = morse.pairs if morse else Pairs(no_keys(), no_keys())
        self._sent = morse.sent if morse else np.zeros(2, np.int64)
        self.block = Block(share.columns, share.keys, share.cells, morse.contents if morse else None)
        self.exchange = PivotExchange(self.block, team.size)
        counts = team.allgather_ints(len(share.keys))[:, 0]
        self.count = int(counts.sum())
        self.starts = offsets_of(counts)
        self.begun = morse is not None
        self._first_place = int(self.starts[team.rank])
        self._holders = max(1, int(np.count_nonzero(counts)))
        self._self_sufficient = team.size == 1 or (morse is not None and self._holders == 1)
        gathered = team.gather(share.keys), team.gather(share.beta), self._gather_changes()
        self.coordinator = Coordinator(self.starts, *gathered) if team.is_root else None
        if morse and self.coordinator:
            self.coordinator.earlier_rows = morse.lows

    @property
    def root(self) -> Coordinator:
        """The coordinator, for code that only rank 0 runs."""
        if self.coordinator is None:
            raise RuntimeError("only rank 0 has the registry")
        return self.coordinator

    @property
    def unsettled(self) -> int:
        """How many columns are neither pivots nor zero, on rank 0; zero elsewhere."""
        return self.coordinator.registry.unsettled if self.coordinator else 0

    def effort(self) -> Keys:
        """This rank's additions, xor operations, and pivots and their entries sent."""
        pivots, entries = self._sent
        block = self.block
        return np.array([block.additions, block.xor_operations, self.exchange.pivots_sent + pivots, entries])

    def begin(self, provisional: bool) -> None:
        self.begun = True
        if self.coordinator:
            self.coordinator.begin(provisional)

    def assign(self, served: Keys, deferred: Keys) -> Keys:
        """Tell the blocks rank 0's choice of columns. Returns the slots of this rank's neighbours."""
        parts = [no_keys()] * self._team.size
        if self.coordinator:
            parts = self.coordinator.orders(served, deferred)
        orders = self._team.exchange(parts)[0]
        slots, kinds = (orders >> 2) - self._first_place, orders & 3
        self.block.withdraw_claims(slots[kinds != CLAIM])
        self.block.claim_lows(slots[kinds == CLAIM])
        return slots[kinds == SERVE]

    def exchange_pivots(self, neighbours: Keys, ahead: bool) -> None:
        """Allgather the lows that need another rank's pivot, and send each pivot to those who need it.

        With `ahead`, further pivots are sent in case they are needed, and a request may have to wait.
        """
        team = self._team
        if self._self_sufficient:
            return
        if self.block.trim(_limits.CACHE_ENTRIES):
            self.exchange.ask_anew()
        self.exchange.trim(_limits.CACHE_ENTRIES // 8)
        spare = _limits.AHEAD_COLUMNS if ahead else 0
        busy = max(team.total(len(neighbours) > 0) if ahead else 1, min(self._holders, _FEWEST_SHARERS))
        entries = _limits.SEND_ENTRIES // team.size if ahead else 2**62
        most = max(1, _limits.ASKING_COLUMNS // busy) if ahead else len(neighbours)
        requests, starts = team.allgather(self.exchange.requests(neighbours, most, spare // busy))
        spare //= self._holders * max(1, int(np.count_nonzero(np.diff(starts))))
        messages, cuts = self.exchange.answer(requests, starts, team.rank, spare, entries)
        self._sent[1] += len(messages)
        self.block.receive(team.collect(pieces(messages, cuts)))

    def reduce(self, neighbours: Keys, chain: bool, wake_below: int) -> None:
        """Phase II on this rank's neighbours. Rank 0 then records the lows that changed."""
        self.block.reduce(neighbours, chain, _limits.WORK_QUOTA, wake_below)
        changes = self._gather_changes()
        if self.coordinator:
            self.coordinator.record(changes)

    def _gather_changes(self) -> Keys:
        changes = self.block.changes()
        if self._are_paired:
            unknown = np.flatnonzero((changes[:, 1] >= 0) & (changes[:, 0] & 1 == 0))
            changes[unknown, 0] += self._are_paired(changes[unknown, 1])
        changes[:, 0] += 2 * self._first_place
        return self._team.gather(changes)
