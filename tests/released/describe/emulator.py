"""`lathe emulate`: its ready line, its folder and its faults. It runs on the wall clock."""

import json
import subprocess
import sys
import time

from tests.released.facts import SAMPLES
from tests.released.shapes import Shapes

_EVENTS = ("vfd_trip", "board_reset", "grbl_lost_ok", "grbl_error_line")
"""These clear themselves, so all that shows is that a file which names them is obeyed."""


def describe(folder):
    command = [sys.executable, "-m", "benchlathe", "emulate", "--dir", folder, "--stock", "20x30"]
    command += ["--fault", "x-limit", "--fault", "droop=0.1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            ready = process.stdout.readline().strip().replace(str(folder), "DIR")
            assert ready, "lathe emulate did not start"
            facts = {"ready line": ready} | _folder(folder)
        finally:
            process.terminate()
    return facts | {"exit status on SIGTERM": process.returncode}


def _folder(folder):
    shapes, first = Shapes(), _read(folder / "state.json")
    shapes.add("state.json", first)
    shapes.add("part.json", _read(folder / "part.json"))
    facts = {f"DIR/{name}": (folder / name).is_char_device() for name in ("board", "vfd")}
    facts |= {"state.json version": first.get("version"), "--fault": first.get("faults")}
    # Renamed into place, so that it is read once, and whole.
    (folder / "draft").write_bytes((SAMPLES / "faults.json").read_bytes())
    (folder / "draft").replace(folder / "faults.json")
    deadline_s = time.monotonic() + 10
    while (state := _read(folder / "state.json"))["faults_read"] == first["faults_read"]:
        assert time.monotonic() < deadline_s, "faults.json is not read"
        time.sleep(0.01)
    lasting = {name: value for name, value in state["faults"].items() if name not in _EVENTS}
    return facts | shapes.facts() | {f"faults.json {n}": value for n, value in lasting.items()}


def _read(file):
    return json.loads(file.read_bytes())
