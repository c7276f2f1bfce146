"""`lathe run` and its fellows on an emulator's ptys."""

import json
import signal

import numpy as np
import pytest

import benchlathe
from tests.controller.runtime.test_operating import WHOLE_JOB
from tests.jobs import write
from tests.rig import STOCK, needs


@pytest.fixture
def bench(make_bench):
    return make_bench(stock=STOCK)


@pytest.fixture
def each_bench(make_bench, firmware):
    needs(firmware)
    return make_bench(stock=STOCK, firmware=firmware)


@pytest.mark.parametrize("firmware", ["python", pytest.param("avr", marks=pytest.mark.real_time)])
@pytest.mark.slow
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


@pytest.mark.real_time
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
    assert (status, result["alarm"]["number"], result["homed"]) == (3, 6, True)


@pytest.mark.real_time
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


@pytest.mark.slow
def test_setting_up_a_command_at_a_time(bench):
    assert bench.lathe("doctor")[0] == 0
    assert bench.lathe("home")[1]["homed"]
    assert bench.lathe("jog", "--x", "-2", "--z", "-1")[1]["machine_x"] == 13
    assert bench.lathe("touch-off", "--diameter", "25", "--z", "3")[1]["x"] == 12.5
    assert bench.lathe("mdi", "G21 G7", "G0 X27 Z2")[1]["machine_z"] == 34
    saved = json.loads((bench.folder / "lathe" / "offsets.json").read_text())
    assert saved == {"version": 1, "work": {"G54": {"x": 0.5, "z": 32}}, "tools": {}}
