"""Each rank writes its own rows into the room that rank 0 has reserved for them in a result file.

No two ranks write within one page of the file: on NFS, one node's copy of the page could replace the other's.
A page belongs to the writer of the first rows in it, and the ranks whose rows follow hand it their bytes.
Rank 0 is the writer for the ranks that cannot see the file.
"""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from io import FileIO
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from .. import _limits
from .._arrays import Array
from .._files.atomic import begin_flush, flush, writing
from .._parallel.team import Team
from .spread import Spread

#: A smaller dataset goes through rank 0, which takes less time than all ranks take to open a file.
LEAST_BYTES = 2**22

#: The largest page that a client of a network file system caches.
PAGE_BYTES = 2**16

_TOKEN_BYTES = 16
_NOTHING = np.empty(0, np.uint8)


class _Stretch(NamedTuple):
    """The bytes of the file from `start` up to `stop`, among one rank's rows, which begin at `origin`."""

    start: int
    stop: int
    origin: int
    rank: int
    dataset: Spread

    def content(self) -> Array:
        """These bytes. Only the rank that has the rows can call this."""
        width = self.dataset.row_bytes
        first, skipped = divmod(self.start - self.origin, width)
        rows = self.dataset.slab(first, -((self.origin - self.stop) // width))
        return rows.reshape(-1).view(np.uint8)[skipped : skipped + self.stop - self.start]


def chosen(datasets: Mapping[str, Spread]) -> dict[str, Spread]:
    """The large datasets, unless rank 0 has all their rows. Every rank chooses the same."""
    large = {name: dataset for name, dataset in datasets.items() if dataset.nbytes >= LEAST_BYTES}
    return large if any(any(dataset.sizes[1:]) for dataset in large.values()) else {}


def write(path: str, datasets: Mapping[str, Spread], temporary: str, offsets: Mapping[str, int]) -> None:
    """Collective. Returns once all ranks have closed the file, which is to become `path`.

    Only rank 0 knows its `temporary` name, and the `offsets` of the datasets. HDF5 must have closed it.
    """
    team = next(iter(datasets.values())).team
    with writing(path), ExitStack() as stack:
        invitation = _invitation(temporary, offsets, datasets) if team.is_root else _NOTHING
        temporary, offsets, token, place = json.loads(team.broadcast(invitation).tobytes())
        file = FileIO(temporary, "r+") if team.is_root else _open_if_marked(temporary, token, place)
        if file:
            stack.enter_context(file)
        sees = team.allgather_ints(file is not None)[:, 0].tolist()
        writers = [rank if seen else 0 for rank, seen in enumerate(sees)]
        heads, bodies = _divide(_stretches(datasets, offsets), writers)
        _hand_over(team, file, heads)
        for piece in _pieces(bodies[team.rank], _limits.SLAB) if file else ():
            _put(file, [piece], piece.content())
        _relay(team, file, {rank: bodies[rank] for rank, seen in enumerate(sees) if not seen})
        if file:
            flush(temporary)  # each node has its own cache
    team.barrier()


def _invitation(temporary: str, offsets: Mapping[str, int], datasets: Mapping[str, Spread]) -> Array:
    """Marks the file with a random token, where rows will replace it, and says how to find both."""
    name = max(datasets, key=lambda name: datasets[name].nbytes)
    token = os.urandom(min(_TOKEN_BYTES, datasets[name].nbytes))
    with open(temporary, "r+b") as file:
        file.seek(offsets[name])
        file.write(token)
    return np.frombuffer(json.dumps([temporary, offsets, token.hex(), offsets[name]]).encode(), np.uint8)


def _open_if_marked(temporary: str, token: str, place: int) -> FileIO | None:
    """On another node the name may lead to no file, or to another one."""
    with suppress(OSError), ExitStack() as stack:
        file = stack.enter_context(FileIO(temporary, "r+"))
        if os.pread(file.fileno(), len(token) // 2, place).hex() == token:
            stack.pop_all()
            return file
    return None


def _stretches(datasets: Mapping[str, Spread], offsets: Mapping[str, int]) -> Iterator[_Stretch]:
    """Each rank's rows of each dataset, in the order of the file."""
    for name in sorted(datasets, key=offsets.__getitem__):
        dataset, start = datasets[name], offsets[name]
        for rank, size in enumerate(dataset.sizes):
            if size:
                stop = start + size * dataset.row_bytes
                yield _Stretch(start, stop, start, rank, dataset)
                start = stop


def _divide(
    stretches: Iterable[_Stretch], writers: list[int]
) -> tuple[list[list[_Stretch]], list[list[_Stretch]]]:
    """For each rank, the heads of others' stretches that lie in its pages, and what is left of its own."""
    heads: list[list[_Stretch]] = [[] for _ in writers]
    bodies: list[list[_Stretch]] = [[] for _ in writers]
    owner = claimed = 0  # the writer of the last page that was begun, and that page's end
    for stretch in stretches:
        cut, writer = stretch.start, writers[stretch.rank]
        if cut < claimed and owner != writer:
            cut = min(claimed, stretch.stop)
            heads[owner].append(stretch._replace(stop=cut))
        if cut < stretch.stop:
            bodies[stretch.rank].append(stretch._replace(start=cut))
            owner, claimed = writer, stretch.stop + -stretch.stop % PAGE_BYTES
    return heads, bodies


def _hand_over(team: Team, file: FileIO | None, heads: list[list[_Stretch]]) -> None:
    """Send each head to the rank that owns its page, which writes it."""
    parts = []
    for theirs in heads:
        mine = _pieces((head for head in theirs if head.rank == team.rank), _limits.SLAB)
        parts.append(np.concatenate([_NOTHING, *(piece.content() for piece in mine)]))
    _put(file, sorted(heads[team.rank], key=lambda head: head.rank), team.collect(parts))


def _relay(team: Team, file: FileIO | None, bodies: dict[int, list[_Stretch]]) -> None:
    """Rank 0 writes for the ranks that cannot see the file. In each turn they send it one slab in all."""
    queues = [_pieces(theirs, max(1, _limits.SLAB // len(bodies))) for theirs in bodies.values()]
    for turn in zip_longest(*queues):
        pieces = [piece for piece in turn if piece]
        mine = next((piece.content() for piece in pieces if piece.rank == team.rank), _NOTHING)
        content = team.gather(mine)
        if team.is_root:
            _put(file, pieces, content)


def _pieces(stretches: Iterable[_Stretch], rows: int) -> Iterator[_Stretch]:
    """The same bytes, in stretches that touch at most so many rows."""
    for stretch in stretches:
        start, stop, step = stretch.start, stretch.stop, rows * stretch.dataset.row_bytes
        for edge in range(start - (start - stretch.origin) % step, stop, step):
            yield stretch._replace(start=max(edge, start), stop=min(edge + step, stop))


def _put(file: FileIO | None, stretches: list[_Stretch], content: Array) -> None:
    """`content` is the bytes of the stretches, joined. A rank without the file is given none."""
    left = content.data
    for place, stop, *_ in stretches:
        assert file is not None
        while place < stop:
            count = os.pwrite(file.fileno(), left[: stop - place], place)
            if not count:
                raise OSError("the file takes no more data")
            begin_flush(file.fileno(), place, count)
            left, place = left[count:], place + count
