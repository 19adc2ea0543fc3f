"""Checks that a matrix is the boundary matrix of a filtration. Each rank checks its own block."""

import os

import numpy as np

from ..._arrays import Array, ascending
from ..._errors import InputError
from ..._options import MAX_DIM
from ..._parallel.halo import Halo
from ..._primitives.sets import Bitmap
from . import checks
from .block import MatrixBlock

_FEW_ROWS = 8  # if under one row in so many is a face, their tags are put together, to stay in the cache


def first_faces(block: MatrixBlock) -> Array:
    """One face of each column, or -1. Call this before `tidy`, which empties the column of a loop."""
    if not len(block.entries):
        return np.full(len(block.dims), -1, block.entries.dtype)
    faces = block.entries.take(block.offsets[:-1], mode="clip")
    faces[block.offsets[:-1] == block.offsets[1:]] = -1
    return faces


def tidy(block: MatrixBlock) -> bool:
    """Sort each column, and add its entries over Z/2. Returns whether each comes after its faces."""
    rising, after_faces = checks.scan(block.offsets, block.entries, block.layout.start)
    if rising:
        return after_faces
    checks.tidy(block.offsets, block.entries)
    block.entries = block.entries[: block.offsets[-1]]
    return checks.scan(block.offsets, block.entries, block.layout.start)[1]


def in_filtration_order(block: MatrixBlock, after_faces: bool, has_values: bool) -> bool:
    """Whether values never fall and faces come first. Without values, anything else is refused."""
    team, start = block.layout.team, block.layout.start
    if not after_faces and not has_values:
        filled = np.flatnonzero(np.diff(block.offsets))
        early = int(filled[np.argmax(block.entries[block.offsets[filled + 1] - 1] >= start + filled)])
        column, face = start + early, block.column(early)[-1]
        fault = "is its own face" if face == column else f"comes before its face {face}"
        raise InputError(f"column {column} {fault}; without values, columns must be in filtration order")
    edges = team.joined(block.values.edges)
    return not team.total(not (after_faces and block.values.ascending and ascending(edges)))


def infer_dims(block: MatrixBlock, faces: Array) -> None:
    """An empty column is a vertex, and any other is one dimension above its faces."""
    layout = block.layout
    halo = Halo(layout, faces)
    dims, faces = np.zeros(halo.size, np.uint8), halo.places(faces, in_place=True)
    while layout.team.total(checks.raise_dims(faces, halo.fill(dims), halo.first)):
        pass
    block.dims[:] = dims[halo.first : halo.stop]
    if block.dims.max(initial=0) > MAX_DIM:
        raise InputError(
            f"column {layout.start + int(block.dims.argmax())} has no dimension up to {MAX_DIM}: "
            "following its faces never ends at a vertex"
        )


def tags(block: MatrixBlock, halo: Halo) -> Array:
    """For each row of the halo, its dimension and a random hash of its boundary. The entries must be keys."""
    seed = int(block.layout.team.allgather_ints(int.from_bytes(os.urandom(7)))[0, 0])
    found = np.empty(halo.size, np.uint32)
    checks.make_tags(block.offsets, block.entries, block.dims, seed, found[halo.first : halo.stop])
    return halo.fill(found)


def check_boundaries(block: MatrixBlock, tags: Array, rows: Bitmap, dims_given: bool, cycles: bool) -> None:
    """Check the dimension of every face and, with `cycles`, that the boundary of a boundary is zero.

    The second check is randomised: it misses a fault with probability 2^-24, and never invents one.
    `rows` holds the block's entries.
    """
    index = rows if _FEW_ROWS * rows.count() < rows.size else None
    some = tags[rows.members(block.entries.dtype)] if index else tags
    bad = checks.first_bad_boundary(block.offsets, block.entries, block.dims, index, some, cycles)
    rows.forget_index()
    if bad < 0:
        return
    column, dim, faces = block.layout.start + bad, int(block.dims[bad]), block.halo.keys(block.column(bad))
    face_dims = (tags[block.column(bad)] & 255).astype(int)
    if (face_dims == dim - 1).all():
        raise InputError(f"the boundary of column {column} is not a cycle")
    k = int(np.argmax(face_dims != dim - 1))
    hint = "" if dims_given else "; without dims, an empty column is taken for a vertex"
    raise InputError(
        f"column {column} has dimension {dim}, but its face {faces[k]} has dimension {face_dims[k]}{hint}"
    )


def check_values(block: MatrixBlock, values: Array) -> None:
    """No cell may enter before one of its faces."""
    filled = np.flatnonzero(np.diff(block.offsets))
    face_values = block.halo.extended(values)[block.entries]
    if not len(filled):
        return
    early = values[filled] < np.maximum.reduceat(face_values, block.offsets[filled])
    if early.any():
        bad = int(filled[np.argmax(early)])
        theirs = face_values[block.offsets[bad] : block.offsets[bad + 1]]
        raise InputError(
            f"column {block.layout.start + bad} has a lower value than its face "
            f"{block.halo.keys(block.column(bad))[theirs.argmax()]}: {values[bad]} against {theirs.max()}"
        )
