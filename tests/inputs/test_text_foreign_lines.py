"""A line that does not belong to a table never changes what is read without a doubt or a refusal."""

import random

import pytest

from pms_mpi import InputError
from support.texts import content, read

#: Fields, among which {n} is the count of the table's rows and {w} that of its columns.
FOREIGN = [
    "{n}", "{n} {w}", "{w} {n}", "{n} 0 0", "{n} {n} {n}", "{n} {w} 1 0 255 7", "0 1 2", "2024-05-01", "-1",
    "END", "Results", "XOFF", "*Vertices {n}", "@data", "[points]", "DIMENSION: {n}", "count = {n}", "---",
    "Total 12.5", "Total 12.5 7.5", "mean 1.5 2.5 3.5", "f 1 2 3", "vn 0.5 0.5 0.5", "frame 2", "Run 7 of 9",
    "x y", "x y z", "id value", "id x y", "name x y", "source target", "from to length", "label a b", "mm mm",
    "NA NA", "nan nan nan",
     "1.5 oops", "# 1 2 3", "% note", "", "see the notes below", "1.5 2.5 3.5 4.5 5.5 6.5",
]  # fmt: skip


def table_of(form, generator):
    """A header, which may be empty, and rows."""
    count = generator.randint(6, 9)

    def numbers(width):
        return [f"{generator.randint(1, 98)}.{generator.randint(1, 9)}" for _ in range(width)]

    match form:
        case "plane" | "space":
            width = 2 + (form == "space")
            return list("xyz"[:width]), [numbers(width) for _ in range(count)]
        case "named":
            return ["name", "x", "y"], [[f"p{k}", *numbers(2)] for k in range(count)]
        case "tagged":
            return ["atom", "x", "y", "z"], [["C", *numbers(3)] for _ in range(count)]
        case "species":
            return ["x", "y", "species"], [
                [*numbers(2), generator.choice(["rose", "iris"])] for _ in range(count)
            ]
        case "edges" | "named edges":
            names = range(count) if form == "edges" else [f"n{k}" for k in range(count)]
            return ["from", "to", "length"], [
                [str(names[k - 1]), str(names[k]), *numbers(1)] for k in range(count)
            ]
    lower = [numbers(k) for k in range(count)]
    if form == "triangle":
        return [], lower[1:]
    return [], [[*lower[k], "0", *(row[k] for row in lower[k + 1 :])] for k in range(count)]


def could_be_row(fields, form, rows):
    """No reader could tell such a line from the data."""
    if form == "named edges":
        return len(fields) == 3 and fields[2].replace(".", "").isdecimal()
    if form == "triangle":
        return len(fields) == len(rows) + 1

    def pattern(row):
        return [field.lstrip("-").replace(".", "", 1).isdecimal() for field in row]

    return pattern(fields) == pattern(rows[0])


@pytest.mark.parametrize(
    "form", ["plane", "space", "named", "tagged", "species", "edges", "named edges", "square", "triangle"]
)
def test_foreign_lines_are_never_silent(form, rounds=60):
    generator, unchanged = random.Random(form), 0
    for _ in range(rounds):
        header, rows = table_of(form, generator)
        delimiter = generator.choice(",; \t")
        kind = generator.choice([None, "points" if header[:1] not in ([], ["from"]) else "distances"])
        lines = [delimiter.join(row) for row in [header] * generator.randint(form == "edges", 1) + rows]
        expected = content(read("\n".join(lines), kind))
        for _ in range(generator.randint(1, 2)):
            fields = generator.choice(FOREIGN).format(n=len(rows), w=len(rows[0])).split()
            if not could_be_row(fields, form, rows):
                place = generator.choice([0, 0, 1, len(lines), generator.randint(0, len(lines))])
                lines.insert(place, generator.choice([delimiter, " "]).join(fields))
        try:
            source = read("\n".join(lines), kind)
        except InputError:
            continue
        assert content(source) == expected or source.doubts, (lines, kind, source.origin)
        unchanged += content(source) == expected
    assert unchanged > rounds / 10
