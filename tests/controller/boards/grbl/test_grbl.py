"""Jobs, controls and set-up on an emulated Grbl, in emulated time."""

import re

import numpy as np
import pytest

import benchlathe
from controller.boards.grbl.build import Build
from controller.boards.grbl.link import GrblLink
from controller.links.ports import WallClock
from gcode import Point
from sim.emulation.boards.grbl.settings import listed, settings_for
from sim.emulation.cables import MemoryPort
from tests.controller.runtime.test_operating import SLACK, distance_mm
from tests.rig import STOCK

STEP_MM, ARC_TOLERANCE_MM = 1 / 80, 0.002
ROUGHING = (
    "%|O0008|G21 G18 G40 G99|G50 S2000|G96 S90 M3|G0 X21. Z1.|G71 U1.5 R0.5|"
    "G71 P10 Q20 U0.4 W0.1 F0.3|N10 G0 X12.|G1 Z0. F0.2|G3 X15. Z-1.5 R1.5|G1 X16. Z-3.|"
    "G2 X19. Z-4.5 R1.5|N20 G1 X21.|G70 P10 Q20|G0 X26. Z4.|M30|%"
)
AIR_CUT = "G0 X24 Z3|G1 Z-9 F600"


class Tap:
    """Keeps what the host writes to a port."""

    def __init__(self, port):
        self.sent, self._write, port.write = b"", port.write, self.write

    def write(self, data):
        self.sent += data
        self._write(data)

    @property
    def lines(self):
        return re.sub(rb"[?!~\x18\x80-\xff]", b"", self.sent).decode().split("\n")


@pytest.fixture
def grbl(make_rig):
    def make(emulated="grbl", settings=None, stored=(), **options):
        """`settings` and `stored` are what its owner has left on the board."""
        rig = make_rig(board=("grbl", emulated), **options)
        rig.lathe.close()
        for line in (*(f"${n}={value}" for n, value in (settings or {}).items()), *stored):
            assert b"ok" in say(rig, line)
        rig.tap = Tap(rig.plant.board_port)
        rig.connect()
        if "start" not in options:
            rig.lathe.home(here=True)
        return rig

    return make


def say(rig, line):
    """As another sender would."""
    rig.plant.board_port.write(f"{line}\n".encode())
    rig.plant.advance(0.2)
    return rig.plant.board_port.read()


def speed_mm_per_s(rig, first, second):
    a, b = rig.marks[first], rig.marks[second]
    return abs(b.z - a.z) / (b.time_s - a.time_s)


@pytest.mark.parametrize("emulated", ["grbl", "grblhal"])
def test_a_fanuc_roughing_cycle_gives_the_simulated_part(grbl, emulated, tmp_path):
    rig = grbl(emulated)
    (program := tmp_path / "shaft.nc").write_text(ROUGHING.replace("|", "\n"))
    job = rig.lathe.load(program, stock=STOCK)
    rig.lathe.run(job)
    assert distance_mm(rig.plant.section(), job.simulation.section) < 2 * STEP_MM + ARC_TOLERANCE_MM
    assert rig.error_steps < 0.01
    assert {"G0", "G1", "G2", "G3"} <= {line.partition("X")[0] for line in rig.tap.lines}
    assert max(map(len, rig.tap.lines)) < 80
    assert b"\r" not in rig.tap.sent
    assert not re.search(rb"\$\w*=|G10|G92|G28|G30", rig.tap.sent), "nothing is stored on it"


def test_tiny_lines_never_overrun_the_buffer(grbl):
    rig = grbl()
    moves = "|".join(f"X{24 + index % 2 * 0.002} Z{3 - index / 40:.3f}" for index in range(120))
    rig.run(f"G0 X24 Z3|G1 F900|{moves}|G1 Z0")
    assert (rig.plant.state().x, rig.plant.state().z) == pytest.approx((12, 30))


@pytest.mark.parametrize("settings", [{13: 1}, {10: 0}], ids=str)
def test_stored_offsets_and_report_units_shift_nothing(grbl, settings):
    stored = ("G10L2P1X-3.21Z7.5", "G10L2P2X9Z9", "G20G55G91")
    rig = grbl(settings=settings, stored=stored)
    rig.run("G0 X24 Z3|G2 X26 Z2 R1 F600")
    assert (rig.plant.state().x, rig.plant.state().z) == pytest.approx((13, 32))
    assert rig.error_steps < 0.01


