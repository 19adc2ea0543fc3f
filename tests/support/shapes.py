"""Small inputs whose cycles are known by sight."""

import numpy as np

#: H2 is born at sqrt(2) with the eight faces, and dies at 2.
OCTAHEDRON = np.concatenate([np.eye(3), -np.eye(3)]) + np.array([10, 20, 30])


def peaks(shape, *places):
    """Zeros, with 9, 8, ... at the places. Each is a hole of the top degree, whose cycle surrounds it."""
    image = np.zeros(shape)
    for height, place in enumerate(places):
        image[place] = 9 - height
    return image


def rings(*radii):
    """Twelve points on each circle, in the plane, far apart."""
    angles = np.arange(12) * np.pi / 6
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.concatenate([radius * circle + (20 * k, 0) for k, radius in enumerate(radii)])


def cross_polytope(count):
    """Its one cycle is of degree count - 1."""
    return np.concatenate([np.eye(count), -np.eye(count)])
