"""Running `lathe` in this process, and a lathe in emulated time."""

import gc
import io
from contextlib import chdir, closing, contextmanager, redirect_stderr, redirect_stdout
from shlex import split
from typing import NamedTuple
from unittest.mock import patch

from benchlathe.cli import main
from tests.rig import Rig


class Outcome(NamedTuple):
    status: int
    output: str


def lathe(folder, arguments):
    """What a shell in `folder` would see of `lathe ARGUMENTS`."""
    output, status = io.StringIO(), 0
    with (
        chdir(folder),
        patch("sys.argv", ["lathe", *split(arguments)]),
        patch("sys.stdin", io.StringIO()),
        patch.dict("os.environ"),
        redirect_stdout(output),
        redirect_stderr(io.StringIO()),
    ):
        try:
            main()
        except SystemExit as ending:
            status = int(ending.code or 0)
        finally:
            gc.unfreeze()  # `lathe run` freezes the collector for the rest of its process
    return Outcome(status, output.getvalue())


@contextmanager
def emulated(folder, **options):
    """A homed `Rig`, which keeps its files in a new `folder`."""
    folder.mkdir(parents=True)
    rig = Rig(folder, "python", **options)
    with closing(rig.plant):
        yield rig