@pytest.mark.parametrize(
    ("line", "words"),
    [("$102=100", "wrong size"), ("$32=1", "laser")],
)
def test_settings_that_would_spoil_the_part_refuse_the_job(grbl, line, words):
    rig = grbl(stored=[line])
    steps = len(rig.times("z"))
    with pytest.raises(benchlathe.JobRefusedError, match=words):
        rig.run(AIR_CUT)
    assert len(rig.times("z")) == steps


@pytest.mark.parametrize(("line", "count"), [("G20G55", 0), ("G91G0Z-1", 1), ("S100M3", 1)])
def test_a_startup_line_may_not_move_or_start_anything(line, count):
    machine = benchlathe.load_machine("tabletop")
    replies = [listed(*setting) for setting in settings_for(machine, hal=False).items()]
    build = Build.read("Grbl 1.1h", [*replies, f"$N0={line}", "$N1="])
    assert len(list(build.hazards(machine))) == count


def test_doctor_names_each_setting_that_differs(grbl):
    rig = grbl(settings={1: 25, 112: 9000, 120: 100, 23: 4, 21: 0})
    rig.lathe.close()
    found = benchlathe.diagnose(rig.plant.board_port, machine=rig.machine, board="grbl", clock=rig)
    verdicts = {d.message.split()[0].strip(","): d.ok for d in found if d.part == "settings"}
    assert verdicts == {
        "$1=25": False,
        "$112=9000": False,
        "$23=4": False,
        "$120=100": None,
        "$21=0": None,
    }


@pytest.mark.parametrize("changes", [{}, {"slack": SLACK}], ids=["tight", "backlash"])
def test_homing_maps_grbls_place_onto_ours(grbl, changes):
    rig = grbl(start=Point(14.345, 35.21), settings={27: 1.5}, **changes)
    rig.lathe.home()
    assert (rig.lathe.status().machine_x, rig.lathe.status().machine_z) == pytest.approx((15, 36))
    assert rig.error_steps <= 1
    rig.run("G0 X24 Z3|G1 Z2 F600|G3 X26 Z3 R1")
    assert rig.error_steps <= 1


def test_homing_does_not_start_from_the_far_switch(grbl):
    rig = grbl(start=Point(12, -40))
    with pytest.raises(benchlathe.AlarmError, match="limit switch"):
        rig.lathe.jog(z=-10)
    with pytest.raises(benchlathe.NotReadyError, match="jog it off"):
        rig.lathe.home()


def test_home_lasts_until_grbl_is_reset_or_moved_and_the_tool_is_then_in_doubt(grbl):
    rig = grbl()
    rig.run("T2 M6|G0 X24 Z3")

    def after(line):
        rig.lathe.close()
        say(rig, line)
        rig.connect()
        return rig.lathe.status().homed, rig.lathe.status().tool, rig.lathe.setup.tool_confirmed

    assert after("") == (True, 2, True)
    assert rig.error_steps < 0.01
    assert after("\x18") == (False, 2, False)
    rig.lathe.home(here=True)
    assert after("$J=G91Z-0.1F600") == (False, 2, False)


def test_a_jog_ends_when_let_go_and_leaves_the_spindle_on(grbl):
    rig = grbl()
    rig.lathe.mdi("S600 M3 M8")
    rig.lathe.jog(z=-np.inf, feed_mm_per_min=600, keep_going=lambda: rig.plant.state().z > 34)
    assert 33.2 < rig.plant.state().z < 34
    rig.lathe.jog(z=1)
    assert rig.error_steps < 0.01
    assert rig.plant.state().rpm == pytest.approx(600, rel=0.03)
    assert rig.plant.state().outputs["flood"]
    rig.lathe.mdi("M5 M9")
    assert not any(rig.plant.state().outputs.values())


