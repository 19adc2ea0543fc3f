"""Seeded clouds for alpha complexes, and GUDHI's exact complex as their oracle."""

import random
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np
from scipy.optimize import linear_sum_assignment

from . import limits, textbook
from .filtration import Filtration
from .peers import from_simplex_tree

SHAPES = ("uniform", "clumps", "lattice", "crystal", "sphere", "plane", "line", "rounded", "scales")


@dataclass(frozen=True)
class Alpha:
    points: np.ndarray
    options: dict = field(default_factory=dict)

    def arguments(self):
        return {"points": self.points, "filtration": "alpha", **self.options}

    def tree(self):
        import gudhi

        radii = self.options.get("radii")
        weights = None if radii is None else np.square(radii)
        tree = gudhi.AlphaComplex(
            points=self.points, weights=weights, precision="exact"
        ).create_simplex_tree()
        for cell, square in [] if self.options.get("squared") else list(tree.get_simplices()):
            tree.assign_filtration(cell, np.sign(square) * abs(square) ** 0.5)
        return tree

    def peer_diagrams(self):
        tree = self.tree()
        tree.compute_persistence(homology_coeff_field=2, persistence_dim_max=True)
        degrees = range(self.options.get("max_dim", self.points.shape[1] - 1) + 1)
        return [tree.persistence_intervals_in_dimension(degree).reshape(-1, 2) for degree in degrees]

    def named_filtration(self):
        tree = self.tree()
        return [tuple(cell) for cell, _ in tree.get_filtration()], from_simplex_tree(tree)

    def tolerance(self, bars):
        """For each bar, what rounding may do to it."""
        values = np.abs(np.where(bars < np.inf, bars, 0)).max(axis=1)
        ball, is_squared = np.max(self.options.get("radii", 0)), self.options.get("squared")
        size = np.hypot(values**0.5 if is_squared else values, ball)
        error = 1e-14 * self.magnitude() + 1e-11 * size
        return 2 * size * error if is_squared else error * (1 + 100 * bool(ball))

    def magnitude(self):
        return np.abs(self.points).max(initial=0)


