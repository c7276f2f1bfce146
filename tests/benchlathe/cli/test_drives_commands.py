"""Emulated drives on pseudo-terminals."""

import re
import subprocess

import pytest

import benchlathe
from tests.benchlathe.cli.bench import BETWEEN_COMMANDS_S
from tests.jobs import write
from tests.rig import STOCK
from tests.system_tools import require_tool


def test_a_job_runs_on_scl_drives_that_another_host_homed(make_bench, tmp_path):
    bench = make_bench(board="scl")
    bench.options += ["--board", "scl"]
    emulator = bench.emulator
    before = emulator.state()
    options = {"machine": bench.machine, "board": "scl", "clock": emulator}
    with benchlathe.connect(emulator.board_port, **options) as lathe:
        lathe.home(here=True)
    emulator.sleep(BETWEEN_COMMANDS_S)
    bench.options[1] = tmp_path / "lathe" / "board"
    program = write(tmp_path, "G21 G7|G0 X26 Z4|G1 Z2 F900|M2")
    status, result, errors = bench.lathe("run", program, "--stock", STOCK, "--yes")
    assert (status, result["completed"]) == (0, True), errors
    after = emulator.state()
    assert (after["x"] - before["x"], after["z"] - before["z"]) == pytest.approx((-2, -4))


@pytest.mark.real_time
def test_mbpoll_reads_an_emulated_leadshine(tmp_path):
    require_tool("mbpoll", "mbpoll")
    options = {"board": "leadshine-rs", "faults": {"drive_alarm": True}}
    with benchlathe.Emulator(tmp_path, **options) as emulator:
        command = "mbpoll -m rtu -a 1,2 -b 38400 -P none -0 -1 -r 0x2203"
        polled = subprocess.run(
            [*command.split(), emulator.board_port], capture_output=True, text=True, check=True
        )
    assert re.findall(r"\[8707\]:\s+(\d+)", polled.stdout) == ["0", "1"]
