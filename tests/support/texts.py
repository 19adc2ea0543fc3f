"""The public text files beside the repository, and text inputs with known answers."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.distance import squareform

import pms_mpi
from pms_mpi._inputs.sources import SparseSource
from pms_mpi._inputs.text import read_text
from pms_mpi._options import Options

from .compare import assert_same_diagrams
from .public import DATA

INF = np.inf
R_H0 = [[0, 3], [0, 3], [0, 4], [0, INF]]
R = [R_H0, [[4, 5]]]
G = [[[0, 1], [0, 2], [0, 3], [0, INF]], [[4, INF]]]
R_TEXT = "0 0\n3 0\n3 4\n0 4\n"
SIDES = "299996 299997 3\n299997 299998 4\n299998 299999 3\n299996 299999 4\n"

#: Text, options and diagrams.
KNOWN = {
    "points": (R_TEXT, {}, R),
    "every point twice": (R_TEXT * 2, {}, R),
    "threshold 2": (R_TEXT, {"threshold": 2}, [[[0, INF]] * 4, []]),
    "threshold 4": (R_TEXT, {"threshold": 4}, [R_H0, [[4, INF]]]),
    "degree 0": (R_TEXT, {"max_dim": 0}, [R_H0]),
    "missing edges": ("0,3,inf,4\n3,0,4,Inf\ninf,4,0,3\n4,inf,3,0\n", {}, [R_H0, [[4, INF]]]),
    "triplets": ("2 3 3\n1 0 3\n0 2 5\n3 1 5\n1 2 4\n3 0 4\n", {"kind": "distances"}, R),
    "stored zero": ("0 1 0\n1 2 2\n", {"kind": "distances"}, [[[0, 2], [0, INF]], []]),
    "ends with affixes": ("source_id,target_id,distance\n0,1,1\n1,2,2\n2,3,3\n3,0,4\n", {}, G),
    "length first": ("length,target,source\n1,1,0\n2,2,1\n3,3,2\n4,0,3\n", {}, G),
    "named vertices": ("a b 1\nb c 2\nc d 3\nd a 4\n", {}, G),
    "numbered from 1": ("1 2 1\n2 3 2\n3 4 3\n4 1 4\n", {"drop_isolated": True}, G),
    "repeats and loops": ("a b 1\nb a 1\nb b 9\nb c 2\nc d 3\nd a 4\nd a 4\n", {"kind": "distances"}, G),
    "no lengths": ("source,target\n0,1\n1,2\n2,3\n3,0\n", {}, [[[0, 1]] * 3 + [[0, INF]], [[1, INF]]]),
    "species": ("0,0,rose\n3,0,rose\n3,4,iris\n0,4,iris\n", {}, R),
    "rounded": ("0 947.05 1000\n947.04 0 1200\n1000 1200 0\n", {}, [[[0, 947.05], [0, 1000], [0, INF]], []]),
    "no points": ("", {"kind": "points"}, [[], []]),
    "one point": ("1 2\n", {}, [[[0, INF]], []]),
    "points on a line": ("0\n6\n", {}, [[[0, 6], [0, INF]], []]),
    "vertex values": ("1 3\n3 2\n", {}, [[[1, INF], [2, 3]], []]),
    "lower triangle": ("1\n2,3\n4,5,6\n", {}, [[[0, 1], [0, 2], [0, 4], [0, INF]], []]),
    "on one line": ("1,2,3,4,5,6", {}, [[[0, 1], [0, 2], [0, 4], [0, INF]], []]),
    "few edges": (
        SIDES,
        {"kind": "distances", "max_dim": 2},
        [np.repeat(R_H0, [1, 1, 1, 299_997], axis=0), [[4, INF]], []],
    ),
    "image": ("1 5\n5 2\n", {"kind": "image", "max_dim": 0}, [[[1, INF], [2, 5]]]),
    "one sample": ("7\n", {"kind": "image", "max_dim": 0}, [[[7, INF]]]),
    "unsorted faces": ("0\n0\n0\n1 1 0\n1 2 0\n1 2 1\n", {}, [[[0, INF], [1, 3], [2, 4]], [[5, INF]]]),
    "loop": ("0\n1 0 0\n", {}, [[[0, INF]], [[1, INF]]]),
}

#: Each public file of points or distances, with options that keep its run short.
PUBLIC = {
    "ripser/projective_plane.csv": {"max_dim": 2},
    "ripser/projective_plane.lower_distance_matrix": {"max_dim": 2},
    "ripser/sphere_3_192.lower_distance_matrix": {"threshold": 0.3},
    "ripser/o3_1024.txt": {"threshold": 0.5},
    "roadmap/dragon_2000.txt": {"threshold": 0.003},
    "roadmap/klein_400.txt": {"threshold": 0.6},
    "roadmap/random_50_16.txt": {},
}


def read(text, kind=None, **options):
    """The source that a file with this text, or with these bytes, gives."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return read_text(str(path), Options(kind=kind, **options))


def content(source):
    """The kind, and the numbers as lists: cells as in PHAT's text, and dense distances as a square."""
    if isinstance(source, SparseSource):
        return "triplets", np.column_stack([source.rows, source.columns, source.lengths]).tolist()
    if source.kind == "boundary":
        indptr, indices, dims = (v.read(0, len(v)) for v in (source.indptr, source.indices, source.dims))
        return "boundary", [[dim, *indices[indptr[k] : indptr[k + 1]]] for k, dim in enumerate(dims)]
    array = getattr(source, source.kind).read(slice(None))
    return source.kind, (squareform(array) if array.ndim == 1 else array).tolist()


def check_public_answer(name, result):
    """The published bars where there are some, and those of the same numbers passed as an array."""
    if "projective_plane" in name:
        assert_same_diagrams(result.diagrams[1:], [[[1, 2]], [[1, 2]]])
        return
    if name.endswith(".txt"):
        array = {"points": np.loadtxt(DATA / name)}
    else:
        lower = np.zeros((192, 192))
        lower[np.tril_indices(192, -1)] = (DATA / name).read_text().replace(",", " ").split()
        array = {"distances": lower + lower.T}
    assert_same_diagrams(result.diagrams, pms_mpi.persistence(**array, **PUBLIC[name]).diagrams)


def check_phat_triangle(result):
    pairs = np.concatenate(result.pairs)
    given = np.loadtxt(DATA / "phat/single_triangle_persistence_pairs.dat", skiprows=1)
    assert sorted(pairs[pairs[:, 1] >= 0].tolist()) == given.tolist()
