"""A sheet is read as the same table in text is, and no sheet is passed over."""

import datetime
import re
import zipfile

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
        [["\N{MINUS SIGN}0", 0], ["\N{FULLWIDTH DIGIT THREE}", 0], *R[2:]],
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


NOTES = [["Measured by", "Ada"], ["Year", 2024], ["Unit", "mm"]]


@pytest.mark.parametrize("rows", [R, [["x", "y"], *R], [["from", "to"], ["a", "b"], ["b", "c"]]])
def test_sheet_of_notes_is_named_as_left_out(rows, save):
    expected = content(read(save(data=rows)))
    path = save(notes=NOTES, data=rows)
    source = read(path)
    assert content(source) == expected and "sheet 'notes' left out" in source.origin
    assert re.search("'data' is read, and sheet 'notes' left out.*--dataset", source.doubts[0])
    assert not read(path, dataset="data").doubts


def test_no_table_is_taken_for_notes(save):
    with pytest.raises(InputError, match="--dataset"):
        read(save(nodes=[["name", "mass"], ["a", 1], ["b", 2]], edges=[["from", "to"], ["a", "b"]]))


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, change(data.decode()))
    return path


@pytest.mark.parametrize(
    ("cell", "stored", "cause"),
    [
        ("#N/A", None, "#N/A"),
        ("=NA()", None, "recalculate"),
        ("=NA()", ' t="e"><f>NA()</f><v>#N/A</v>', "#N/A"),
        ("=NA()", "><f>NA()</f><v>0</v>", "recalculate"),
    ],
    ids=["error", "no result", "error as a result", "zero as XlsxWriter stores it"],
)
@pytest.mark.parametrize(
    "place", ["line 1, column 1", "line 3, column 1", "line 5, column 1", "line 1, column 3"]
)
def test_whole_row_or_column_without_values_is_refused(cell, stored, cause, place, save):
    row = int(place[5]) - 1
    rows = [[*point, cell] for point in R] if place.endswith("3") else [*R[:row], [cell] * 2, *R[row:]]
    path = save(notes=NOTES, data=rows)
    if stored:
        rewrite(path, lambda text: re.sub(r"><f>NA\(\)</f><v ?(/>|></v>)", stored, text))
    with pytest.raises(InputError, match=f"{place}: a value is missing.*{cause}"):
        read(path)
    if place.endswith("3"):
        assert content(read(path, columns="0,1")) == ("points", R)


def test_formulas_with_results_are_read(save):
    path = save(data=[*R[:3], ["=0", "=4"], ['=""', '=""']])
    rewrite(path, lambda text: re.sub(r"<f>(\d)</f><v ?(/>|></v>)", r"<f>\1</f><v>\1</v>", text))
    rewrite(path, lambda text: text.replace('><f>""</f>', ' t="str"><f>""</f>'))
    assert content(read(path)) == ("points", R)


@pytest.mark.parametrize(
    "cell",
    [
        'office:value-type="string" office:string-value="" xmlns:c="urn:c" c:value-type="error">'
        "<text:p>#N/A</text:p>",
        ">",
    ],
    ids=["error", "no result"],
)
def test_row_without_values_in_open_document(cell, tmp_path):
    row = (
        '<table:table-row><table:table-cell table:number-columns-repeated="3" table:formula="of:=NA()" '
        f"{cell}</table:table-cell></table:table-row></table:table>"
    )
    path = tmp_path / "book"
    path.write_bytes((paths.DATA / "sheets" / "from_odfpy.ods").read_bytes())
    with pytest.raises(InputError, match="a value is missing"):
        read(rewrite(path, lambda text: text.replace("</table:table>", row)))


def test_errors_in_a_binary_workbook():
    path = paths.DATA / "sheets" / "errors.xls"
    for sheet, place in (("last row", "line 5, column 1"), ("last column", "line 1, column 3")):
        with pytest.raises(InputError, match=f"{place}: a value is missing"):
            read(path, dataset=sheet)
    assert "line 3 is skipped as empty" in read(path, dataset="inner row").doubts[0]
    source = read(path, dataset="title")
    assert content(source) == ("points", R) and not source.doubts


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
