"""Small images in tiny bricks, and the textbook's datasets for them."""

import math
import random
from types import SimpleNamespace

import numpy as np

from . import limits, textbook
from .images import Image, random_image

#: Every brick has two samples along each axis, so each kind of face, edge and corner is shared.
TINY = {"BRICK_SAMPLES": 1}
#: Also a round for each brick and each merge.
SLOW = {"BRICK_SAMPLES": 30, "WORK_QUOTA": 1}
#: Every matrix is left to the iteration.
GIVEN_UP = {"LOCAL_WORK": 0}


def random_case(seed, monkeypatch, axes=None, construction=None):
    """An image, under random limits."""
    rng = random.Random(f"bricks {seed}")
    limits.lower(
        monkeypatch,
        BRICK_SAMPLES=rng.choice([1, 1, 12, 40]),
        BRICK_SLAB_BYTES=rng.choice([0, 300, 2**20]),
        LOCAL_WORK=rng.choice([0, 0.3, 1000, 1000]),
        ENTRIES_PER_RANK=rng.choice([1, 2**20]),
    )
    axes = axes or rng.choice([1, 2, 3, 3, 3, 4])
    return random_image(seed, axes, construction, samples=[60, 120, 250, 90][axes - 1])


def periodic_case(seed, monkeypatch, axes=None, construction=None):
    """Likewise, with some or all of its longer axes periodic."""
    rng, image = random.Random(f"periodic {seed}"), random_case(seed, monkeypatch, axes, construction)
    samples = image.samples if image.samples.size > 1 else np.repeat(image.samples, 2, axis=0)
    longer = [axis for axis, extent in enumerate(samples.shape) if extent > 1]
    chosen = rng.sample(longer, rng.choice([len(longer), rng.randint(1, len(longer))]))
    return Image(samples, image.options | {"periodic": "all" if len(chosen) == samples.ndim else chosen})


def textbook_result(image):
    """The datasets, row for row. The textbook reduces the complex of the samples' places in their order."""
    values = image.sublevel().ravel()
    order = np.argsort(values, kind="stable")
    places = np.where(values == np.inf, np.inf, np.argsort(order)).reshape(image.samples.shape)
    ranked = Image(places, image.options | {"superlevel": False})
    sign, axes = -1 if image.options.get("superlevel") else 1, image.samples.ndim
    levels = np.append(values[order], np.inf)
    cells = np.vstack([np.column_stack(np.unravel_index(order, places.shape)), np.full(axes, -1)])
    result = SimpleNamespace(diagrams=[], birth_cells=[], death_cells=[])
    for bars in textbook.barcode(ranked.filtration(), max_dim=image.max_dim).diagrams:
        rows = np.array(sorted(np.minimum(bars, len(order)).tolist()), np.int64).reshape(-1, 2)
        rows = rows[levels[rows[:, 0]] < levels[rows[:, 1]]]
        result.diagrams.append(sign * levels[rows])
        result.birth_cells.append(cells[rows[:, 0]])
        result.death_cells.append(cells[rows[:, 1]])
    return result


def porous(shape, construction="vertices", **options):
    """Noise with ties, and masks enough for essential classes in several degrees."""
    draw = np.random.default_rng(1)
    samples = np.where(draw.random(shape) < 0.1, math.inf, draw.random(shape).round(2))
    return Image(samples, {"construction": construction, **options})
