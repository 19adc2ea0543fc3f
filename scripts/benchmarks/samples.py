"""The random images and point clouds. A family, a size and a seed fix the data."""

import os
from concurrent.futures import ThreadPoolExecutor
from tempfile import TemporaryFile

import numpy as np
from scipy.ndimage import gaussian_filter

from .filtrations import Array

SMOOTH_WIDTH = 4
CLUMPS = 200


def generate(family: str, n: int, seed: int) -> Array:
    rng = np.random.default_rng(seed)
    picture, volume = (n, n), (n, n, n)
    match family:
        case "sphere":
            points = rng.normal(size=(n, 3))
            return points / np.linalg.norm(points, axis=1, keepdims=True)
        case "torus":
            u, v = rng.uniform(0, 2 * np.pi, (2, n))
            ring = 2 + np.cos(v)
            points = np.column_stack([ring * np.cos(u), ring * np.sin(u), np.sin(v)])
            return points + rng.normal(0, 0.05, (n, 3))
        case "paper":
            return rng.normal(size=(n, 3))
        case "alpha" | "cloud" | "cube":
            return rng.random((n, 3))
        case "clumps":
            middles = rng.random((CLUMPS, 3))
            spreads = 10 ** rng.uniform(-3, -1, CLUMPS)
            homes = rng.integers(CLUMPS, size=n)
            return np.mod(middles[homes] + spreads[homes, None] * rng.normal(size=(n, 3)), 1)
        case "cube4d":
            return rng.random((n, 4))
        case "ring":
            angles = rng.uniform(0, 2 * np.pi, n)
            return np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.05, (n, 2))
        case "gridcells":
            u, v = rng.uniform(0, 2 * np.pi, (n, 2)).T
            phases = np.column_stack([u, v, u + v])
            return np.hstack([np.cos(phases), np.sin(phases)]) + rng.normal(0, 0.1, (n, 6))
        case "gauss10d":
            return rng.normal(size=(n, 10))
        case "digits":
            from sklearn.datasets import load_digits

            return load_digits().data
        case "noise":
            return rng.random(volume)
        case "smooth":
            return _blurred(rng.standard_normal(volume), SMOOTH_WIDTH)
        case "smooth32":
            return _narrowed(generate("smooth", n, seed))
        case "scan":
            return _scan(rng, volume)
        case "binary":
            return (rng.random(volume) > 0.5).view(np.uint8)
        case "noise2d" | "pixels":
            return rng.random(picture)
        case "smooth2d":
            return gaussian_filter(rng.standard_normal(picture), SMOOTH_WIDTH, mode="wrap")
        case "walk":
            return np.cumsum(rng.standard_normal(n))
    raise ValueError(f"no generator for {family!r}")


def _scan(rng: np.random.Generator, shape: tuple[int, int, int]) -> Array:
    """The material waits in a file, so that only one volume of doubles is in memory at a time."""
    with TemporaryFile() as file:
        material = _blurred(rng.standard_normal(shape), 6)
        material.tofile(file)
        material -= material.mean()
        spread = np.sqrt(np.square(material, out=material).mean())
        del material
        file.seek(0)
        scan = np.empty(shape, np.uint8)
        for plane, noise in zip(scan, _blurred(rng.standard_normal(shape), 0.7), strict=True):
            material = np.fromfile(file, count=plane.size).reshape(plane.shape)
            plane[...] = np.clip(np.rint(128 + 60 * np.tanh(3 * material / spread) + 24 * noise), 0, 255)
    return scan


def _blurred(volume: Array, width: float) -> Array:
    """SciPy's periodic Gaussian filter to the last bit, but in place, a plane at a time and on all cores."""

    def blur(plane: Array, widths: tuple[float, float]) -> None:
        plane[...] = gaussian_filter(np.ascontiguousarray(plane), widths, mode="wrap")

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda plane: blur(plane, (width, 0)), volume.swapaxes(0, 1)))
        list(pool.map(lambda plane: blur(plane, (width, width)), volume))
    return volume


def _narrowed(volume: Array) -> Array:
    """The doubles as floats, written over the first half of their own memory."""
    floats = np.ndarray(volume.shape, np.float32, buffer=volume.data)
    for target, plane in zip(floats, volume, strict=True):
        target[...] = plane.astype(np.float32)
    return floats
