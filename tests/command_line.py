"""The `lathe` command, as a shell would see it."""

import io
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from unittest.mock import patch

from benchlathe.cli import main

COMMAND = [sys.executable, "-m", "benchlathe"]


def lathe(*arguments, cwd=".", **environment):
    """In this process, which saves the second that a new one takes to start."""
    words, output, errors, status = list(map(str, arguments)), io.StringIO(), io.StringIO(), 0
    with (
        chdir(cwd),
        patch("sys.argv", ["lathe", *words]),
        patch("sys.stdin", io.StringIO()),
        patch.dict("os.environ", environment),
        redirect_stdout(output),
        redirect_stderr(errors),
    ):
        try:
            main()
        except SystemExit as ending:
            status = int(ending.code or 0)
    return _checked(
        subprocess.CompletedProcess(words, status, output.getvalue(), errors.getvalue())
    )


def lathe_process(*arguments, cwd=None):
    """For a test of all that is printed, which includes what imports and libraries print."""
    command = [*COMMAND, *map(str, arguments)]
    return _checked(subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=120))


def _checked(done):
    assert "Traceback" not in done.stderr
    return done
