"""The vertices of the simplices whose names are hashes."""

from collections.abc import Iterable

import numpy as np

from ..._arrays import Array, Keys, Lazy, member, no_keys, pieces
from ..._parallel.layout import Layout
from .names import Names


class Directory:
    """Each rank has some entries. An entry is a simplex's name, and its labels after the first."""

    def __init__(self, names: Names, points: Array, top: int) -> None:
        self._names, self._points = names, points
        self._parts: list[list[tuple[Keys, Array]]] = [[] for _ in range(top + 1)]

    def add(self, dim: int, names: Keys, labels: Array) -> None:
        if len(names):
            self._parts[dim].append((names, labels))

    def dump(self) -> dict[str, Array]:
        return {
            f"directory/{dim}/{k}/{kind}": array
            for dim, parts in enumerate(self._parts)
            for k, part in enumerate(parts)
            for kind, array in zip(("names", "labels"), part, strict=True)
        }

    def restore(self, arrays: dict[str, Array]) -> None:
        for path, names in arrays.items():
            if path.startswith("directory/") and path.endswith("/names"):
                self.add(int(path.split("/")[1]), names, arrays[path.removesuffix("names") + "labels"])

    def vertices(self, dim: int, names: Keys, layout: Layout) -> Lazy:
        """Collective. The vertices of the simplices with these `names`, a row each.

        A hashed name has to be looked up. Both the request and the entry are sent to the rank to which the
        `layout` gives the simplex's first label, and that rank answers.
        """
        team, bits = layout.team, self._names.bits
        hashed, labels = no_keys(), np.empty((0, dim), np.int32)
        if dim < len(self._parts):
            hashed = np.sort(names[(names >> bits & 1 == 1) & (names >= 0)])
            asked = team.exchange(pieces(hashed, layout.cuts(hashed >> bits + 1)))
            wanted = np.sort(np.concatenate(asked))
            found, labels = self._found(dim, wanted, layout)
            labels = team.collect([labels[np.searchsorted(found, some)] for some in asked])
        shape, rest = (len(names), dim + 1), (dim + 1, self._points, hashed, labels)
        return Lazy(shape, np.dtype(np.int64), lambda part: self._names.vertices(names[part], *rest))

    def _found(self, dim: int, wanted: Keys, layout: Layout) -> tuple[Keys, Array]:
        """Collective. Send entries to the ranks of their first labels, and return the `wanted` ones."""
        shift, parts = self._names.bits + 1, self._parts[dim]
        leaving = []
        for k, (names, labels) in enumerate(parts):
            stays = (names >> shift >= layout.start) & (names >> shift < layout.stop)
            if not stays.all():
                leaving.append((names[~stays], labels[~stays]))
                parts[k] = names[stays], labels[stays]
        names, labels = _joined(leaving, dim)
        self.add(dim, *layout.deliver(names >> shift, names, labels)[1:])
        names, labels = _joined(((n[kept], v[kept]) for n, v in parts for kept in [member(n, wanted)]), dim)
        if not member(wanted, np.sort(names)).all():
            raise KeyError("a simplex is in no directory")
        order = np.argsort(names)
        return names[order], labels[order]


def _joined(parts: Iterable[tuple[Keys, Array]], dim: int) -> tuple[Keys, Array]:
    names, labels = zip((no_keys(), np.empty((0, dim), np.int32)), *parts, strict=True)
    return np.concatenate(names), np.concatenate(labels)
