"""Lathes on two serial drives, in emulated time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import benchlathe
from controller.bar import Bar
from controller.boards.drives.abilities import DriveAbilities
from controller.boards.drives.leadshine import Leadshine, LeadshineRegister
from controller.boards.drives.scl import MAKE, Scl
from controller.job.stock_placing import stock_origin
from gcode import Point
from gcode.program import Modes, Program, Rapid
from mechanics.materials import find_material
from sim.emulation.virtual_lathe import VirtualLathe
from sim.stock.workholding import Workholding
from tests.jobs import tabletop_with
from tests.rig import HOME, SMALL, STOCK, Rig

KINDS = ["scl", "leadshine-rs"]
SHAFT = (
    "S1500 M3|G0 X19 Z1|G95 G1 Z-8 F0.25|X21|G0 X18 Z1|G1 Z-4|X21|G0 X24 Z2|"
    "G0 X21 Z-0.3|G96 S80 D2000|G1 X14 F0.08"
)
LONG_CUT = "S600 M3|G0 X24 Z6|G1 Z-20 F300"
BACKLASH = {"slack": ('backlash = "0 mm"', 'backlash = "0.1 mm"|invert = true')}


def ports_of(plant):
    ports = tuple(plant.board_ports.values())
    return ports if len(ports) > 1 else ports[0]


class DriveRig(Rig):
    def __init__(self, folder, kind, *, start=HOME, **changes):
        self.folder, self.kind = folder, kind
        self.machine = benchlathe.load_machine(tabletop_with(folder, **(SMALL | changes)))
        bar = Bar(20, 30)
        work = Workholding(bar, find_material("aluminium"), stock_origin(self.machine, bar))
        self.plant = VirtualLathe(self.machine, board=kind, work=work, start=start)
        self.plant.log_steps()
        self.faults, self.marks, self._triggers = self.plant.faults, {}, []
        self.connect()
        if start == HOME:
            self.lathe.home(here=True)

    def connect(self):
        self.lathe = benchlathe.connect(
            ports_of(self.plant),
            self.plant.vfd_port,
            machine=self.machine,
            board=self.kind,
            stock=STOCK,
            answer=lambda _: True,
            clock=self,
        )

    def reconnect(self):
        self.lathe.close()
        self.connect()

    @property
    def drives(self):
        return self.plant.board.drives


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def rig(tmp_path, kind):
    return DriveRig(tmp_path, kind)


def radii_mm(profile, at_mm):
    z_mm, radius_mm = np.array(profile).T
    return np.interp(at_mm, z_mm, radius_mm)


def test_frames_are_those_that_mbpoll_sends_and_the_manual_gives():
    modbus, text = Leadshine(1), Scl()
    assert modbus.encode(next(modbus.read())) == bytes.fromhex("01 03 10 03 00 01 70 CA")
    assert modbus.encode(next(modbus.stop())) == bytes.fromhex("01 06 60 02 00 40 37 FA")
    assert text.encode(next(text.stop())) == b"SKD\r"
    reading = text.read()
    assert (next(reading), reading.send("0011")) == ("SC", "IP")
    with pytest.raises(StopIteration) as ended:
        reading.send(text.decode("IP", bytearray(b"%\rIP=FFFFD8F0\r")))
    assert ended.value.value == (-10_000, True, True, False, None)


@pytest.mark.slow
def test_a_stepped_shaft_is_the_simulated_part(tmp_path, kind):
    rig = DriveRig(tmp_path, kind, start=Point(12, 33), **BACKLASH)
    rig.lathe.home()
    assert rig.error_steps < 0.01
    job = rig.load(SHAFT)
    rig.when("facing", lambda: rig.plant.state().x < 7.1)
    rig.lathe.run(job)
    assert rig.marks["facing"].rpm == pytest.approx(80_000 / (np.pi * 14.2), rel=0.06)
    at_mm = np.arange(-11.9, -0.5, 0.25)
    turned = radii_mm(rig.plant.profile(), at_mm)
    assert turned == pytest.approx(radii_mm(job.simulation.profile, at_mm), abs=0.02)
    assert radii_mm(rig.plant.profile(), [-2, -6, -11]) == pytest.approx([9, 9.5, 10], abs=0.02)
    assert rig.error_steps < 0.01
    assert rig.plant.state().lost_steps == {"x": 0, "z": 0}


def test_the_set_up_and_the_feed_are_the_machine_files_and_the_programs(rig):
    settings = rig.drives["z"].settings
    names = (
        ("EG", "CC")
        if rig.kind == "scl"
        else (LeadshineRegister.PULSES_PER_REV, LeadshineRegister.PEAK_CURRENT)
    )
    assert [settings[name] for name in names] == [400, 2 if rig.kind == "scl" else 20]
    rig.run("G0 X24 Z2|G1 Z-2 F300")
    assert np.median(np.diff(rig.times("z")[-300:])) == pytest.approx(1 / 400)
    # From home, Z goes first, and X comes in only when it has arrived.
    assert rig.times("z")[319] < rig.times("x")[0] < rig.times("x")[-1] < rig.times("z")[320]


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("G1 X21 Z-5 F100", "a taper"),
        ("G2 X23 Z-1 R2 F100", "an arc"),
        ("G33 Z-5 K1|G0 X24", "a thread"),
        ("G1 Z0.9 F0.5", "slower than"),
        ("G1 Z-5 F100 (then a drag out of the cut)", None),
    ],
)
def test_what_drives_cannot_do_is_refused_with_its_line(tmp_path, program, cause):
    rig = DriveRig(tmp_path, "leadshine-rs")
    line = 4 if cause else 5
    with pytest.raises(benchlathe.JobRefusedError, match=f"line {line}: .*{cause or 'two rapids'}"):
        rig.run(f"S300 M3|G0 X19 Z1|{program}" + ("" if cause else "|G0 X24 Z2"), force=True)
    assert len(rig.times("x")) == len(rig.times("z")) == 0


POINTS = st.builds(Point, st.integers(-15, 15), st.integers(-30, 6))


@given(POINTS, POINTS, POINTS)
def test_the_legs_of_a_rapid_never_enter_the_bar(start, end, tool):
    start, end = (Point(p.x_mm + tool.x_mm, p.z_mm + tool.z_mm) for p in (start, end))
    program = Program("", [], start, [Rapid(1, *end, Modes())], [], tool=1)
    moves = DriveAbilities(MAKE).rerouted(program, Bar(20, 30), Point(), {1: tool}).commands
    corners = np.array([start, *((move.x_mm, move.z_mm) for move in moves)]) - tool
    assert (moves[-1].x_mm, moves[-1].z_mm) == end
    if len(moves) == 2:
        assert (np.diff(corners, axis=0) == 0).any(axis=1).all()
        x_mm, z_mm = np.linspace(corners[:-1], corners[1:], 61).reshape(-1, 2).T
        assert not ((abs(x_mm) < 9.99) & (z_mm < -0.01)).any()
    elif (corners[:, 0] >= 10).all():
        assert (corners[0] == corners[1]).any()


@pytest.mark.parametrize("fault", ["drive_alarm", "board_reset", "z_limit", "emergency_stop"])
def test_a_fault_in_a_feed_stops_axes_and_spindle(rig, fault):
    rig.when("fault", rig.past(5), rig.fault(**{fault: True}))
    alarm = rig.alarm(LONG_CUT)
    restart = 53 if rig.kind == "scl" else 54
    numbers = {"drive_alarm": 51, "board_reset": restart, "z_limit": 3, "emergency_stop": 50}
    assert alarm.number == numbers[fault]
    assert ("over-current" in alarm.detail) == (fault == "drive_alarm")
    rig.sleep(0.6)
    assert rig.plant.state().rpm == pytest.approx(0, abs=1)
    assert rig.marks["fault"].z - rig.plant.state().z < 0.2
    rig.fault(**{fault: False})()
    rig.lathe.reset()
    assert not rig.lathe.status().homed
    before_mm = rig.plant.state().z
    rig.lathe.jog(z=1)
    assert rig.plant.state().z == pytest.approx(before_mm + 1, abs=0.02)


def test_a_lost_link_stops_the_spindle_and_the_drive_when_it_hears_again(rig):
    rig.when("pulled", rig.past(5), rig.fault(cable_pulled=True))
    assert rig.alarm(LONG_CUT).number == 50
    with pytest.raises(benchlathe.AlarmError, match="does not answer"):
        rig.lathe.reset()
    assert rig.drives["z"].motor.moving
    assert rig.plant.state().rpm < 300
    rig.faults.cable_pulled = False
    rig.lathe.reset()
    assert not rig.drives["z"].motor.moving
    assert rig.plant.state().z > 30 - 19


def test_an_alarm_of_the_idle_drive_stops_the_moving_one(rig):
    rig.when("fault", rig.past(5), rig.drives["x"].motor.trip)
    assert "X drive" in rig.alarm(LONG_CUT).detail
    assert rig.marks["fault"].z - rig.plant.state().z < 0.8


def test_a_damaged_figure_is_never_acted_on(tmp_path):
    rig = DriveRig(tmp_path, "scl")
    exchange = rig.drives["z"].exchange
    rig.drives["z"].exchange = lambda data: exchange(data.replace(b"DI-80", b"DI-800"))
    with pytest.raises(benchlathe.AlarmError, match="took DI-80 as -800"):
        rig.lathe.jog(z=-1)
    assert len(rig.times("z")) == 0


def test_late_replies_raise_no_alarm_and_are_not_taken_for_others(rig):
    drive, late = rig.drives["z"], []
    exchange = drive.exchange

    def dawdle(data):
        reply = exchange(data)
        if rig.now_s() < rig.marks["slow"].time_s + 0.2:
            late.extend(filter(None, [reply]))
            return b""
        return late.pop(0) + reply if late and not data else reply

    rig.when("slow", rig.past(5), lambda: setattr(drive, "exchange", dawdle))
    rig.run("G1 Z2 F300")
    assert "slow" in rig.marks
    assert rig.plant.state().z == pytest.approx(32)


def test_hold_single_block_and_a_lower_override(rig):
    def held():
        return rig.lathe.status().state == "held"

    rig.lathe.adjust(single_block=True)
    rig.when("block", held, lambda: (rig.lathe.adjust(single_block=False), rig.lathe.resume()))
    rig.when("hold", rig.past(1), rig.lathe.hold)
    rig.after("stood", "hold", 0.2)
    rig.after("resume", "stood", 0.3, rig.lathe.resume)
    rig.when("slower", rig.past(-1), lambda: rig.lathe.adjust(feed=0.5))
    rig.run("G0 X24 Z2|G1 Z-3 F600")
    assert (rig.marks["block"].x, rig.marks["block"].z) == pytest.approx((12, 32))
    assert 30.4 < rig.marks["stood"].z == rig.marks["resume"].z
    assert np.median(np.diff(rig.times("z")[-60:])) == pytest.approx(1 / 400)
    assert rig.plant.state().z == pytest.approx(27)


def test_a_jog_stops_promptly_and_takes_one_axis(rig):
    rig.lathe.jog(z=-20, keep_going=lambda: rig.plant.state().z > 34)
    assert 33.5 < rig.plant.state().z < 34
    assert rig.error_steps < 0.01
    with pytest.raises(benchlathe.NotReadyError, match="one axis at a time"):
        rig.lathe.jog(x=-1, z=-1)


def test_home_outlasts_the_host_but_not_an_unseen_move_or_a_power_cut(rig):
    rig.lathe.jog(z=-1)
    rig.reconnect()
    assert rig.lathe.status().homed
    assert rig.error_steps < 0.01
    rig.lathe.close()
    rig.drives["z"].motor.move(0, 1000, 1e4, 1e4)
    rig.sleep(0.3)
    rig.connect()
    assert not rig.lathe.status().homed
    rig.lathe.home(here=True)
    rig.lathe.close()
    rig.faults.board_reset = True
    rig.connect()
    assert not rig.lathe.status().homed


class WatchedRig(Rig):
    """Our own board, and the serial side of the drives that its pulses would go to."""

    def __init__(self, folder, kind, pulses_per_rev):
        self._kind, self._pulses_per_rev = kind, pulses_per_rev
        links = {n: (f"[{n}.drive]", f'[{n}.drive]|link = "{kind}"') for n in "xz"}
        super().__init__(
            folder, "python", start=Point(14, 35), x_link=links["x"], z_link=links["z"]
        )

    def connect(self):
        self.side = VirtualLathe(self.machine, board=self._kind)
        scl, pulses = self._kind == "scl", self._pulses_per_rev
        for drive in self.side.board.drives.values():
            drive.settings |= (
                {"CM": 7, "EG": pulses} if scl else {LeadshineRegister.PULSES_PER_REV: pulses}
            )
        self.options = {"machine": self.machine, "clock": self, "drive_port": ports_of(self.side)}
        self.lathe = benchlathe.connect(self.plant.board_port, self.plant.vfd_port, **self.options)

    def sleep(self, duration_s):
        self.side.advance(duration_s)
        super().sleep(duration_s)


def test_beside_a_board_a_drives_alarm_ends_the_job(tmp_path, kind):
    rig = WatchedRig(tmp_path, kind, 400)
    rig.lathe.home(here=True)
    rig.when("fault", rig.past(5), rig.side.board.drives["x"].motor.trip)
    assert rig.alarm(LONG_CUT).number == 51
    assert rig.marks["fault"].z - rig.plant.state().z < 1
    rig.lathe.reset()
    assert rig.lathe.status().alarm is None


def test_beside_a_board_a_wrong_set_up_is_told_and_nothing_moves(tmp_path, kind):
    rig = WatchedRig(tmp_path, kind, 800)
    with pytest.raises(benchlathe.AlarmError, match="Alarm 55"):
        rig.lathe.home()
    rig.lathe.close()
    checks = benchlathe.diagnose(rig.plant.board_port, **rig.options)
    assert [check.message for check in checks if check.part == "Z drive"] == [
        "has 800 steps a turn, not the machine file's 400",
        "has 1 A, not the machine file's 2 A",
    ]
