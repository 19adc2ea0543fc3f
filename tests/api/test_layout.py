"""Imports run one way, and sources that are not compiled never get in a user's way."""

import os
import re
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import pms_mpi
from support import complexes, jobs
from support.compare import assert_matches_textbook

PACKAGE = Path(pms_mpi.__file__).parent

#: A part imports only from its own folder and from earlier rows. The other loose modules come first.
ROWS = [
    ("_primitives", "_files"),
    ("_parallel",),
    ("_capacity",),
    ("_inputs", "_results"),
    ("_cycles",),
    ("_engines",),
    ("_kinds",),
    ("_driver", "_views"),
    ("_result",),
    ("_calls",),
    ("_api",),
    ("_cli", "__init__"),
    ("__main__",),
]
REGISTRY = "pms_mpi._kinds.__init__"  # any part may read it, since it imports nothing
ROW_OF = {part: row for row, parts in enumerate(ROWS, 1) for part in parts}


def imports():
    """For each module, Python or Cython, those of the package that it imports anywhere in its text."""
    files = [file for file in PACKAGE.rglob("*") if file.suffix in (".py", ".pyx", ".pxd")]
    names = {file: ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts) for file in files}
    found = {name: set() for name in names.values()}
    for file, name in names.items():
        for source, listed in re.findall(r"from (\.[\w.]*) c?import (\([^)]*|.*)", file.read_text()):
            source = resolve_name(source, name.rpartition(".")[0])
            for item in re.findall(r"(\w+)(?: as \w+)?", listed):
                found[name].add(
                    next(m for m in (f"{source}.{item}", source, f"{source}.__init__") if m in found)
                )
    return found


def test_parts_import_only_from_earlier_rows():
    found = imports()
    assert "pms_mpi._engines.iteration.columns" in found["pms_mpi._engines.iteration.block"]
    assert not found[REGISTRY]
    for module, imported in found.items():
        part = module.split(".")[1]
        assert part in ROW_OF or not (PACKAGE / part).is_dir(), f"{part} needs a row"
        for other in {name.split(".")[1] for name in imported - {REGISTRY}} - {part}:
            assert other not in ROW_OF or ROW_OF[other] < ROW_OF.get(part, 0), f"{module} imports {other}"


def test_no_import_runs_in_a_circle():
    found = imports()
    assert len(list(TopologicalSorter(found).static_order())) == len(found)


@pytest.fixture
def clone(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "pms_mpi", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    return tmp_path


@pytest.mark.parametrize("ranks", [None, 2])
def test_uncompiled_clone_runs_the_installed_copy(clone, ranks):
    filtration = complexes.noise(0, (3, 3))
    jobs.write_input(clone / "input.h5", filtration)
    jobs.succeed("input.h5", ranks=ranks, cwd=clone)
    assert_matches_textbook(pms_mpi.load(clone / "input.pairs.h5"), filtration)


def test_uncompiled_clone_imports_the_installed_copy(clone):
    code = "import pms_mpi, sys; pms_mpi.persistence(points=[0]); print(*map(repr, sys.modules.values()))"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=clone, text=True, timeout=60)
    assert str(PACKAGE / "_api.py") in printed and str(clone) not in printed


@pytest.mark.parametrize(("rank", "lines"), [("0", 1), ("1", 0)])
def test_uncompiled_clone_alone_gives_the_remedy(clone, rank, lines):
    command = [sys.executable, "-S", "-E", "-m", "pms_mpi", "input.h5"]
    job = subprocess.run(
        command, cwd=clone, env=os.environ | {"PMI_RANK": rank}, capture_output=True, text=True, timeout=60
    )
    assert job.returncode == 1
    assert len(job.stderr.splitlines()) == job.stderr.count("pip install") == lines
