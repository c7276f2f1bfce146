"""What commands give a script: exit statuses, JSON and pulse files."""

import json
import re
import shutil
from functools import partial
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

import benchlathe
from tests.released.driving import emulated, lathe
from tests.released.facts import SAMPLES
from tests.released.shapes import Shapes

_ALONE = (
    "--version",
    "-h",
    "machines",
    "machines mini",
    "examples copied",
    "path varied.ngc --json",
    "path light.ngc --gcode",
    "plan light.ngc --json --pulses pulses.npz",
    "plan light.ngc --pulses pulses.vcd",
    "plan beyond.ngc --json",
    "simulate varied.ngc --stock 20x30 --json",
    "simulate light.ngc --machine lathe.ini --json",
    "tune light.ngc --stock 20x30 -o tuned.ngc --json",
    "tune beyond.ngc --stock 20x30 -o tuned.ngc --json",
    "size --job varied.ngc --stock 20x30 --explain z.motor.cutting --json",
    "size weak-design.toml --suggest --catalogue catalogue.csv -o mended.toml --json",
    "size bendy-lathe.toml --suggest --json",
    "wizard facing --stock 20x30 --rpm 900.5 --feed 0.9 --json then chamfer --size 0.5",
    "wizard",
    "simulate missing.ngc",
    "simulate --no-such-flag",
    "status --port missing",
)
_CONNECTED = (
    "status",
    "home --here",
    "jog --z -1 --feed 1200",
    "mdi 'T1 M6' --yes",
    "touch-off --diameter 30 --z 5",
    "wear 1 --z 0.01",
    "reset",
    "run air.ngc --stock 20x30 --yes",
    "run air.ngc --stock 20x30",
    "run beyond.ngc --stock 20x30 --yes",
    "doctor",
)
_IN_EMERGENCY = ("status", "run air.ngc --stock 20x30 --yes", "doctor")


def describe(folder):
    shutil.copytree(SAMPLES, folder, dirs_exist_ok=True)
    shutil.copytree(SAMPLES / "programs", folder, dirs_exist_ok=True)
    shapes, facts = Shapes(), {}

    def run(arguments, circumstance=""):
        status, output = lathe(folder, arguments)
        facts[f"exit status of lathe {arguments}{circumstance}"] = status
        if "--json" not in arguments:
            return
        assert output, f"lathe {arguments} printed no JSON, and ended with status {status}"
        for line in output.splitlines():
            document = json.loads(line)
            command = arguments.split()[0]
            shapes.add(f"path, {document.get('kind')}" if command == "path" else command, document)

    for arguments in _ALONE:
        run(arguments)
    with emulated(folder / "live") as rig:
        rig.lathe.close()
        with (
            patch("benchlathe.connect", partial(_through, rig, benchlathe.connect)),
            patch("benchlathe.diagnose", partial(_through, rig, benchlathe.diagnose)),
            patch("serial.tools.list_ports.comports", _one_port),
        ):
            for arguments in _CONNECTED:
                run(f"{arguments} --port board --json")
            rig.faults.emergency_stop = True
            rig.sleep(0.05)
            for arguments in _IN_EMERGENCY:
                run(f"{arguments} --port board --json", ", in an emergency stop")
    return facts | shapes.facts() | _pulse_files(folder)


def _through(rig, function, *_, **options):
    """The command's own call, but on the rig's ports and in its time."""
    options |= {"port": rig.plant.board_port, "vfd_port": rig.plant.vfd_port}
    return function(**options | {"machine": rig.machine, "clock": rig})


def _one_port():
    return [SimpleNamespace(device="NAME", description="An adapter")]


def _pulse_files(folder):
    facts = {}
    if (npz := folder / "pulses.npz").exists():
        with np.load(npz) as arrays:
            facts |= {f"pulses.npz {name}": str(array.dtype) for name, array in arrays.items()}
    if (vcd := folder / "pulses.vcd").exists():
        header = vcd.read_text().partition("$enddefinitions")[0]
        facts["pulses.vcd scopes"] = re.findall(r"\$scope module (\S+)", header)
        wires = re.findall(r"\$var wire (\d+) \S+ (\S+)", header)
        facts |= {f"pulses.vcd {name}": {"bits": int(bits)} for bits, name in wires}
    return facts
