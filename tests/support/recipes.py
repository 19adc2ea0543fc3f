"""Runs a recipe of the manual as it is typed."""

import os
import re
import shlex
import subprocess
import sys
from itertools import groupby
from pathlib import Path

from .jobs import launcher
from .paths import ROOT

RECIPES = ROOT / "docs" / "recipes"
_SECONDS = 180


def follow(name, folder):
    """Run the `python` and `sh` blocks of docs/recipes/NAME.md in the folder, and return what they print.

    Python blocks with no shell block between them make one program. Other blocks, such as `text`, are output.
    """
    page = (RECIPES / f"{name}.md").read_text()
    blocks = re.findall(r"^```(python|sh)\n(.*?)^```$", page, re.MULTILINE | re.DOTALL)
    assert blocks, f"{name}.md has no commands"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    mpirun = f'mpirun() {{ timeout {_SECONDS} {shlex.join(launcher())} "$@"; }}\n'
    printed = []
    for language, some in groupby(blocks, key=lambda block: block[0]):
        text = "\n".join(text for _, text in some)
        command = [sys.executable, "-c", text] if language == "python" else ["bash", "-ec", mpirun + text]
        job = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=2 * _SECONDS,
        )
        assert job.returncode == 0, f"{text}\n{job.stderr}"
        printed.append(job.stdout)
    return "".join(printed)
