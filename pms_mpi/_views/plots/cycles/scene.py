"""Cycles in two or three dimensions, over their input: loops as lines, shells as translucent surfaces."""

import textwrap
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgb
from matplotlib.patheffects import withStroke
from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]

from ...._arrays import Array
from ...._errors import InputError
from ...._inputs.placement import symbol_of
from ...._results.diagrams import Diagrams, cycle_points
from ...._words import listed, printable
from ...cycles import Cycle, species_of
from ...space import Space
from . import backdrop, meshes

_MOST_PIECES = 60_000  # of all cycles, unless that leaves one fewer than the least
_LEAST_PIECES = 500
_MOST_PIXELS = {2: 1200, 3: 96}  # along a side of a picture, and of a volume's slice
_MOST_NUMBERED = 20
_MOST_APART = 100  # loops that are each a line of their own
_MOST_ATOMS = 400  # more would hide their cycles
_ATOMS = ("#d62728", "#f2c14e", "#3b6fd4", "#4daf4a", "#984ea3", "#00bcd4", "#8c564b", "#444444")
_AZIMUTH = -55  # so the walls at the least x, the greatest y and the least z are at the back
_CLOSE = 5  # cycles that are together so many times smaller than the input get a close-up


def draw(
    ax: Any,
    result: Diagrams,
    space: Space,
    cycles: Sequence[Cycle],
    colours: Sequence[str],
    data: Any,
    warn: Callable[[str], None],
    remarks: Sequence[str],
) -> None:
    shapes, notes, most = [], [*remarks, space.note], _share(sorted(len(cycle.cells) for cycle in cycles))
    for cycle in cycles:
        exact = meshes.pieces(space.place(space.places.corners(cycle.degree, cycle.cells)), cycle.degree)
        shapes.append(meshes.coarsened(exact, most))
        notes += ["large cycles are drawn coarser than they are"] * (len(shapes[-1]) < len(exact))
    bounds = _bounds(np.concatenate([some.reshape(-1, some.shape[2]) for some in shapes]))
    whole = _whole_image(space, bounds) if space.shape else bounds
    window = _window(bounds, whole, bool(space.shape))
    lattice = space.places.lattice
    if data is not None:
        try:
            data = backdrop.fitting(data, space.places, result, cycles)
            if space.shape:
                notes.append(_image(ax, data, space, window, _bounds(shapes[0]).mean(axis=0)))
            else:
                points = backdrop.sample(data)
                if lattice.rank:
                    points = lattice.wrapped(
                        points, lattice.centre_of(cycle_points(result, cycles[0].degree)[1])
                    )
                points = space.place(points)
                whole = _bounds(np.concatenate([points, bounds]))
                window = _window(bounds, whole, False)
                seen = (
                    lattice.repeated(points, window)
                    if lattice.rank and data.shape[1:] == points.shape[1:]
                    else points
                )
                _points(ax, seen[((seen >= window[0]) & (seen <= window[1])).all(axis=1)])
                notes += [f"{len(points):,} of {data.shape[0]:,} points"] * (len(points) < data.shape[0])
        except InputError as error:
            warn(f"{error}; the cycles are drawn without it")
    notes += ["the input repeats beyond the edges at which it wraps"] * bool(lattice.rank)
    notes += ["a close-up"] * bool((window[0] > whole[0]).any() or (window[1] < whole[1]).any())
    shapes, window = [some * space.scale for some in shapes], window * space.scale
    if len(space.axes) == 2:  # a picture's columns run across
        shapes, window = [some[..., ::-1] for some in shapes], window[:, ::-1]
    coloured = list(zip(shapes, colours, strict=True))
    _shells(ax, [pair for pair in coloured if pair[0].shape[1] > 2], 0.55 if space.shape else 0.3)
    _loops(ax, [pair for pair in coloured if pair[0].shape[1] == 2], bool(space.shape) or ax.name == "3d")
    _atoms(ax, result, space, cycles)
    if 1 < len(cycles) <= _MOST_NUMBERED:
        _numbers(ax, cycles, shapes, colours, window, space)
    _frame(ax, space, window, list(filter(None, dict.fromkeys(notes))))


