"""Running `lathe` in this process, and a lathe in emulated time."""

from contextlib import closing, contextmanager
from shlex import split
from typing import NamedTuple

from tests import command_line
from tests.rig import Rig


class Outcome(NamedTuple):
    status: int
    output: str


def lathe(folder, arguments):
    """What a shell in `folder` would see of `lathe ARGUMENTS`."""
    done = command_line.lathe(*split(arguments), cwd=folder)
    return Outcome(done.returncode, done.stdout)


@contextmanager
def emulated(folder, **options):
    """A homed `Rig`, which keeps its files in a new `folder`."""
    folder.mkdir(parents=True)
    rig = Rig(folder, "python", **options)
    with closing(rig.plant):
        yield rig