def test_hold_resume_and_overrides(grbl):
    rig, seen = grbl(), []
    rig.when("hold", rig.past(2), rig.lathe.hold)
    rig.after("still", "hold", 0.3)
    rig.after("resume", "still", 0.3, lambda: (seen.append(rig.lathe.status()), rig.lathe.resume()))
    rig.when("slow", rig.past(0), lambda: rig.lathe.adjust(feed=0.53))
    rig.when("a", rig.past(-3))
    rig.when("b", rig.past(-5), lambda: rig.lathe.adjust(feed=1.2))
    rig.when("c", rig.past(-8))
    rig.when("d", rig.past(-11))
    rig.run("G0 X24 Z3|G1 Z-12 F600")
    assert rig.marks["still"].z == rig.marks["resume"].z > 31
    assert (seen[0].state, seen[0].line) == ("held", 3)
    assert seen[0].z + seen[0].to_go_z == pytest.approx(-12, abs=0.02)
    assert speed_mm_per_s(rig, "a", "b") == pytest.approx(5.3, rel=0.02)
    assert speed_mm_per_s(rig, "c", "d") == pytest.approx(12, rel=0.02)


def test_single_block_stops_at_each_blocks_end(grbl):
    rig, stops = grbl(), []
    rig.lathe.adjust(single_block=True)

    def go_on():
        stops.append((rig.lathe.status().line, round(rig.plant.state().z - 30, 3)))
        rig.lathe.resume()

    for index in range(3):
        rig.when(index, lambda: rig.lathe.status().state == "held", go_on)
        rig.after("going", index, 0.02)
    rig.when("off", lambda: True, lambda: rig.lathe.adjust(single_block=False))
    rig.run("G0 X24 Z3|G1 Z1 F600|Z0|Z-3")
    assert stops == [(2, 3), (3, 1), (4, 0)]


def test_a_stop_keeps_the_position(grbl):
    rig = grbl()
    rig.when("stop", rig.past(0), rig.lathe.stop)
    with pytest.raises(benchlathe.StoppedError):
        rig.run(f"S600 M3|{AIR_CUT}")
    # At 10 mm/s: a tick, the 50 ms of steps that Grbl has prepared, and braking at 312 mm/s2.
    assert rig.marks["stop"].z - rig.plant.state().z < 10 * 0.055 + 10**2 / (2 * 312)
    assert rig.lathe.status().homed
    assert not any(rig.plant.state().outputs.values())
    rig.run("G91 G3 X2 Z1 R1 F600")
    assert rig.error_steps < 0.01


def test_feed_per_revolution_follows_the_spindle_override(grbl):
    rig = grbl()
    rig.when("slow", rig.past(2), lambda: rig.lathe.adjust(spindle=0.6))
    rig.when("a", rig.past(-2))
    rig.when("b", rig.past(-5))
    rig.run("S1000 M3|G0 X24 Z3|G95 G1 Z-6 F0.4")
    turns = rig.marks["b"].angle_rev - rig.marks["a"].angle_rev
    assert rig.marks["b"].rpm == pytest.approx(600, rel=0.03)
    assert (rig.marks["a"].z - rig.marks["b"].z) / turns == pytest.approx(0.4, rel=0.03)


@pytest.mark.parametrize("control", ["vfd", "pwm"])
def test_surface_speed_follows_the_true_position(grbl, control):
    pwm = {"vfd": False, "pwm": ("ratio = 1.5", 'control = "pwm"|ratio = 1.5')}
    rig = grbl(**(pwm if control == "pwm" else {}))
    for radius_mm in (10, 7, 4.5):
        rig.when(radius_mm, lambda radius_mm=radius_mm: rig.plant.state().x < radius_mm)
    rig.run("G0 X24 Z2|G96 S40 D2000 M3 G95|G1 X8 F0.15")
    for radius_mm, state in rig.marks.items():
        assert state.rpm * 2 * np.pi * radius_mm / 1000 == pytest.approx(40, rel=0.06)


@pytest.mark.parametrize("emulated", ["grbl", "grblhal"])
def test_a_pwm_spindle_runs_up_during_the_rapid_and_is_at_speed_for_the_cut(grbl, emulated):
    """Grbl takes a new S only at rest, so it must have it before the rapid begins."""
    rig = grbl(emulated, vfd=False, pwm=("ratio = 1.5", 'control = "pwm"|ratio = 1.5'))
    rig.when("cutting", lambda: rig.plant.state().x < 9.6 and rig.past(0.5)())
    rig.run("S2000 M3|G0 X30 Z-10|Z1|X19|G94 G1 Z-2 F300")
    assert rig.marks["cutting"].rpm == pytest.approx(2000, rel=0.1)