def _share(sizes: list[int]) -> int:
    """The most pieces of one cycle. The large ones share what the small ones leave."""
    before = [0, *accumulate(sizes)]
    return max(_LEAST_PIECES, *((_MOST_PIECES - before[k]) // (len(sizes) - k) for k in range(len(sizes))))


def _bounds(places: Array) -> Array:
    """The least coordinates, and the greatest."""
    places = places.reshape(-1, places.shape[-1])
    return np.array([places.min(axis=0), places.max(axis=0)])


def _whole_image(space: Space, bounds: Array) -> Array:
    """The bounds of the image. If it wraps, they include the samples beyond its ends that cycles reach."""
    last = np.array(space.shape)[space.axes] - 1
    low, high = np.minimum(0, np.floor(bounds[0] + 0.5)), np.maximum(last, np.ceil(bounds[1] - 0.5))
    return np.array([low - 0.5, high + 0.5])


def _window(bounds: Array, whole: Array, is_image: bool) -> Array:
    """The bounds of what is shown. An image's lie between its samples."""
    size = np.ptp(bounds, axis=0).max()
    if 0 < _CLOSE * size < np.ptp(whole, axis=0).max():
        near = bounds.mean(axis=0) + np.array([[-1], [1]]) * (size + 2 * is_image)
        whole = np.clip(np.floor(near) + 0.5 if is_image else near, *whole)
    if is_image:
        return whole
    sides = np.ptp(whole, axis=0)
    longest = sides.max() or 1.0
    return whole + np.array([[-1], [1]]) * np.maximum(0.05 * longest, (longest / 4 - sides) / 2)


def _points(ax: Any, points: Array) -> None:
    largest, alpha = (4.0, 0.7) if points.shape[1] == 2 else (2.6, 0.5)
    size, grey = largest * float(np.clip(20 / np.sqrt(len(points) + 1), 0.45, 1)), "0.4"
    ax.plot(*points.T, "o", ms=size, mew=0, color=grey, alpha=alpha, zorder=1, rasterized=len(points) > 5000)


def _image(ax: Any, image: Any, space: Space, window: Array, centre: Array) -> str:
    """Draw a picture, or a volume's three slices through `centre` on the back walls. Returns a note."""
    box, most = [slice(0, 1)] * len(space.shape), _MOST_PIXELS[len(space.axes)]
    for axis, (low, high) in zip(space.axes, (window.T + 0.5).astype(int).tolist(), strict=True):
        box[axis] = slice(low, high)
    if len(space.axes) == 2:
        picture = np.ma.masked_invalid(backdrop.plane(image, box, space.axes, most))
        greys = LinearSegmentedColormap.from_list("greys", ["0.2", "0.97"])
        edges = window * space.scale
        ax.imshow(picture, cmap=greys, extent=(*edges[:, 1], *edges[::-1, 0]), zorder=1)
        return ""
    cuts = np.clip(centre.round(), window[0] + 0.5, window[1] - 0.5).astype(int).tolist()
    tiles, values = [], []
    for normal, (axis, cut) in enumerate(zip(space.axes, cuts, strict=True)):
        thin = [*box[:axis], slice(cut, cut + 1), *box[axis + 1 :]]
        samples = backdrop.plane(image, thin, [other for other in space.axes if other != axis], most)
        sides = np.delete(window, normal, axis=1).T
        lines = [np.linspace(low, high, n + 1) for (low, high), n in zip(sides, samples.shape, strict=True)]
        grid = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
        grid = np.insert(grid, normal, window[int(normal == 1), normal], axis=-1)
        rings = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2)
        tiles.append(rings[np.isfinite(samples)])
        values.append(samples[np.isfinite(samples)])
    if len(levels := np.concatenate(values)):
        shades = np.repeat(0.6 + 0.36 * np.asarray(Normalize()(levels))[:, None], 3, axis=1)
        style = {"linewidths": 0, "antialiaseds": False, "rasterized": True}
        walls = Poly3DCollection(np.concatenate(tiles) * space.scale, facecolors=shades, zorder=1, **style)
        ax.add_collection(walls, False)
    places = listed(f"{name} = {cut:.8g}" for name, cut in zip(space.names, cuts * space.scale, strict=True))
    return f"on the walls, the slices at {places} {symbol_of(space.places.unit)}".rstrip()


def _shells(ax: Any, shells: list[tuple[Array, str]], opacity: float) -> None:
    """All in one collection, so that they are sorted by depth together."""
    if not shells:
        return
    polygons, tints = np.concatenate([shapes for shapes, _ in shells]), []
    is_solid = polygons.shape[2] == 3
    for shapes, colour in shells:
        light = meshes.brightness(shapes)[:, None] if is_solid else np.full((len(shapes), 1), 0.5)
        shade = np.array(to_rgb(colour)) * np.minimum(1, 0.35 + 1.3 * light)
        shade += (1 - shade) * np.maximum(0, light - 0.5)
        tints.append(np.pad(shade, [(0, 0), (0, 1)], constant_values=opacity))
    style: dict[str, Any] = {"linewidths": 0, "rasterized": len(polygons) > 5000}
    kind: Any = Poly3DCollection if is_solid else PolyCollection
    ax.add_collection(kind(polygons, facecolors=np.concatenate(tints), zorder=2, **style), False)


def _loops(ax: Any, loops: list[tuple[Array, str]], has_rim: bool) -> None:
    """A later loop is narrower and lies on top, so that both are seen where two share their edges."""
    if len(loops) > _MOST_APART:  # one line for each colour is much quicker
        colours = dict.fromkeys(colour for _, colour in loops)
        loops = [
            (np.concatenate([edges for edges, own in loops if own == colour]), colour) for colour in colours
        ]
    widths, style = np.linspace(2.5, 1.5, len(loops)).tolist(), {"solid_capstyle": "round", "clip_on": False}
    for (edges, colour), width in zip(loops, widths, strict=True):
        path = np.pad(edges, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, edges.shape[2])
        if has_rim:
            ax.plot(*path.T, color="white", linewidth=width + 1, zorder=3, in_layout=False, **style)
        ax.plot(*path.T, color=colour, linewidth=width, zorder=4, in_layout=False, **style)


def _atoms(ax: Any, result: Diagrams, space: Space, cycles: Sequence[Cycle]) -> None:
    """If the cycles' vertices are a few atoms, a ball for each, in the colour of its species."""
    if space.shape or sum(len(cycle.cells) for cycle in cycles) > 2 * _MOST_ATOMS:
        return
    atoms: dict[str, set[tuple[float, ...]]] = {}
    for cycle in cycles:
        if (species := species_of(result, cycle.degree, cycle.cells.ravel())) is None:
            return
        corners = space.place(np.concatenate(space.places.corners(cycle.degree, cycle.cells)))
        for name, place in zip(species.tolist(), corners.tolist(), strict=True):
            atoms.setdefault(name, set()).add(tuple(place))
    if (count := sum(map(len, atoms.values()))) > _MOST_ATOMS or len(atoms) > len(_ATOMS):
        return
    style = {"ms": float(np.clip(32 / np.sqrt(count), 3, 9)), "mec": "0.15", "mew": 0.5, "zorder": 4.5}
    names = sorted(atoms)
    balls = [
        ax.plot(*np.array(sorted(atoms[name])).T, "o", color=c, **style)[0]
        for name, c in zip(names, _ATOMS, strict=False)
    ]
    labels = ["type " * name.isdecimal() + printable(name).replace("$", r"\$") for name in names]
    ax.legend(balls, labels, loc="upper left", fontsize="small", frameon=False, handletextpad=0.2)


def _elevation(window: Array) -> float:
    """The angle of the view, in degrees. What lies flat is seen from higher up."""
    sides = np.ptp(window, axis=0)
    return float(np.interp(sides[2] / sides[:2].max(), (0.35, 0.8), (48, 22)))


def _numbers(
    ax: Any, cycles: Sequence[Cycle], shapes: list[Array], colours: Sequence[str], window: Array, space: Space
) -> None:
    """The row of each bar, just above its cycle, or lower down where another number is in the way."""
    style = {"size": "small", "weight": "bold", "ha": "center", "va": "center", "zorder": 5}
    style["path_effects"] = [withStroke(linewidth=2.5, foreground="white")]
    view = np.diag([1.0, -1.0 if space.shape else 1.0])  # right and up on the page
    if len(space.names) == 3:
        angles = np.radians([_AZIMUTH, _elevation(window)])
        (cos, level), (sin, tilt) = np.cos(angles), np.sin(angles)
        view = np.array([[-sin, cos, 0], [-tilt * cos, -tilt * sin, level]])
    size, taken = np.ptp(window, axis=0).max(), list[Array]()
    for cycle, pieces, colour in zip(cycles, shapes, colours, strict=True):
        places = pieces.reshape(-1, pieces.shape[2]) + 0.025 * size * view[1]
        seen = places @ view.T / size
        crowding = sum(np.maximum(0, 1 - (np.abs(seen - other) / (0.1, 0.05)).max(axis=1)) for other in taken)
        best = np.argmax(seen[:, 1] - 10 * crowding)
        taken.append(seen[best])
        place = np.clip(places[best], window[0] + 0.02 * size, window[1] - 0.02 * size)
        ax.text(*place, str(cycle.row), color=colour, **style)


def _frame(ax: Any, space: Space, window: Array, notes: list[str]) -> None:
    limits, names, unit = window.T.tolist(), space.names, symbol_of(space.places.unit)
    if len(space.axes) == 2:  # as pictures are shown: rows run down
        limits, names = [limits[0], limits[1][::-1]], names[::-1]
    for letter, limit, name in zip("xyz", limits, names, strict=False):
        ax.set(**{f"{letter}lim": limit})
        getattr(ax, f"set_{letter}label")(name + f" ({unit})" * bool(unit), parse_math=False)
    ax.locator_params(nbins=5, integer=bool(space.shape and (space.scale == 1).all()), steps=[1, 2, 5, 10])
    note = "\n".join(textwrap.fill(note[0].upper() + note[1:], 80) for note in notes)
    if len(names) == 2:
        ax.set_aspect("equal")
        place, anchor = (0.5, 0.0), ax.xaxis.label
    else:
        ax.computed_zorder = False
        ax.view_init(elev=_elevation(window), azim=_AZIMUTH)
        ax.set_box_aspect(np.ptp(window, axis=0) / np.ptp(window, axis=0).max(), zoom=0.95)
        ax.tick_params(labelsize="small", pad=1)
        for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
            axis.set_pane_color("0.975")
        ax.grid(False)
        place, anchor = (0.5, -0.03), ax.transAxes
    if note:
        style = {"ha": "center", "va": "top", "size": "small", "color": "0.3"}
        ax.annotate(note, place, (0, -4), anchor, "offset points", **style)
