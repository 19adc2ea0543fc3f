"""A sheet is read as the same table in text is, and no sheet is passed over."""

import datetime

import openpyxl
import pytest

from pms_mpi import InputError, _limits
from pms_mpi._inputs.spreadsheets import read_spreadsheet
from pms_mpi._options import Options
from support import paths
from support.texts import content

R = [[0, 0], [3, 0], [3, 4], [0, 4]]


@pytest.fixture
def save(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()  # with an empty sheet of its own
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book")
        return tmp_path / "book"

    return save


def read(path, **options):
    return read_spreadsheet(str(path), Options(**options))


@pytest.mark.parametrize(
    "rows",
    [
        R,
        [["x", "y"], *([str(x), y] for x, y in R)],
        [[None, "Survey"], [], [None, "x", "y"], *([None, *row] for row in R)],
        [["x", "day", "y", "seen"], *([x, datetime.date(2024, 5, 1), y, True] for x, y in R)],
        [["x", "y", "note"], [*R[0], 'two\nlines, "quoted"'], *R[1:]],
    ],
)
def test_points(rows, save):
    source = read(save(data=rows))
    assert content(source) == ("points", R) and not source.doubts
    assert source.origin.startswith("spreadsheet table, sheet 'data'")


@pytest.mark.parametrize("name", ["from_xlwt.xls", "from_odfpy.ods"])
def test_other_formats(name):
    source = read(paths.DATA / "sheets" / name)
    assert content(source) == ("points", R) and source.names == list("abcd")


def test_edges_keep_their_names(save):
    source = read(
        save(data=[["length", "from", "to"], [0.1, "007", "NA"], [1 / 3, "NA", '#5 "a"'], [2, 7, "007"]])
    )
    assert content(source) == ("triplets", [[0, 1, 0.1], [1, 2, 1 / 3], [3, 0, 2]])
    assert source.names == ["007", "NA", '#5 "a"', "7"]


def test_triangle(save):
    assert content(read(save(data=[[1], [2, 3]]))) == ("distances", [[0, 1, 2], [1, 0, 3], [2, 3, 0]])


def test_one_of_several_sheets_must_be_chosen(save):
    path = save(first=[[1, 2]], second=R)
    with pytest.raises(InputError, match=r"'first' and 'second'.*--dataset"):
        read(path)
    with pytest.raises(InputError, match="no sheet 'third'"):
        read(path, dataset="third")
    assert content(read(path, dataset="second", columns="1,0")) == ("points", [row[::-1] for row in R])


@pytest.mark.parametrize("cell", [None, "#DIV/0!", "=1+1"])
def test_cell_without_a_value_is_refused_with_its_place(cell, save):
    with pytest.raises(InputError, match="sheet 'data': line 4, column 2: a value is missing"):
        read(save(data=[[], [1, 2], [3, 4], [5, cell]]))


def test_sizes_are_checked_before_the_cells_are_read(save, monkeypatch):
    path = save(data=R)
    book = openpyxl.load_workbook(path.rename(path.with_suffix(".xlsx")))
    book["data"]["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="XFD1048576"):
        read(path)
    monkeypatch.setattr(_limits, "TEXT_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read(path)


def test_damaged_workbook_is_refused(save):
    path = save(data=R)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="cannot be read as a spreadsheet"):
        read(path)
