"""Cutting a box of samples into closed bricks, which share their faces."""

import math
from collections.abc import Sequence

from ... import _limits
from ..._arrays import even_cuts

Box = tuple[slice, ...]


def plan_splits(extents: Sequence[int], chunks: Sequence[int], wrapped: Sequence[int] = ()) -> list[int]:
    """The axes to halve, one after another: always the longest, but a file's chunks are cut last.

    Each `wrapped` axis is among them, so that no brick touches itself.
    """
    sizes = [extent - 1.0 for extent in extents]
    splits: list[tuple[bool, int, int]] = []
    owed = list(wrapped)
    while True:
        samples = math.prod(math.ceil(size / (1 + (axis in owed))) + 1 for axis, size in enumerate(sizes))
        is_large = samples > _limits.BRICK_SAMPLES and max(sizes) >= 2
        if not is_large and not owed:
            return [axis for *_, axis in sorted(splits)]
        axis = max(range(len(sizes)) if is_large else owed, key=sizes.__getitem__)
        owed = [other for other in owed if other != axis]
        sizes[axis] /= 2
        splits.append((sizes[axis] + 1 < chunks[axis], len(splits), axis))


class Tiling:
    """Each bit of a brick's number, from the highest, says on which side of one of the `splits` it lies.

    So a block, the 2^k bricks from a multiple of 2^k, is a box, and numbers rise along every axis.
    The last plane of a `wrapped` axis is its first again: the seam, which the bricks at both ends share.
    """

    def __init__(self, extents: Sequence[int], splits: Sequence[int], wrapped: Sequence[int] = ()) -> None:
        self.extents, self.splits, self.count = tuple(extents), list(splits), 1 << len(splits)
        self.wrapped = wrapped
        self._masks = [0] * len(extents)  # for each axis, its bits in a number
        parts = [[0] for _ in extents]
        for bit, axis in enumerate(reversed(splits)):
            self._masks[axis] |= 1 << bit
            parts[axis] += [part | 1 << bit for part in parts[axis]]
        self._edges = []  # for each axis, the start and the stop of each part
        for extent, some in zip(extents, parts, strict=True):
            cuts = even_cuts(extent - 1, len(some))
            self._edges.append({part: (cuts[k], cuts[k + 1] + 1) for k, part in enumerate(some)})

    def box(self, first: int, count: int = 1) -> Box:
        """The samples of a block."""
        return tuple(
            slice(edges[first & mask][0], edges[first + count - 1 & mask][1])
            for edges, mask in zip(self._edges, self._masks, strict=True)
        )

    def block(self, numbers: range) -> int:
        """How many bricks the largest block has that starts a run, and lies within it."""
        return min(numbers.start & -numbers.start or self.count, 1 << len(numbers).bit_length() - 1)

    def parts(self, axis: int) -> list[tuple[int, int, int]]:
        """The bricks along an axis: the bits that each gives to a number, and its start and stop."""
        return [(part, *edges) for part, edges in self._edges[axis].items()]

    def below(self, box: Box) -> list[Box]:
        """The layers of bricks that lie against a block's lower faces."""
        return [
            (*box[:axis], slice(start, stop), *box[axis + 1 :])
            for axis, part in enumerate(box)
            for start, stop in self._edges[axis].values()
            if stop - 1 == (part.start or (self.extents[axis] - 1) * (axis in self.wrapped))
        ]

    def samples(self, count: int = 1) -> int:
        """About how many samples a block of so many bricks has."""
        return math.prod(part.stop - part.start for part in self.box(self.count - count, count))

    def extents_of(self, number: int) -> list[int]:
        return [part.stop - part.start for part in self.box(number)]

    def faces(self, level: int) -> float:
        """The mean number of shared samples of the blocks that the first so many splits make."""
        parts = [1 << self.splits[:level].count(axis) for axis in range(len(self.extents))]
        cuts = [count - (count == 1 or axis not in self.wrapped) for axis, count in enumerate(parts)]
        planes = sum(2 * count / extent for count, extent in zip(cuts, self.extents, strict=True))
        return math.prod(self.extents) * planes / (1 << level)

    def neighbours(self, number: int) -> tuple[list[int], list[int]]:
        """By axis, what to add to a brick's number to get its neighbour below, and above; or 0 for none."""
        parts = [(number & mask, mask, axis in self.wrapped) for axis, mask in enumerate(self._masks)]
        return (
            [(part - 1 & mask) - part if wraps or part else 0 for part, mask, wraps in parts],
            [(part - mask & mask) - part if wraps or part != mask else 0 for part, mask, wraps in parts],
        )

    def slab_bricks(self, samples: float, chunks: Sequence[int]) -> int:
        """How many bricks to read together: up to so many samples, unless that unpacks a chunk twice."""
        count, sizes = self.count, [extent - 1.0 for extent in self.extents]
        for axis in self.splits:
            sizes[axis] /= 2
            if self.samples(count) <= samples or sizes[axis] + 1 < chunks[axis]:
                break
            count //= 2
        return count
