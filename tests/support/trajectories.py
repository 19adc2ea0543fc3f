"""Small trajectories in text, written frame by frame, and the atoms that they hold."""

import numpy as np


def clouds(count, seed=0):
    """They differ in size, and three decimals hold them exactly."""
    rng = np.random.default_rng(seed)
    return [rng.integers(1, 9000, (12 + 3 * (k % 3), 3)) / 1000 for k in range(count)]


def xyz(number, points):
    """The comment is a lone number, like the count above it."""
    return f"{len(points)}\n{number}\n" + "".join("C {:.3f} {:.3f} {:.3f}\n".format(*p) for p in points)


def dump(number, points, ends="ff"):
    rows = "".join("{} 1 {:.3f} {:.3f} {:.3f}\n".format(k, *p) for k, p in enumerate(points, 1))
    box = f"ITEM: BOX BOUNDS {ends} {ends} {ends}\n" + f"0 {10 + number}\n" * 3
    head = f"ITEM: TIMESTEP\n{number}\nITEM: NUMBER OF ATOMS\n{len(points)}\n"
    return f"{head}{box}ITEM: ATOMS id type x y z\n{rows}"


def pdb(number, points):
    record = "ATOM  {:5}  C   MOL A   1    {:8.3f}{:8.3f}{:8.3f}  1.00  0.00           C\n"
    rows = "".join(record.format(k, *p) for k, p in enumerate(points, 1))
    return f"MODEL     {number + 1:4}\n{rows}ENDMDL\n"


def gro(number, points):
    """The title is a lone number, like the count below it. Lengths are in nanometres."""
    record = "    1MOL      C{:5}{:9.4f}{:9.4f}{:9.4f}\n"
    rows = "".join(record.format(k, *p) for k, p in enumerate(points / 10, 1))
    return f"{number}\n{len(points):5}\n{rows}   0.00000   0.00000   0.00000\n"


WRITERS = {"xyz": xyz, "dump": dump, "pdb": pdb, "gro": gro}


def texts(form, frames):
    return [WRITERS[form](number, points) for number, points in enumerate(frames)]


def write(path, frames):
    """In the format that the path's suffix names."""
    path.write_text("".join(texts(path.suffix[1:], frames)))
    return path
