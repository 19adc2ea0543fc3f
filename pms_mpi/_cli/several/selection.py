"""Which of several names are inputs, and where their results go."""

import argparse
import os

from ..._errors import InputError
from ..._results import overwriting
from .. import report
from ..destination import default_output


def select(arguments: argparse.Namespace) -> tuple[list[int], int]:
    """The positions of the inputs, each once, and the count of earlier results that a glob has picked up.

    Refuses a list in which one result would replace another, or an input.
    """
    folders = {os.path.realpath(folder) for folder in (arguments.output, arguments.checkpoint) if folder}
    inputs: dict[str, str] = {}  # by real path
    outputs: dict[str, int] = {}
    passed = 0
    for number, name in enumerate(arguments.inputs):
        path = os.path.realpath(name)
        if name and path in folders and os.path.isdir(name):
            report.warn(name, "this job writes to that folder, so it is not taken for an input")
        elif ".pairs." in os.path.basename(name) and overwriting.attributes_of(name):
            passed += 1
        else:
            inputs[path], output = name, default_output(name, arguments.output)
            other = arguments.inputs[outputs.setdefault(os.path.realpath(output), number)]
            if other != name and os.path.realpath(other) != path:
                raise InputError(
                    f"{other} and {name} would both have the result {output}; "
                    "rename one, or give them to separate jobs with different folders (-o)"
                )
    for path, number in outputs.items():
        if path in inputs:
            raise InputError(
                f"the result of {arguments.inputs[number]} would replace the input {inputs[path]}; "
                "-o names another folder"
            )
    if not outputs:
        raise InputError("all of these are results, or the job's own folders, and none is an input")
    return list(outputs.values()), passed
