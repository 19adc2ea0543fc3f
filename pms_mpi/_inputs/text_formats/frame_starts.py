"""Where the frames of a trajectory begin, found in one pass that parses no atom.

Nothing is refused here. A damaged frame is still a frame, so that the later ones keep their numbers, and its
reader says what is wrong with it.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..selection import is_count

#: Whole lines, each after its line feed, with the offset of the first line.
Blocks = Iterable[tuple[int, bytes]]


class Start(NamedTuple):
    offset: int
    line: int  # from 1
    header: bytes = b""  # whole lines from elsewhere in the file, which hold for this frame too
    fault: str = ""  # what is wrong with the frame, if its reader could not tell


class _Mark(NamedTuple):
    offset: int  # where the match begins, or its line if the match opens with that line's feed
    line: int
    match: re.Match[bytes]
    above: int  # the offset of the line above


_LONE_FIELD = re.compile(rb"\n[ \t]*+(\S++)[ \t\r]*+(?![^\n])")
_ITEM = re.compile(rb"ITEM: (UNITS|TIMESTEP|TIME|NUMBER OF|BOX|ATOMS)")
_UNITS = re.compile(rb"\nITEM: UNITS[^\n]*\n[^\n]*")
_RECORDS = re.compile(
    rb"\n(?:(ATOM|HETATM)[^\n]*+(?:\n(?:ATOM|HETATM)[^\n]*+)*+|(?:(CRYST1)|(MODEL)|ENDMDL|END(?!\S))[^\n]*+)"
)


def _marks(blocks: Blocks, pattern: re.Pattern[bytes]) -> Iterator[_Mark]:
    line = last = 0  # the second is the offset of the last line in the earlier blocks
    for offset, block in blocks:
        is_feed, counted = np.frombuffer(block, np.uint8) == ord("\n"), 0
        for match in pattern.finditer(block):
            place = match.start() + (block[match.start()] == ord("\n"))
            line, counted = line + int(np.count_nonzero(is_feed[counted:place])), place
            feed = block.rfind(b"\n", 0, block.rfind(b"\n", 0, place))
            yield _Mark(offset + place - 1, line, match, last if feed < 0 else offset + feed)
        line, last = line + int(np.count_nonzero(is_feed[counted:])), offset + block.rfind(b"\n")


def _xyz(blocks: Blocks) -> list[Start]:
    """Of the lines with one field, a count opens a frame unless it is a comment, even among declared atoms.

    Beyond those atoms, any such line with a digit is taken for a count that has been damaged.
    """
    starts: list[Start] = []
    end: float = 0  # the line after the atoms that the last count declares
    for offset, line, match, _ in _marks(blocks, _LONE_FIELD):
        field = match[1].decode("latin-1")
        if starts and line == starts[-1].line + 1:
            continue
        if is_count(field) or (line >= end and re.search("[0-9]", field)):
            starts.append(Start(offset, line))
            end = line + 2 + int(field) if is_count(field) else math.inf
    return starts


def _gro(blocks: Blocks) -> list[Start]:
    """As in XYZ, but the title stands above the count, and a box follows the atoms."""
    starts: list[Start] = []
    expected = -1  # the line of the next count
    for _, line, match, above in _marks(blocks, _LONE_FIELD):
        field = match[1].decode("latin-1")
        if line == expected or (is_count(field) and line not in (1, expected - 1)):
            if starts and line == starts[-1].line + 2:  # that count was this one's title
                starts.pop()
            starts.append(Start(above, line - 1))
            expected = line + int(field) + 3 if is_count(field) else -1
    return starts


def _lammps(blocks: Blocks) -> list[Start]:
    """An item opens a frame after a list of atoms, or if the frame has it already.

    It need not start its line, since a run may have appended to a dump that an earlier one left cut off.
    Only the first frame gives the units.
    """
    starts: list[Start] = []
    seen, units = {b"ATOMS"}, b""
    for offset, line, match, _ in _marks(blocks, _ITEM):
        if match[1] == b"UNITS":
            units = b""
        if b"ATOMS" in seen or match[1] in seen:
            starts.append(Start(offset, line, units))
            seen = set()
        seen.add(match[1])
        if match[1] == b"UNITS" and (found := _UNITS.match(match.string, match.start() - 1)):
            units = found[0][1:] + b"\n"
    return starts


def _pdb(blocks: Blocks) -> list[Start]:
    """A model's atoms end at the next MODEL, ENDMDL, END or CRYST1, where the next model's text begins.

    Its cell is the last one above its atoms, or else the first of the file.
    """
    starts: list[Start] = []
    sizes: list[int] = []  # the count of each model's atoms
    following: Start | None = Start(0, 1)  # None among a model's atoms
    cell, cell_offset, is_opened = b"", 0, False
    for offset, line, match, _ in _marks(blocks, _RECORDS):
        if match[1]:
            if following:
                starts.append(following._replace(header=cell * (cell_offset < following.offset)))
                sizes.append(0)
            sizes[-1] += match.string.count(b"\n", *match.span())
            following, is_opened = None, False
            continue
        following = following or Start(offset, line)
        is_opened = bool(match[3] or (is_opened and match[2]))
        if match[2]:
            if not cell:
                starts = [start._replace(header=match[0][1:] + b"\n") for start in starts]
            cell, cell_offset = match[0][1:] + b"\n", offset
    if following and is_opened and len(starts) > 1:
        starts.append(following._replace(fault="the file ends before the atoms of this model"))
    elif following is None and len(starts) > 1 and sizes[-1] < sizes[-2] and len(set(sizes[:-1])) == 1:
        fault = (
            f"the file ends after {sizes[-1]:,} atoms of this model, but the others have {sizes[0]:,}, "
            "so it seems to be cut off; if it is whole, add the line END"
        )
        starts[-1] = starts[-1]._replace(fault=fault)
    return starts


class Trajectory(NamedTuple):
    form: str
    noun: str  # what the format calls a frame
    starts: Callable[[Blocks], list[Start]]


#: The formats that may have several frames, by the module that reads one frame.
TRAJECTORIES = {
    "xyz": Trajectory("XYZ", "frame", _xyz),
    "lammps": Trajectory("LAMMPS dump", "frame", _lammps),
    "gro": Trajectory("GRO", "frame", _gro),
    "pdb": Trajectory("PDB", "model", _pdb),
}
