"""Draws the README's picture: three noisy circles with their cycles, the bars of those, and the diagram."""

from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import pms_mpi

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "three-circles.png"
CIRCLES = [((0, 0), 3, 150), ((6.2, 3.6), 2, 110), ((6.4, -1.9), 1, 70)]  # centre, radius and points


def sample() -> np.ndarray:
    random, parts = np.random.default_rng(0), []
    for centre, radius, count in CIRCLES:
        angles = 2 * np.pi * (np.arange(count) + random.random(count)) / count
        circle = radius * np.column_stack([np.cos(angles), np.sin(angles)]) + centre
        parts.append(circle + random.normal(0, 0.13, circle.shape))
    return np.concatenate(parts)


def main() -> None:
    points = sample()
    result = pms_mpi.persistence(points=points, cycles=len(CIRCLES))
    figure = Figure(figsize=(10.5, 3.5), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=(2.1, 1), wspace=0.04)
    result.plot("cycles", left.subplots(), input=points).set_title(f"{len(points)} points, and three cycles")
    left.axes[-1].set_box_aspect(1)
    result.plot("diagram", right.subplots()).set_title("diagram")
    figure.savefig(drawn := BytesIO(), dpi=100, bbox_inches="tight")
    Image.open(drawn).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(PICTURE, optimize=True)
    print(f"wrote {PICTURE}")


if __name__ == "__main__":
    main()
