"""The registry of the kinds of filtration. Each has a folder here, and in its `kind.py` a subclass of
`base.Kind` that is named after the folder.

This module imports none of them, so that a run loads only the kind that it needs.
"""

from typing import NamedTuple


class Entry(NamedTuple):
    inputs: tuple[str, ...]  # what it takes, as `Source.kind` and --kind name them
    filtration: str | None = None  # the value of --filtration that asks for it
    help: str = ""  # on that value


#: By folder. Without --filtration, an input gets the first kind that takes it.
KINDS = {
    "matrix": Entry(("boundary",)),
    "image": Entry(("image",)),
    "rips": Entry(("points", "distances"), "rips", "rips, the default for points, is by diameter"),
    "alpha": Entry(("points",), "alpha", "alpha is by radius, for points with 2 or 3 coordinates"),
    "distance": Entry(("image",), "distance", "distance is by the signed distance to a --phase of an image"),
    "mesh": Entry(("mesh",)),
}
