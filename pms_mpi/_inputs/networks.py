"""A networkx graph as sparse distances, or with a field on its nodes. networkx itself is never imported."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._errors import InputError
from .._primitives.polling import polled
from .._words import counted
from .meshes.cells import blocks_of
from .sources import MeshSource, SparseSource, Vector

_LENGTHS = ("length", "distance", "weight")  # the attributes that need no option, the likeliest first


def graph_source(graph: Any, columns: Sequence[str | int] | None) -> SparseSource:
    """Vertices are numbered in the order of `graph.nodes`. Of repeated edges, the shortest counts."""
    edges = [(first, second, data) for first, second, data in graph.edges(data=True) if first != second]
    loops = graph.number_of_edges() - len(edges)
    held = sorted({name for *_, data in edges for name in data}, key=str)
    attribute, doubts = _attribute(held, columns)
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    shortest: dict[tuple[int, int], float] = {}
    clashes = 0
    for first, second, data in polled(edges):
        length = 1.0 if attribute is None else data.get(attribute)
        if not isinstance(length, Real) or math.isnan(length) or length < 0:
            raise InputError(
                f"the edge from {first!r} to {second!r} has the {attribute} {length!r}, which is no length"
            )
        low, high = sorted((numbers[first], numbers[second]))
        known = shortest.setdefault((low, high), float(length))
        clashes += known != float(length)
        shortest[low, high] = min(known, float(length))
    origin = "networkx graph, " + ("edges of length 1" if attribute is None else f"lengths from {attribute}")
    origin += ", directions ignored" if graph.is_directed() else ""
    if loops:
        origin += f", {counted(loops, 'loop')} left out"
        doubts.append(
            f"the graph is read without its {counted(loops, 'loop')}, and every vertex has the value 0; "
            "remove the loops, or to make them the vertices' values, pass a sparse matrix as distances="
        )
    if clashes:
        doubts.append(f"{counted(clashes, 'edge')} came again with another length, and the shortest counts")
    rows, ends = np.array(list(shortest), np.int64).reshape(-1, 2).T
    lengths, names = np.array(list(shortest.values())), [str(node) for node in numbers]
    return SparseSource(len(names), rows, ends, lengths, origin=origin, doubts=tuple(doubts), names=names)


def field_source(graph: Any, field: str) -> MeshSource:
    """The graph with an attribute of its nodes, which are numbered in the order of `graph.nodes`."""
    numbers, values = {node: number for number, node in enumerate(graph.nodes)}, []
    for node, data in polled(graph.nodes(data=True)):
        if not isinstance(data.get(field), Real):
            found = f"the {field} {data[field]!r}, which is no number" if field in data else f"no {field}"
            raise InputError(
                f"the node {node!r} has {found}; it has: {', '.join(map(str, data)) or 'nothing'}"
            )
        values.append(float(data[field]))
    edges = np.array([(numbers[one], numbers[other]) for one, other in polled(graph.edges())], np.int64)
    origin = "networkx graph" + ", directions ignored" * graph.is_directed()
    origin += ", repeated edges taken once" * graph.is_multigraph()
    origin += ", loops left out" * bool(len(edges) and (edges[:, 0] == edges[:, 1]).any())
    blocks, names = blocks_of([("line", "edges", edges)]), [str(node) for node in numbers]
    return MeshSource(blocks, Vector("values", np.array(values)), None, field, origin=origin, names=names)


def _attribute(held: list[Any], columns: Sequence[str | int] | None) -> tuple[Any, list[str]]:
    """Which of the edges' attributes is their length, if any; and the doubts about that."""
    listing = ", ".join(map(str, held)) or "none"
    if columns is not None:
        if len(columns) != 1 or columns[0] not in held:
            raise InputError(
                f"columns= names the one attribute that is an edge's length; they have: {listing}"
            )
        return columns[0], []
    likely = [name for name in _LENGTHS if name in held]
    attribute = likely[0] if likely else None
    if len(likely) == 1 or not held:
        return attribute, []
    taken = f"{attribute} is their length" if likely else "each has the length 1"
    return attribute, [f"the edges have {listing}, and {taken}; columns= names another attribute"]
