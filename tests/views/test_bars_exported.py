"""Several results in one table, and bars as lines for VTK."""

import csv
import os

import meshio
import numpy as np
import pytest

import pms_mpi
from support import complexes, jobs
from support.commands import RECTANGLE, call, main, output, saved, stored
from support.overlays import FILES

RNG = np.random.default_rng(0)


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def bars(path, *options):
    """The two ends of each bar, which are the same for an essential class, and the cell data."""
    output("convert", path, path.with_suffix(".vtu"), "--to", "vtu-bars", *options)
    mesh = meshio.read(path.with_suffix(".vtu"))
    ends = np.concatenate([mesh.points[block.data[:, [0, -1]]] for block in mesh.cells])
    return ends, {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}


def test_one_table_has_the_rows_of_each_with_its_input_and_frame(tmp_path):
    (tmp_path / "named.csv").write_text("source,target,weight\na,b,1\nb,c,2\n")
    results = [pms_mpi.persistence(distances=[1, 2, 3]), pms_mpi.persistence(tmp_path / "named.csv")]
    paths = [
        stored(tmp_path / "a.h5", results[0], input="melt.dump", frame=0),
        stored(tmp_path / "b.h5", results[1]),
    ]
    assert "from 2 results" in output("convert", *paths, "--to", "csv", tmp_path / "all")
    expected = []
    for path, more in zip(paths, [("melt.dump", "0"), (str(tmp_path / "named.csv"), "")], strict=True):
        output("convert", path, tmp_path / "one.csv")
        rest = dict(zip(("input", "frame"), more, strict=True))
        expected += [
            {"birth_names": "", "death_names": ""} | row | rest for row in table(tmp_path / "one.csv")
        ]
    assert table(tmp_path / "all") == expected and expected[-1]["death_names"]


def test_an_inputs_name_stays_text_and_the_same_path(tmp_path):
    risky, plain = (
        ["=1+1.xyz", "-2.npy", "@a.h5", "007", "1e5", "MAR1", "TRUE"],
        ['a,"b".xyz', "/d/1", "云.h5"],
    )
    result = pms_mpi.persistence(points=[0.0])
    paths = [stored(tmp_path / f"{k}.h5", result, input=name) for k, name in enumerate(risky + plain)]
    output("convert", *paths, tmp_path / "all.csv")
    assert [row["input"] for row in table(tmp_path / "all.csv")] == [f"./{name}" for name in risky] + plain


def test_a_table_names_what_is_partial_or_unlike_and_replaces_no_result(tmp_path):
    whole = stored(tmp_path / "whole.h5", pms_mpi.persistence(points=RECTANGLE))
    part = stored(
        tmp_path / "part.h5", pms_mpi.persistence(**complexes.noise(0).arguments(), max_iterations=0)
    )
    jobs.assert_refused(call("convert", whole, part, tmp_path / "all.csv"), "part.h5", "--allow-partial")
    jobs.assert_refused(call("convert", whole, whole, part, "--to", "csv"), "comes last")
    jobs.assert_refused(call("convert", whole, part, tmp_path / "all.vtu"), "one CSV table")
    assert not pms_mpi.load(part).complete and len(list(tmp_path.iterdir())) == 2
    job = call("convert", whole, part, tmp_path / "all.csv", "--allow-partial")
    assert job.returncode == 0 and "kind: rips in" in job.stderr and "part.h5: is a PARTIAL" in job.stderr


@pytest.mark.parametrize("shape", [(9,), (6, 1, 7), (4, 5, 6)])
@pytest.mark.parametrize("spacing", [None, 0.5])
def test_an_images_bars_join_the_samples_that_hold_their_values(tmp_path, shape, spacing):
    image = RNG.random(shape)
    path = saved(tmp_path, image=image, superlevel=True, spacing=spacing)
    (ends, data), diagrams, image = bars(path), pms_mpi.load(path).diagrams, image.squeeze().T
    values = image[tuple((ends[..., : image.ndim] / (spacing or 1)).astype(int).T)]
    assert np.array_equal(np.column_stack([data["birth"], data["death"]]), np.concatenate(diagrams))
    assert np.array_equal(values, [data["birth"], np.where(data["essential"], data["birth"], data["death"])])
    assert [diagrams[k][row, 0] for k, row in zip(data["degree"], data["row"], strict=True)] == [*values[0]]
    assert np.array_equal(data["length"], data["birth"] - data["death"])


@pytest.mark.parametrize("name", FILES)
def test_a_bar_ends_where_vtks_reader_puts_its_sample(tmp_path, name):
    write, _, place = FILES[name]
    write(tmp_path / name)
    ends, data = bars(saved(tmp_path, tmp_path / name, superlevel=True))
    assert ends[data["birth"].argmax(), 0] == pytest.approx(place)