@dataclass(frozen=True)
class Periodic(Alpha):
    """GUDHI has no periodic alpha complex. So it is given the box and those round it, in general position.

    A tilted box comes with the nearly upright `vectors` of its lattice, of which two layers are taken.
    """

    vectors: np.ndarray | None = None

    def named_filtration(self):
        """One of each simplex's translates, with the value of one at a point in the middle box."""
        count, axes = self.points.shape
        vectors, layers = self.vectors, 2
        if vectors is None:
            sides = np.broadcast_to(self.options["box"], axes)
            vectors, layers = np.diag(sides)[sides < np.inf], 1
        shifts = lattice(2 * layers + 1, len(vectors)).astype(int) - layers
        wrapped = self.points - np.floor(self.points @ np.linalg.pinv(vectors)) @ vectors
        options = dict(self.options)
        if "radii" in options:
            options["radii"] = np.tile(options["radii"], len(shifts))
        tiled = Alpha((wrapped + (shifts @ vectors)[:, None]).reshape(-1, axes), options).tree()

        def translate(cell):
            corners = sorted((vertex % count, *shifts[vertex // count]) for vertex in cell)
            return tuple((corner[0], *np.subtract(corner[1:], corners[0][1:]).tolist()) for corner in corners)

        found, limit = {}, np.inf
        if len(vectors) < axes:  # later cells are at the tiling's hull, and all bars have ended by then
            limit = np.linalg.norm(np.ptp(wrapped, axis=0)) + np.linalg.norm(vectors)
        for cell, value in tiled.get_filtration():
            is_middle = any(vertex // count == len(shifts) // 2 for vertex in cell)
            if is_middle and value <= limit and translate(cell) not in found:
                faces = [translate(face) for face in combinations(cell, len(cell) - 1) if face]
                found[translate(cell)] = value, faces
        numbers = {cell: number for number, cell in enumerate(found)}
        columns = [[numbers[face] for face in faces] for _, faces in found.values()]
        values = [value for value, _ in found.values()]
        for number in sorted(numbers.values(), key=lambda number: len(columns[number])):
            values[number] = max([values[number], *(values[face] for face in columns[number])])
        names = [tuple(corner[0] for corner in cell) for cell in found]
        return names, Filtration(columns, [len(cell) - 1 for cell in found], values)

    def peer_diagrams(self):
        axes = self.points.shape[1]
        is_open = (
            np.inf in np.ravel(self.options["box"])
            or len(np.eye(axes) if self.vectors is None else self.vectors) < axes
        )
        degree = self.options.get("max_dim", axes - is_open)
        return textbook.barcode(self.named_filtration()[1], max_dim=degree).diagrams

    def magnitude(self):
        box = np.abs(self.options["box"])
        return super().magnitude() + 100 * np.max(box, initial=0, where=box < np.inf)


def assert_close(found, expected, tolerance):
    """Each bar is near one of the others, or is so short that rounding may have made it."""
    assert len(found) == len(expected)
    for degree, (ours, theirs) in enumerate(zip(found, expected, strict=True)):
        errors = tolerance(ours), tolerance(theirs)
        ours, theirs = (np.where(bars < np.inf, bars, -1e30) for bars in (ours, theirs))
        is_long = [
            np.abs(np.diff(bars)[:, 0]) > 4 * error
            for bars, error in zip((ours, theirs), errors, strict=True)
        ]
        is_near = np.abs(ours[:, None] - theirs).max(axis=2, initial=0) <= errors[0][:, None]
        gains = is_near * (is_long[0][:, None].astype(int) + is_long[1])
        matched = gains[linear_sum_assignment(gains, maximize=True)].sum()
        assert matched == is_long[0].sum() + is_long[1].sum(), f"H{degree}"


def assert_right(result, example):
    """The peer's bars, in the order of their births, with cells that are the user's points."""
    assert result.complete
    assert_close(result.diagrams, example.peer_diagrams(), example.tolerance)
    _, firsts = np.unique(example.points + 0.0, axis=0, return_index=True)
    parts = zip(result.diagrams, result.birth_cells, result.death_cells, result.essential, strict=True)
    for degree, (bars, born, died, essential) in enumerate(parts):
        assert (np.diff(bars[:, 0]) >= 0).all() and (bars[:, 0] < bars[:, 1]).all()
        assert (born.shape[1], died.shape[1]) == (degree + 1, degree + 2) and (died[essential] == -1).all()
        for cells, values in ((born, bars[:, 0]), (died[~essential], bars[~essential, 1])):
            assert (np.diff(cells) > 0).all() and np.isin(cells, firsts).all()
            assert len(np.unique(cells, axis=0)) == len(cells)
            sides = example.points[cells[:, 1:]] - example.points[cells[:, :1]]
            assert (np.abs(sides).max(axis=(1, 2), initial=0) <= 2.001 * values).all(), f"H{degree}"
    assert len(result.diagrams[0]) == len(firsts)


def lattice(side, axes, basis=((0, 0, 0),)):
    corners = np.array([*product(range(side), repeat=axes)], float)
    return np.concatenate([corners + np.array(offset)[:axes] for offset in basis])


def cloud(shape, count, axes, draw):
    points, side = draw.normal(size=(count, axes)), round(count ** (1 / axes))
    turn = np.linalg.qr(draw.normal(size=(axes, axes)))[0] if draw.random() < 0.5 else np.eye(axes)
    match shape:
        case "clumps":
            which = draw.integers(4, size=count)
            return draw.random((4, axes))[which] + points * 10 ** draw.uniform(-4, -1, (4, 1))[which]
        case "lattice":
            return draw.permutation(lattice(side, axes))[: count - draw.integers(count // 3 + 1)]
        case "crystal":
            return lattice(max(side - 1, 1), axes, [(0, 0, 0), (0.5, 0.5, 0.5)]) * 0.1 @ turn
        case "sphere" if draw.random() < 0.5:  # exactly
            whole = lattice(19, axes) - 9
            return draw.permutation(whole[(whole**2).sum(axis=1) == (65, 81)[axes - 2]])[:count]
        case "sphere":
            return points / np.linalg.norm(points, axis=1, keepdims=True)
        case "plane" | "line":
            points[:, 1 + (shape == "plane") :] = 0
            return points.round(draw.choice([0, 15])) @ turn
        case "rounded":
            return points.round(draw.integers(2))
        case "scales":
            return points * 10.0 ** draw.integers(-6, 6, (count, 1))
    return draw.random((count, axes))


def random_alpha(seed, monkeypatch, shape=None, most=90):
    """In tiny bricks, and perhaps far from the origin, with duplicates, or with few bits for names."""
    rng, draw = random.Random(f"alpha {seed}"), np.random.default_rng(seed)
    count = rng.randint(1, 5) if rng.random() < 0.1 else rng.randint(most // 3, most)
    points = cloud(shape or rng.choice(SHAPES), count, rng.choice([2, 3, 3]), draw)
    points = np.concatenate([points, points[: rng.choice([0, 0, 5])]]) + rng.choice([0, 0, 0, -3.7, 2.0**30])
    lower_limits(rng, monkeypatch)
    return Alpha(points, {"max_dim": rng.randint(0, 4)} if rng.random() < 0.25 else {})


def random_periodic(seed, monkeypatch):
    """A few points, which may lie outside the box or fill only a slab of it."""
    rng, draw = random.Random(f"periodic {seed}"), np.random.default_rng(seed)
    axes = rng.choice([2, 3])
    sides = draw.uniform(1, 2, axes) * rng.choice([1, 1e3])
    points = draw.random((rng.randint(3, 30 if axes == 2 else 9), axes)) * sides
    points[:, 0] *= rng.choice([1, 1, 0.2])
    lower_limits(rng, monkeypatch)
    options = {"max_dim": rng.randint(0, 4)} if rng.random() < 0.25 else {}
    return Periodic(points + rng.choice([0, -0.5, 3]) * sides, {"box": sides.tolist(), **options})


def random_radii(count, size, draw):
    """All alike, of two species, or so unlike that many points are hidden."""
    choices = [1], [0.25, 0.75], [0, 0.5, 1, 1.5], draw.random(count), 3 * draw.random(count) ** 4
    return size * draw.choice(choices[draw.integers(len(choices))], count)


def random_weighted(seed, monkeypatch, shape=None):
    """By squared values, since near zero a root would magnify the rounding of GUDHI's weights."""
    example, draw = random_alpha(seed, monkeypatch, shape), np.random.default_rng(seed)
    count, axes = example.points.shape
    size = 2.0 ** np.round(np.log2(np.ptp(example.points, axis=0).max() / count ** (1 / axes) or 1))
    return Alpha(
        example.points, example.options | {"radii": random_radii(count, size, draw), "squared": True}
    )


def random_box(seed, monkeypatch):
    """A box that is tilted or partly open or both, perhaps with balls, and given by long vectors."""
    rng, draw = random.Random(f"box {seed}"), np.random.default_rng(seed)
    axes = rng.choice([2, 3])
    points = draw.normal(size=(rng.randint(4, 20 if axes == 2 else 6), axes))
    wraps = draw.permutation(np.arange(axes) < rng.choice([axes, axes, axes - 1, 1]))
    options = {"radii": random_radii(len(points), 0.3, draw)} if rng.random() < 0.5 else {}
    lower_limits(rng, monkeypatch)
    if rng.random() < 0.25:
        return Periodic(points, options | {"box": np.where(wraps, draw.uniform(1, 2, axes), np.inf)})
    turn = np.linalg.qr(draw.normal(size=(axes, axes)))[0] if rng.random() < 0.5 else np.eye(axes)
    vectors = (np.eye(axes) + np.tril(draw.uniform(-0.5, 0.5, (axes, axes)))) @ turn
    box = np.zeros((axes, axes))
    box[wraps] = unimodular(wraps.sum(), draw) @ vectors[wraps]
    return Periodic(points, options | {"box": box}, vectors[wraps])


def unimodular(size, draw):
    """A matrix of whole numbers that turns a basis of a lattice into another."""
    lower, upper = np.eye(size) + np.tril(draw.integers(-2, 3, (2, size, size)), -1)
    return draw.permutation(lower @ upper.T)


def lower_limits(rng, monkeypatch):
    limits.lower(
        monkeypatch,
        BRICK_POINTS=rng.choice([2, 8, 8, 30, 2**15]),
        SIMPLEX_BITS=rng.choice([61, 61, 25]),
        LOCAL_WORK=rng.choice([0, 1000, 1000, 1000]),
    )
