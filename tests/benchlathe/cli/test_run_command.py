"""`lathe run` and its fellows as processes, on ptys, in real time."""

import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import benchlathe
from tests.controller.runtime.test_operating import WHOLE_JOB
from tests.jobs import tabletop_with, write
from tests.rig import SMALL, STOCK, needs


class Bench:
    def __init__(self, folder, emulator, machine):
        self.folder, self.emulator = folder, emulator
        self.options = ["--port", emulator.board_port, "--vfd-port", emulator.vfd_port]
        self.options += ["--machine", machine, "--json"]

    def start(self, *arguments):
        command = [sys.executable, "-m", "benchlathe", *arguments, *self.options]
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


def bench_on(folder, firmware):
    needs(firmware)
    machine = tabletop_with(folder, **SMALL)
    with benchlathe.Emulator(
        folder / "lathe", machine=machine, stock=STOCK, firmware=firmware
    ) as it:
        yield Bench(folder, it, machine)


@pytest.fixture
def bench(tmp_path):
    yield from bench_on(tmp_path, "python")


@pytest.fixture
def each_bench(tmp_path, firmware):
    yield from bench_on(tmp_path, firmware)


def test_a_whole_job_gives_the_simulated_part(each_bench):
    bench = each_bench
    program = write(bench.folder, f"G21 G7|{WHOLE_JOB}|M2")
    status, result, errors = bench.lathe("run", program, "--stock", STOCK, "--home", "--yes")
    assert (status, result["completed"], result["fault"]) == (0, True, None), errors
    simulated = benchlathe.simulate(program, stock=STOCK, machine=bench.folder / "changed.toml")
    part = bench.emulator.part()
    assert part["removed_volume_mm3"] == pytest.approx(simulated.removed_volume_mm3, rel=0.01)
    z_mm = np.arange(-20, -0.6, 0.05)
    misses_mm = np.interp(z_mm, *np.array(part["profile"]).T) - np.interp(
        z_mm, *simulated.profile.T
    )
    assert np.quantile(np.abs(misses_mm), 0.97) < 2 / 80


def test_a_second_process_is_refused_and_a_killed_host_stops_the_lathe(each_bench):
    bench = each_bench
    first = bench.cutting()
    status, result, _ = bench.lathe("run", bench.folder / "job.ngc", "--yes")
    assert first.poll() is None, first.communicate()
    assert (status, result["completed"]) == (3, False)
    assert "in use" in result["fault"]

    first.kill()
    first.communicate()
    killed = bench.emulator.state()
    assert killed["outputs"]["spindle_enable"]
    dropped = bench.wait_for(lambda state: not state["outputs"]["spindle_enable"])
    rest = bench.wait_for(lambda state: state["rpm"] == 0)
    assert rest["z"] == dropped["z"] > killed["z"] - 1
    status, result, _ = bench.lathe("status")
    assert (status, result["alarm"]["number"], result["homed"]) == (3, 6, False)


def test_ctrl_c_stops_under_control_and_keeps_the_position(bench):
    process = bench.cutting()
    process.send_signal(signal.SIGINT)
    status, result, _ = bench.finish(process)
    assert (status, result["completed"], result["line"]) == (1, False, 3)
    truth = bench.wait_for(lambda state: state["rpm"] == 0)
    status, result, _ = bench.lathe("status")
    assert (status, result["homed"]) == (0, True)
    assert result["machine_z"] == pytest.approx(truth["z"], abs=1 / 80)


def test_nothing_starts_unasked_unhomed_or_unsound(bench):
    sound = write(bench.folder, "G21 G7 S900 M3|G0 X24 Z1|M2")
    crash = write(bench.folder, "G21 G7 S900 M3|G0 X10 Z-9|M2", "crash.ngc")
    before = bench.emulator.state()
    for arguments, status, words in (
        ((sound, "--home"), 1, "--yes"),
        ((sound, "--yes"), 3, "--home"),
        ((crash, "--home", "--yes"), 1, "line 2: A rapid"),
    ):
        found, result, _ = bench.lathe("run", *arguments, "--stock", STOCK)
        assert (found, result["completed"]) == (status, False)
        assert words in result["fault"]
    after = bench.emulator.state()
    assert [after[key] for key in ("x", "z", "angle_rev")] == [before["x"], before["z"], 0]


def test_setting_up_a_command_at_a_time(bench):
    assert bench.lathe("doctor")[0] == 0
    assert bench.lathe("home")[1]["homed"]
    assert bench.lathe("jog", "--x", "-2", "--z", "-1")[1]["machine_x"] == 13
    assert bench.lathe("touch-off", "--diameter", "25", "--z", "3")[1]["x"] == 12.5
    assert bench.lathe("mdi", "G21 G7", "G0 X27 Z2")[1]["machine_z"] == 34
    saved = json.loads((bench.folder / "lathe" / "offsets.json").read_text())
    assert saved == {"version": 1, "work": {"G54": {"x": 0.5, "z": 32}}, "tools": {}}