def test_a_clouds_bars_join_the_middles_of_their_simplices(tmp_path):
    points = RNG.random((30, 3))
    np.savetxt(tmp_path / "cloud.txt", np.pad(points, [(0, 0), (1, 0)]))
    path = saved(tmp_path, tmp_path / "cloud.txt", columns=[1, 2, 3], filtration="alpha")
    (ends, data), result = bars(path), pms_mpi.load(path)
    for end, cells in enumerate([result.birth_cells, result.death_cells]):
        middles = np.concatenate([points[some].mean(axis=1) for some in cells])
        assert ends[data["essential"] == 0, end] == pytest.approx(middles[data["essential"] == 0])


def test_a_frames_bars_lie_on_that_frames_points(tmp_path):
    (tmp_path / "two.xyz").write_text("".join(f"2\n\nH {x} 0 0\nH {x} 2 0\n" for x in (1, 7)))
    assert main(tmp_path / "two.xyz", "--frame", "all", "-o", tmp_path / "out").returncode == 0
    paths = sorted(tmp_path.glob("out/*.h5"))
    assert [set(bars(path)[0][..., 0].ravel()) for path in paths] == [{1}, {7}]
    output("convert", *paths, tmp_path / "all.csv")
    assert [row["frame"] for row in table(tmp_path / "all.csv")] == ["0", "0", "1", "1"]


@pytest.mark.parametrize("box", [[5, np.inf], [[5, 0], [17, 6]]])
def test_a_bar_across_a_face_of_the_box_is_short(tmp_path, box):
    np.save(tmp_path / "cloud.npy", [[0.1, 1], [4.5, 1], [2, 3]])
    ends, data = bars(saved(tmp_path, tmp_path / "cloud.npy", kind="points", box=box, threshold=1))
    (line,) = ends[data["essential"] == 0]
    assert np.linalg.norm(line[1] - line[0]) == pytest.approx(0.3)


def test_points_that_moved_or_changed_are_not_guessed(tmp_path):
    cloud, moved, words = (
        tmp_path / "cloud.npy",
        tmp_path / "moved.npy",
        [tmp_path / "b.vtu", "--to", "vtu-bars"],
    )
    np.save(cloud, RECTANGLE)
    path = saved(tmp_path, cloud, kind="points", cycles=1)
    os.utime(cloud, (0, path.stat().st_mtime + 9))
    assert "newer than the result" in call("convert", path, *words).stderr
    cloud.rename(moved)
    jobs.assert_refused(call("convert", path, *words), "cloud.npy", "--input")
    assert len(bars(path, "--input", moved)[0]) == 5
    for points, cause in [(RECTANGLE[:3], "shape (3, 2)"), (RECTANGLE[::-1], "other coordinates")]:
        np.save(moved, points)
        jobs.assert_refused(call("convert", path, *words, "--input", moved), cause)
    jobs.assert_refused(call("convert", saved(tmp_path, points=RECTANGLE), *words), "in memory", "--input")
    jobs.assert_refused(
        call("convert", saved(tmp_path, distances=[1, 2, 3]), *words), "bars have no coordinates"
    )


@pytest.mark.skipif(not os.environ.get("PMS_MPI_VTK"), reason="set PMS_MPI_VTK=1, with vtk installed")
def test_vtk_reads_the_bars_and_the_atoms_of_cycles(tmp_path):
    import vtk
    from vtk.util.numpy_support import vtk_to_numpy

    def read(*options):
        output("convert", path, tmp_path / "out.vtu", *options)
        reader = vtk.vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(tmp_path / "out.vtu"))
        reader.Update()
        return reader.GetOutput()

    (tmp_path / "ring.xyz").write_text("4\n\nSi 0 0 0\nO 3 0 0\nSi 3 4 0\nO 0 4 0\n")
    path = saved(tmp_path, tmp_path / "ring.xyz", cycles=1)
    grid = read("--to", "vtu-bars")
    assert vtk_to_numpy(grid.GetCellData().GetArray("death")).tolist() == [
        *np.concatenate(pms_mpi.load(path).diagrams)[:, 1]
    ]
    assert sorted(grid.GetCellType(k) for k in range(5)) == [vtk.VTK_VERTEX] + [vtk.VTK_LINE] * 4
    assert grid.GetCell(4).GetPoints().GetPoint(0)[1:] == (2, 0)
    grid = read()
    is_silicon = vtk_to_numpy(grid.GetPointData().GetArray("species")) == grid.GetFieldData().GetArray(
        "species Si"
    ).GetValue(0)
    assert sorted(vtk_to_numpy(grid.GetPoints().GetData())[is_silicon].tolist()) == [[0, 0, 0], [3, 4, 0]]
