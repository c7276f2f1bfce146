"""The emulated Grbl's steps against closed forms, and its faults."""

import math
import random

import numpy as np
import pytest
import serial

import benchlathe
from sim.emulation.virtual_lathe import VirtualLathe
from tests.jobs import tabletop_with
from tests.rig import HOME, SMALL

STEPS_PER_MM, X_MM_PER_S2, Z_MM_PER_S2 = 80, 500, 312
PWM = ('max_speed = "2000 rpm"', 'max_speed = "2000 rpm"|control = "pwm"')


class Bench:
    """Unlocked at home, which the board takes for 0."""

    def __init__(self, folder, kind="grbl", start=HOME, **changes):
        machine = benchlathe.load_machine(tabletop_with(folder, **(SMALL | changes)))
        self.lathe = VirtualLathe(machine, board=kind, start=start)
        self.faults = self.lathe.faults
        self.lathe.log_steps()
        self.send("")
        self.send("$X\nG18\n")

    def send(self, text, wait_s=0.02):
        self.lathe.board_port.write(text.encode("latin-1"))
        self.lathe.advance(wait_s)
        return self.lathe.board_port.read().decode().splitlines()

    def times(self, name):
        return self.lathe.steps[name].time_s

    def net_steps(self):
        return [int(self.lathe.steps[name].direction.sum()) for name in "xz"]

    def path_mm(self):
        """As z + ix, after every step."""
        x, z = self.lathe.steps["x"], self.lathe.steps["z"]
        order = np.argsort(np.concatenate([x.time_s, z.time_s]))
        return np.cumsum(np.concatenate([1j * x.direction, z.direction])[order]) / STEPS_PER_MM


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def first_step_s(mm_per_s2):
    return math.sqrt(1 / STEPS_PER_MM / mm_per_s2)


@pytest.mark.parametrize("pieces", [1, 10])
def test_a_line_is_one_trapezoid_however_it_is_divided(bench, pieces):
    bench.send("G91G1F1200\n" + f"Z-{10 / pieces:g}\n" * pieces, 1)
    expected_s = 10 / 20 + 20 / Z_MM_PER_S2 - 2 * first_step_s(Z_MM_PER_S2)
    assert np.ptp(bench.times("z")) == pytest.approx(expected_s, abs=1e-6)
    assert bench.net_steps() == [0, -800]


def test_a_corner_is_taken_at_the_junction_speed(bench):
    bench.send("G1F1200Z-5\nX-5\n", 1)
    half = math.sqrt(0.5)
    corner = math.sqrt(Z_MM_PER_S2 / half * 0.01 * half / (1 - half))
    expected_s = sum(
        (math.sqrt(corner**2 + rate / STEPS_PER_MM) - corner) / rate
        for rate in (Z_MM_PER_S2, X_MM_PER_S2)
    )
    assert bench.times("x")[0] - bench.times("z")[-1] == pytest.approx(expected_s, rel=1e-6)


@pytest.mark.parametrize(
    ("arc", "centre"), [("G3X-4Z-4I-4", -4j), ("G3X-4Z-4R4", -4j), ("G2X-4Z-4R4", -4)]
)
def test_an_arc_keeps_to_its_circle(tmp_path, arc, centre):
    bench = Bench(tmp_path)
    assert bench.send(f"{arc}F600\n", 1.2) == ["ok"]
    assert bench.net_steps() == [-320, -320]
    assert np.abs(np.abs(bench.path_mm() - centre) - 4).max() < 1.5 / STEPS_PER_MM


def test_the_sixteenth_block_waits_for_room(bench):
    assert bench.send("G91G1F60" + "Z-1\n" * 17, 0.5) == ["ok"] * 15
    assert bench.send("", 1) == ["ok"]


@pytest.mark.parametrize("seed", range(3))
def test_holds_and_overrides_lose_no_step(bench, seed):
    chance = random.Random(seed)
    for _ in range(12):
        x, z = (-chance.randrange(120) for _ in "xz")
        bench.send(f"G{chance.randrange(2)}X{x / 80}Z{z / 80}F{chance.randrange(400, 3000)}\n")
        bench.send(chance.choice("!!\x90\x91\x92\x95\x97"), chance.random() / 10)
        bench.send("~")
    for _ in range(4):
        bench.send("~", 0.5)
    assert bench.send("?")[0].startswith("<Idle")
    assert bench.net_steps() == [x, z]
    assert bench.lathe.state().lost_steps == {"x": 0, "z": 0}


