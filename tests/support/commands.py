"""Runs of the commands in this process."""

import subprocess
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO

import pms_mpi
from pms_mpi._alarm import Alarm
from pms_mpi._cli import job as main_command
from pms_mpi._cli import serial

#: H0 has bars of length 3, 3, 4 and inf, and H1 the bar [4, 5).
RECTANGLE = [[0, 0], [3, 0], [3, 4], [0, 4]]


def call(command, *arguments):
    """Like `jobs.run`."""
    with redirect_stdout(StringIO()) as stdout, redirect_stderr(StringIO()) as stderr:
        status = serial.run(command, [str(argument) for argument in arguments])
    return subprocess.CompletedProcess([command, *arguments], status, stdout.getvalue(), stderr.getvalue())


def main(*arguments, alarm=None):
    """The main command, which here leaves the signals alone."""
    alarm = alarm or Alarm()
    alarm.listen = lambda: None
    with redirect_stdout(StringIO()) as stdout, redirect_stderr(StringIO()) as stderr:
        status = main_command.run([str(argument) for argument in arguments], alarm)
    return subprocess.CompletedProcess(arguments, status, stdout.getvalue(), stderr.getvalue())


def output(command, *arguments):
    """What a command prints, which must succeed without a message."""
    job = call(command, *arguments)
    assert (job.returncode, job.stderr) == (0, "")
    return job.stdout


def saved(folder, *source, **options):
    """The path of the result file for these arguments of `persistence`."""
    pms_mpi.persistence(*source, **options).save(folder / "result.h5")
    return folder / "result.h5"


def stored(path, result, **attributes):
    """The path, once it holds the result with some attributes changed."""
    pms_mpi.Result(result.attributes | attributes, result._datasets).save(path)
    return path
