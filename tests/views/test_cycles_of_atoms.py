"""The ids and species of cycles, and results with very many cycles."""

import json

import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import pms_mpi
from support.commands import output, saved

IDS, TYPES = [70, 5, 31, 12, 44, 9], [1, 2, 1, 2, 1, 2]
HEXAGON = np.array([[np.cos(k * np.pi / 3), np.sin(k * np.pi / 3), 0] for k in range(6)]).round(6) + 3


def ring(folder, column="type", species=TYPES):
    head = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n6\nITEM: BOX BOUNDS pp pp pp\n" + "0 9\n" * 3
    rows = [" ".join(map(str, [*atom, *place])) for *atom, place in zip(IDS, species, HEXAGON, strict=True)]
    (folder / "ring.dump").write_text("\n".join([f"{head}ITEM: ATOMS id {column} x y z", *rows, ""]))
    return saved(folder, folder / "ring.dump", box="file", threshold=2, cycles="all")


def test_show_walks_round_a_ring(tmp_path):
    path = ring(tmp_path)
    assert "atoms: 5(2) 31(1) 12(2) 44(1) 9(2) 70(1)\n" in output("show", path)
    degree = json.loads(output("show", path, "--json"))["degrees"][1]
    assert degree["cycles"][0]["names"] == ["5", "31", "12", "44", "9", "70"]
    assert degree["cycles"][0]["species"] == [*"212121"] and degree["cycles_by_vertices"] == [[6, 1]]


@pytest.mark.parametrize(("column", "species"), [("type", TYPES), ("element", ["Si", "O"] * 3)])
def test_the_vtu_and_the_picture_know_each_atom(tmp_path, column, species):
    path = ring(tmp_path, column, species)
    said, mesh = output("convert", path, tmp_path / "out.vtu"), meshio.read(tmp_path / "out.vtu")
    atoms = [IDS.index(number) for number in mesh.point_data["id"]]
    assert np.array_equal(mesh.points, HEXAGON[atoms]) and len(atoms) == 6
    codes = {name.split()[1]: int(code[0]) for name, code in mesh.field_data.items()}
    assert mesh.point_data["species"].tolist() == [codes.get(species[k], species[k]) for k in atoms]
    assert ("species 1 is Si" in said) == (column == "element")
    ax = pms_mpi.load(path).plot("cycles", Figure().add_subplot(projection="3d"))
    labels = [text.get_text().split()[-1] for text in ax.get_legend().texts]
    balls = dict(zip(labels, ax.lines[-2:], strict=True))[str(species[0])]
    assert sorted(np.transpose(balls.get_data_3d()).tolist()) == sorted(HEXAGON[::2].tolist())


def test_as_many_cycles_as_were_asked_for_are_listed_and_drawn(tmp_path):
    path = saved(tmp_path, image=np.random.default_rng(0).random((30, 30)), cycles=60)
    listed = output("show", path).partition("60 cycles:\n")[2]
    assert len(listed.strip().splitlines()) == 1 + 60
    texts = [
        text.get_text()
        for text in pms_mpi.load(path).plot("cycles", Figure().add_subplot()).figure.findobj(Text)
    ]
    assert any("60 of" in text for text in texts)


def test_of_many_cycles_all_are_counted_and_few_are_listed_or_drawn(tmp_path):
    path = saved(tmp_path, points=np.random.default_rng(0).random((900, 2)), filtration="alpha", cycles="all")
    result, lines = pms_mpi.load(path), output("show", path, "--top", 3).splitlines()
    sizes = np.array([len(np.unique(cells)) for cells in result.cycles[1].values()])
    first = lines.index("  cycles by size:")
    headings, counts = (line.split()[1:] for line in lines[first + 1 : first + 3])
    ranges = [[*map(int, heading.split("-"))] for heading in headings]
    assert [*map(int, counts)] == [((ends[0] <= sizes) & (sizes <= ends[-1])).sum() for ends in ranges]
    assert sum(map(int, counts)) == len(sizes) and len(counts) <= 12 < len(set(sizes))
    assert len(lines) - first == 10 and f"and {len(sizes) - 3} more cycles" in lines[-1]
    ax = result.plot("cycles", Figure().add_subplot())
    assert len(ax.lines) == 10 and f"Of the {len(sizes)} cycles" in ax.texts[-1].get_text()
    ax = result.plot("cycles", Figure().add_subplot(), top=200)
    edges = sum(map(len, [*result.cycles[1].values()][:200]))
    assert len(ax.lines) <= 20 and sum(len(line.get_xdata()) for line in ax.lines) == 3 * edges