def test_threads_on_grblhal_share_one_groove_of_the_right_pitch(grbl):
    rig = grbl("grblhal")
    rig.run("S400 M3|G0 X19.6 Z3|G33 Z-7 K2|G0 X22|Z3|X19.2|G33 Z-7 K2|G0 X22")
    z_mm, radius_mm = rig.plant.section()[0].outline.T
    roots_mm = np.sort(z_mm[(abs(radius_mm - 9.6) < 0.005) & (z_mm > -6)])
    assert np.diff(roots_mm) == pytest.approx([2, 2], abs=2 * STEP_MM)


@pytest.mark.parametrize(
    ("emulated", "block", "words"),
    [
        ("grbl", "G33 Z-7 K2", "cannot follow the spindle"),
        ("grblhal", "G33.1 Z-2 K1", "tapping"),
        ("grblhal", "G33 Z-5 K2|G33 X26 Z-7 K2", "chained"),
        ("grblhal", "G33 X25 Z-7 K2", "tapered"),
        ("grblhal", "G33 Z-17 K7", "90 %"),
    ],
)
def test_what_it_cannot_thread_is_refused_with_its_line(grbl, emulated, block, words):
    rig = grbl(emulated)
    with pytest.raises(benchlathe.JobRefusedError, match=words) as raised:
        rig.run(f"S400 M3|G0 X24 Z3|{block}")
    assert [f.line for f in raised.value.findings if f.kind == "beyond-board"] == [4]
    assert len(rig.times("z")) == 0


@pytest.mark.parametrize(
    ("fault", "number", "homed"),
    [
        ({"grbl_error_line": 1}, 30, True),
        ({"board_reset": True}, 31, False),
        ({"emergency_stop": True}, 31, False),
        ({"grbl_lost_ok": 1}, 32, True),
        ({"z_limit": True}, 34, False),
        ({"cable_pulled": True}, 20, False),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_fault_ends_the_job_and_stops_the_vfd(grbl, fault, number, homed):
    rig = grbl()
    rig.when("fault", rig.past(2), rig.fault(**fault))
    alarm = rig.alarm("S600 M3|G0 X24 Z3|G1 Z-20 F180")
    assert (alarm.number, rig.lathe.status().homed) == (number, homed)
    for _ in range(40):  # on a real clock the lathe's own thread does this
        rig.lathe._supervisor.tick()
        rig.sleep(0.005)
    assert rig.plant.vfd.command.direction == 0
    assert rig.marks["fault"].z - rig.plant.state().z < {30: 1, 32: 7}.get(number, 3)
    rig.fault(**{name: False for name, value in fault.items() if value is True})()
    stood_mm = rig.plant.state().z
    rig.lathe.reset()
    assert rig.plant.state().z == stood_mm, "nothing resumes by itself"
    assert not any(rig.plant.state().outputs.values())
    rig.lathe.jog(z=1)
    assert rig.plant.state().z == pytest.approx(stood_mm + 1)
    assert not homed or rig.error_steps < 0.01


def test_a_damaged_digit_is_seen_in_the_position(grbl):
    rig = grbl()
    rig.plant.board_port.write = lambda data: rig.tap.write(data.replace(b"G1X-3", b"G1X-1"))
    assert rig.alarm("G0 X24 Z3|G1 Z-9 F120").number == 33
    assert rig.plant.state().x < 12.6


def test_grbls_soft_limit_keeps_the_position(grbl):
    rig = grbl(settings={20: 1, 132: 8})
    assert rig.alarm(AIR_CUT).number == 35
    assert rig.lathe.status().homed
    rig.lathe.reset()
    assert rig.lathe.status().homed
    assert rig.error_steps < 0.01


def test_a_reset_that_grbl_drops_after_a_limit_alarm_is_sent_again():
    port = MemoryPort()
    link = GrblLink(port, WallClock())
    link.send_now(b"\x18")
    port.device_write(b"[MSG:Reset to continue]\r\n")
    link.receive()
    assert port.device_read() == b"\x18\x18"


def test_a_port_with_no_grbl_is_named(make_rig):
    rig = make_rig()
    rig.board = "grbl"
    with pytest.raises(benchlathe.DeviceError, match="no Grbl answers"):
        rig.connect()
