"""An emulator, and `lathe` commands that connect to it."""

import json
import subprocess
import time
from functools import partial
from unittest.mock import patch

import benchlathe
from tests import command_line
from tests.jobs import write
from tests.rig import STOCK

BETWEEN_COMMANDS_S = 1
"""As long as a process takes to start, and longer than the board's watchdog waits."""


class Bench:
    def __init__(self, folder, emulator, machine):
        self.folder, self.emulator, self.machine = folder, emulator, machine
        self.options = ["--port", emulator.board_port, "--vfd-port", emulator.vfd_port]
        self.options += ["--machine", machine, "--json"]


class EmulatedTimeBench(Bench):
    """Commands run in this process, on the clock of a `SteppedEmulator`."""

    def lathe(self, *arguments):
        on_its_clock = {
            name: partial(getattr(benchlathe, name), clock=self.emulator)
            for name in ("connect", "diagnose")
        }
        with patch.multiple(benchlathe, **on_its_clock):
            done = command_line.lathe(*arguments, *self.options)
        self.emulator.sleep(BETWEEN_COMMANDS_S)
        return done.returncode, json.loads(done.stdout or "null"), done.stderr


class WallClockBench(Bench):
    """The emulator and each command are processes."""

    def start(self, *arguments):
        command = [*command_line.COMMAND, *arguments, *self.options]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        return subprocess.Popen(list(map(str, command)), text=True, **pipes)

    def finish(self, process):
        output, errors = process.communicate(timeout=150)
        assert "Traceback" not in errors
        return process.returncode, json.loads(output or "null"), errors

    def lathe(self, *arguments):
        return self.finish(self.start(*arguments))

    def cutting(self):
        program = write(self.folder, "G21 G7 S900 M3|G0 X19 Z1|G1 Z-20 F60|M2")
        process = self.start("run", program, "--stock", STOCK, "--home", "--yes")
        self.wait_for(lambda state: state["z"] < 30 or process.poll() is not None)
        assert process.poll() is None, process.communicate()
        return process

    def wait_for(self, condition):
        deadline_s = time.monotonic() + 60
        while not condition(state := self.emulator.state()):
            assert time.monotonic() < deadline_s
            time.sleep(0.005)
        return state
