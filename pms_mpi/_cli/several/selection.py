"""Which of several names are inputs, and where their results go."""

import argparse
import os

from ..._errors import InputError
from ..._results import overwriting
from .. import report
from ..destination import default_output
from .task import Task


def select(arguments: argparse.Namespace) -> tuple[list[int], int]:
    """The positions of the inputs, each once, and the count of earlier results that a glob has picked up.

    Refuses a list in which one result would replace another.
    """
    folders = {os.path.realpath(folder) for folder in (arguments.output, arguments.checkpoint) if folder}
    outputs: dict[str, int] = {}
    passed = 0
    for number, name in enumerate(arguments.inputs):
        path = os.path.realpath(name)
        if name and path in folders and os.path.isdir(name):
            report.warn(name, "this job writes to that folder, so it is not taken for an input")
        elif ".pairs." in os.path.basename(name) and overwriting.attributes_of(name):
            passed += 1
        else:
            output = default_output(name, arguments.output, None if arguments.frames is None else 0)
            other = arguments.inputs[outputs.setdefault(os.path.realpath(output), number)]
            if other != name and os.path.realpath(other) != path:
                raise InputError(
                    f"{other} and {name} would both have the result {output}; "
                    "rename one, or give them to separate jobs with different folders (-o)"
                )
    if not outputs:
        raise InputError("all of these are results, or the job's own folders, and none is an input")
    return list(outputs.values()), passed


def require_apart(arguments: argparse.Namespace, chosen: list[int], tasks: list[Task]) -> None:
    """Refuse a job in which a result would replace an input."""
    inputs = {os.path.realpath(arguments.inputs[number]): arguments.inputs[number] for number in chosen}
    for task in tasks:
        name = arguments.inputs[task.number]
        if other := inputs.get(os.path.realpath(default_output(name, arguments.output, task.frame))):
            raise InputError(f"the result of {name} would replace the input {other}; -o names another folder")
