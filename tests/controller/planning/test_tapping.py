import numpy as np
import pytest

import benchlathe
from tests.jobs import kinds, plain_machine, pulses_of, write

RAMPS = 'max_speed = 1000|[spindle.vfd]|ramp_up = "1 s"|ramp_down = "2 s"'


def test_the_tap_stays_on_its_helix_through_the_reversal(tmp_path):
    machine = plain_machine(tmp_path, spindle=RAMPS)
    summary, steps = pulses_of(tmp_path, "G21 S300 M3|G33.1 Z-10 K1.5|M2", machine)
    times, counts = steps["z"]
    reversed_s = summary.vfd_commands[1].time_s
    grid_s = np.linspace(0, times[-1], 200_001)
    rpm = np.interp(
        grid_s, [0, 0.3, *(reversed_s + np.array([0, 0.6, 0.9]))], [0, 300, 300, 0, -300]
    )
    angle_rev = np.interp(times, grid_s, np.cumsum(rpm) * grid_s[1] / 60)
    off_rev = (angle_rev + counts / 1500)[counts < -200]
    assert np.abs(off_rev - np.round(off_rev)).max() * 1500 < 1
    assert (counts.min(), counts[-1]) == (-10_000 - 2250, 0)


def test_the_overrun_must_lie_within_the_travel(tmp_path):
    program = write(tmp_path, "G21 S300 M3|G33.1 Z-499 K1.5|M2")
    summary = benchlathe.plan(program, machine=plain_machine(tmp_path, spindle=RAMPS))
    assert kinds(summary) == [("soft-limit", "error", 2)]


def test_a_tapped_hole(tmp_path):
    tools = write(tmp_path, "T1 P1 D6.8 ;drill|T2 P2 D8 ;tap", "tools.tbl")
    drill = "G21 T1 M6|S900 M3 G95|G0 X0 Z3|G1 Z-20 F0.04|G0 Z3"
    program = write(tmp_path, f"{drill}|T2 M6|S200 M3|G33.1 Z-9 K1.25|M2")
    result = benchlathe.simulate(program, stock="20x40", tools=tools, machine="toolroom")
    assert result.findings == []
    z_mm, radius_mm = result.section[0].outline.T
    roots_mm = np.unique(z_mm[(abs(radius_mm - 4) < 1e-3) & (z_mm > -8)].round(1))
    assert np.diff(roots_mm) == pytest.approx(1.25, abs=0.06)
    assert len(roots_mm) >= 6
