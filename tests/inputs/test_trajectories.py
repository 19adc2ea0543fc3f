"""Finding the frames of a trajectory in text, and reading one of them alone."""

import bz2
import gzip
import re
import tracemalloc

import pytest
from numpy.testing import assert_allclose

from pms_mpi import InputError
from pms_mpi._inputs.formats import open_series, open_source
from pms_mpi._inputs.text import stream
from pms_mpi._inputs.text_formats import frame_starts
from pms_mpi._options import Options
from support.trajectories import WRITERS, clouds, dump, pdb, texts

CLOUDS = clouds(5)
SPELLINGS = {
    "plain": str.encode,
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n").encode(),
    "old Macintosh": lambda text: text.replace("\n", "\r").encode(),
    "line separators": lambda text: text.replace("\n", "\N{LINE SEPARATOR}").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2 of UTF-32": lambda text: bz2.compress(text.encode("utf-32")),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input"


def each_frame(path, order=slice(None), **options):
    """Each frame's source or error, as a process gets them that is given only the bookmarks."""
    with open_series(str(path), Options(**options)) as series:
        bookmarks = {number: series.bookmark(number) for number in series.chosen(order)}
    found = []
    with open_series(str(path), Options(**options)) as series, pytest.MonkeyPatch.context() as patch:
        patch.delattr(frame_starts, "_marks")
        for number, bookmark in bookmarks.items():
            try:
                found.append(series.take(number, bookmark))
            except InputError as error:
                found.append(str(error))
    return found


def assert_holds(sources, frames):
    for source, points in zip(sources, frames, strict=True):
        assert not isinstance(source, str), source
        assert_allclose(source.points.read(()), points, rtol=1e-6)  # GRO is read in single precision


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("form", WRITERS)
def test_frames_are_found_wherever_the_pieces_end(form, spelling, path, monkeypatch):
    path.write_bytes(SPELLINGS[spelling]("".join(texts(form, CLOUDS))))
    for piece in (7, 100, 2**20):
        monkeypatch.setattr(stream, "_PIECE_BYTES", piece)
        assert_holds(each_frame(path), CLOUDS)
    assert_holds(each_frame(path, slice(None, None, -2)), CLOUDS[::-2])
    with open_source(str(path), Options(frame=-2)) as source:
        assert_holds([source], [CLOUDS[3]])
        assert source.frame == 3 and "3 of 0 to 4" in source.origin and not source.doubts


@pytest.mark.parametrize("spelling", ["plain", "Windows", "UTF-16", "gzip"])
@pytest.mark.parametrize("form", ["xyz", "dump", "pdb"])
def test_a_fault_has_its_line_in_the_file_and_spares_the_other_frames(form, spelling, path):
    text = "".join(texts(form, CLOUDS))
    text = "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00\n" * (form == "pdb") + text
    number = f"{CLOUDS[3][4, 1]:.3f}"
    assert text.count(number) == 1
    path.write_bytes(SPELLINGS[spelling](text.replace(number, "1.x00")))
    found = each_frame(path)
    line = 1 + text.count("\n", 0, text.index(number))
    assert re.match(f"line {line} of this .*'1.x00'", found.pop(3))
    assert_holds(found, CLOUDS[:3] + CLOUDS[4:])


@pytest.mark.parametrize(
    ("form", "damage"),
    [
        ("xyz", lambda text: text[: text.rindex("C")]),
        ("xyz", lambda text: text + "C 1 2 3\n"),
        ("xyz", lambda text: text.replace("18", "1x8", 1)),
        ("xyz", lambda text: text[: text.rindex("C") + 1] + "\n"),
        ("gro", lambda text: text[: text.rindex("    1MOL")]),
        ("gro", lambda text: text.replace("   18\n", "   1x\n", 1)),
        ("gro", lambda text: text.replace("   18\n", "   17\n", 1)),
        ("dump", lambda text: text[:-30]),  # and a later run has appended to that very line
        ("dump", lambda text: text[: text.index("ITEM: BOX")]),
        ("dump", lambda text: text.replace("ITEM: NUMBER OF ATOMS\n", "")),
    ],
)
def test_frames_after_a_damaged_one_keep_their_numbers(form, damage, path):
    parts = texts(form, CLOUDS)
    path.write_text("".join([*parts[:2], damage(parts[2]), *parts[3:]]))
    found = each_frame(path)
    first = 1 + "".join(parts[:2]).count("\n")
    lines = [int(line) for line in re.findall(r"line (\d+)", found.pop(2))]
    assert lines and all(first <= line <= first + parts[2].count("\n") for line in lines)
    assert_holds(found, CLOUDS[:2] + CLOUDS[3:])


@pytest.mark.parametrize("form", WRITERS)
def test_no_cut_changes_a_frame_in_silence(form, path):
    frames = [points[:3] for points in CLOUDS[:3]]
    *earlier, last = texts(form, frames)
    for length in range(14, len(last), 1 if form == "xyz" else 3):
        path.write_text("".join(earlier) + last[:length])
        found = each_frame(path)
        assert_holds(found[:2], frames[:2])
        if not isinstance(found[2], str) and not found[2].doubts:
            assert_holds(found[2:], frames[2:])


def test_a_cut_in_the_compression_costs_only_the_last_frames(path):
    frames = clouds(60)
    packed = gzip.compress("".join(texts("dump", frames)).encode())
    path.write_bytes(packed[: len(packed) // 2])
    *found, last = each_frame(path)
    assert "gzip data is cut short" in last and len(found) > 20
    assert_holds(found, frames[: len(found)])
    path.write_bytes(packed[:-8] + bytes(4) + packed[-4:])  # a wrong checksum casts doubt on all of them
    with pytest.raises(InputError, match="damaged"):
        each_frame(path)


def test_a_frame_has_the_cell_and_the_units_that_stand_elsewhere(path):
    def cell(side):
        return f"CRYST1{side:9.3f}{side:9.3f}{side:9.3f}  90.00  90.00  90.00 P 1\n"

    models = [pdb(number, points) for number, points in enumerate(CLOUDS)]
    path.write_text("".join([models[0], cell(20), *models[1:3], cell(30), *models[3:], "END\n"]))
    assert [source.box[0, 0] for source in each_frame(path, box="file")] == [20, 20, 20, 30, 30]
    path.write_text("ITEM: UNITS\nnano\n" + "".join(f"ITEM: TIME\n0\n{dump(0, p)}" for p in CLOUDS))
    assert [source.unit for source in each_frame(path)] == ["nm"] * 5


@pytest.mark.parametrize("spelling", ["plain", "gzip"])
def test_memory_follows_one_frame(spelling, path, monkeypatch):
    text = dump(0, CLOUDS[0].repeat(100, axis=0)) * 200
    path.write_bytes(SPELLINGS[spelling](text))
    monkeypatch.setattr(stream, "_PIECE_BYTES", 2**16)
    each_frame(path, slice(1))  # which imports and compiles all that is needed
    tracemalloc.start()
    with open_source(str(path), Options(frame=199)):
        peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(text) / 4