@pytest.mark.parametrize("kind", ["grbl", "grblhal"])
def test_homing_finds_the_ends_of_travel(tmp_path, kind):
    bench = Bench(tmp_path, kind, start=None)
    assert bench.send("$H\n", 5.5) == ["ok"]
    assert (bench.lathe.state().x, bench.lathe.state().z) == HOME
    assert "MPos:-2.000,0.000,-2.000" in bench.send("?")[0]


def test_homing_fails_on_a_stuck_switch(bench):
    bench.faults.grbl_settings, bench.faults.x_limit = {"21": 0}, True
    assert bench.send("$H\n", 1)[0] == "ALARM:8"


def test_nothing_stops_when_the_cable_is_pulled(tmp_path):
    bench = Bench(tmp_path, control=PWM)
    bench.send("M3S1000\nG1Z-10F600\n")
    bench.faults.cable_pulled = True
    bench.send("", 2)
    assert bench.net_steps() == [0, -800]
    assert bench.lathe.state().rpm == pytest.approx(1000, rel=0.02)


def test_thread_passes_share_a_helix_and_defer_a_hold(tmp_path):
    bench = Bench(tmp_path, "grblhal", control=PWM)
    assert "SS" in bench.send("$I\n")[3].split(",")
    assert bench.send("G33Z-10K1\n\n") == ["error:41", "ok"]
    bench.send("M3S600\n", 1)
    phases = []
    for droop in (0, 0.1):
        bench.faults.thread_droop = droop
        bench.send("G33Z-10K1\n", 0.7)
        state = bench.lathe.state()
        assert state.threading
        phases.append(state.angle_rev + state.z)
        assert bench.send("!", 0.8) == ["ok"]
        assert bench.send("?")[0].startswith("<Hold:0|MPos:0.000,0.000,-10.000")
        bench.send("~G0Z0\n", 1.03)
    assert math.remainder(phases[1] - phases[0], 1) == pytest.approx(0, abs=2 / STEPS_PER_MM)


def test_a_lost_ok_and_a_refused_line(bench):
    bench.faults.grbl_lost_ok, bench.faults.grbl_error_line = 1, 2
    assert bench.send("G91G0Z-1\nZ-2\nZ-4\n", 0.5) == ["error:20", "ok"]
    assert bench.net_steps() == [0, -5 * STEPS_PER_MM]


def test_a_power_cut_loses_the_position_but_not_the_settings(bench):
    bench.faults.grbl_settings = {"102": 40}
    bench.send("G0Z-2\n", 0.3)
    bench.faults.grbl_settings, bench.faults.board_reset = {}, True
    assert bench.send("")[1].startswith("Grbl 1.1h")
    assert bench.net_steps() == [0, -80]
    assert bench.send("?")[0].startswith("<Alarm|MPos:0.000,0.000,0.000")
    assert "$102=40.000" in bench.send("$$\n")


@pytest.mark.parametrize(("fault", "code"), [("emergency_stop", 10), ("drive_alarm", 17)])
def test_grblhal_stops_for_its_pins_until_they_clear(tmp_path, fault, code):
    bench = Bench(tmp_path, "grblhal")
    bench.send("G1Z-10F300\n", 0.2)
    setattr(bench.faults, fault, True)
    before = bench.net_steps()
    assert f"ALARM:{code}" in bench.send("", 0.1)
    assert f"ALARM:{code}" in bench.send("\x18", 0.1)
    assert bench.net_steps() == before != [0, 0]


@pytest.mark.real_time
def test_the_emulator_serves_it_and_takes_a_tool_from_outside(tmp_path):
    with (
        benchlathe.Emulator(tmp_path, board="grbl") as emulator,
        serial.Serial(emulator.board_port, timeout=5) as port,
    ):
        port.write(b"$I\n")
        assert port.read_until(b"ok\r\n").endswith(b"[OPT:V,15,128]\r\nok\r\n")
        emulator.mount(3)
        assert emulator.state()["tool"] == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"board": "marlin"}, "no emulated board"),
        ({"board": "grbl", "firmware": "avr"}, "own board"),
    ],
)
def test_a_kind_that_cannot_be_served_is_refused(tmp_path, options, cause):
    with (
        pytest.raises(benchlathe.InputError, match=cause),
        benchlathe.Emulator(tmp_path, **options),
    ):
        pass
