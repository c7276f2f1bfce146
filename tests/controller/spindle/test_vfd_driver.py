"""The driver against the emulated drive: each model, and each way that a line or drive fails."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.planning.spindle_speeds import STOP
from controller.spindle.driver import DriveReading
from controller.spindle.vfd import profile_names
from controller.spindle.vfd.profile import load_profile
from tests.controller.spindle.vfd_bench import TICK_S, Bench, run_at

PROFILES = profile_names()
every_profile = pytest.mark.parametrize("profile", PROFILES)
REVERSIBLE = [name for name in PROFILES if name != "huanyang-gt"]
READ_HZ, READ_FAULT = bytes.fromhex("01 03 21 03"), bytes.fromhex("01 03 21 00")
FORWARD, SET_HZ = bytes.fromhex("01 06 20 00 00 12"), bytes.fromhex("01 06 20 01")
STOP_FRAME = "01 06 20 00 00 01 43 CA"


def replace(prefix, *frames, times=1_000_000):
    """A tamper that puts these frames in place of the reply to requests that start so."""
    count = itertools.count()

    def tamper(request, reply):
        if request.startswith(prefix) and next(count) < times:
            return [(0, bytes.fromhex(frame)) for frame in frames]
        return [(0, reply)]

    return tamper


@every_profile
@pytest.mark.parametrize("echo", [False, True])
def test_starts_changes_speed_and_stops(profile, echo):
    bench = Bench(profile, echo=echo)
    assert bench.driver.reading is None
    for command in (run_at(30), run_at(47.5), STOP):
        bench.driver.command(command)
        assert not bench.driver.settled
        bench.run(1.2)
        assert bench.driver.settled
        assert bench.drive.command == pytest.approx(command, rel=1e-4)
        assert bench.driver.reading.frequency_hz == pytest.approx(command.frequency_hz, abs=0.02)
    assert (bench.drive.run_commands, bench.problems) == (1, [])


def test_reads_the_current():
    bench = Bench().start()
    bench.load = 1.0
    assert bench.run(0.6).driver.reading == DriveReading(30.0, pytest.approx(8.8), 0)


@every_profile
@pytest.mark.parametrize("fault", ["silent", "corrupt_replies"])
def test_writes_nothing_before_a_good_status(profile, fault):
    bench = Bench(profile)
    setattr(bench.drive, fault, True)
    bench.driver.command(run_at(30))
    assert bench.until(lambda: bench.driver.problem) < 0.55
    bench.run(1).driver.close()
    assert len(set(bench.frames())) == 1
    assert (bench.drive.run_commands, bench.drive.stop_commands) == (0, 0)
    assert {"silent": "does not answer", "corrupt_replies": "garbled"}[fault] in bench.problems[0]


@every_profile
@pytest.mark.parametrize("fault", ["silent", "corrupt_replies"])
def test_keeps_sending_stop_to_a_lost_drive_and_does_not_resume(profile, fault):
    bench = Bench(profile).start()
    setattr(bench.drive, fault, True)
    assert bench.until(lambda: bench.driver.problem) < 0.55
    assert bench.driver.reading is None
    bench.driver.command(run_at(40))
    for _ in range(4):
        stops = bench.drive.stop_commands
        assert bench.run(0.4).drive.stop_commands > stops
    setattr(bench.drive, fault, False)
    bench.run(1.5)
    assert (bench.driver.problem, bench.driver.settled) == (None, False)
    assert (bench.drive.command, bench.drive.run_commands) == (STOP, 1)
    bench.start(20)


@pytest.mark.parametrize("profile", [name for name in PROFILES if load_profile(name).read.fault])
def test_a_fault_stops_and_bars_starting_until_it_is_reset(profile):
    bench = Bench(profile).start()
    bench.drive.trip(7)
    assert bench.until(lambda: bench.driver.problem) < 0.3
    assert "fault 7" in bench.driver.problem
    assert bench.driver.reading.fault_code == 7
    bench.driver.command(run_at(30))
    stops = bench.run(1).drive.stop_commands
    assert bench.run(1).drive.stop_commands >= stops + 3
    bench.driver.reset_fault()
    if "keypad" in bench.driver.problem:
        bench.drive.trip(0)
    assert bench.run(1).driver.problem is None
    assert (bench.drive.command, bench.drive.run_commands) == (STOP, 1)
    bench.start()


def test_a_fault_just_before_the_start_is_seen_in_time():
    bench = Bench().run(1)
    bench.drive.trip(3)
    bench.driver.command(run_at(30))
    assert bench.run(1).drive.run_commands == 0


@every_profile
def test_a_drive_that_is_running_at_connection_is_stopped(profile):
    left_running, bench = Bench(profile).start(), Bench(profile)
    bench.drive, bench.frequency_hz, bench.time_s = left_running.drive, 30, left_running.time_s + 1
    bench.drive.exchange(bench.time_s, b"")  # the last reply went to nobody
    assert bench.run(0.3).drive.command == STOP


def test_a_drive_that_stops_by_itself_shows_it_and_is_not_restarted():
    bench = Bench().start()
    bench.enabled = False
    bench.run(0.1).enabled = True
    for step in range(10):
        bench.driver.command(run_at(30 + step))
        bench.run(0.1)
    assert (bench.driver.reading.frequency_hz, bench.drive.run_commands) == (0, 1)


def test_run_has_no_effect_while_the_enable_wire_is_off():
    bench = Bench()
    bench.enabled = False
    bench.driver.command(run_at(30))
    bench.run(1).enabled = True
    assert (bench.run(1).drive.command, bench.drive.run_commands) == (STOP, 1)


@pytest.mark.parametrize("profile", REVERSIBLE)
@pytest.mark.parametrize("by_way_of_stop", [False, True])
def test_reverses_only_from_standstill(profile, by_way_of_stop):
    bench = Bench(profile).start(50)
    if by_way_of_stop:
        bench.driver.command(STOP)
        bench.run(0.1)
    bench.driver.command(run_at(20, -1))
    bench.until(lambda: bench.drive.command.direction == -1)
    assert abs(bench.frequency_hz) < 0.5
    assert bench.drive.command.frequency_hz == pytest.approx(20, abs=0.01)
    bench.start(20, -1).start(20, 1)
    assert bench.problems == []


def test_an_unconfirmed_reverse_is_refused():
    bench = Bench("huanyang-gt").start()
    bench.driver.command(run_at(20, -1))
    assert "no confirmed reverse" in bench.driver.problem
    bench.run(1)
    assert (bench.drive.command, bench.drive.run_commands, bench.driver.settled) == (STOP, 1, False)


def test_a_huanyang_that_forbids_reverse_is_not_started():
    bench = Bench("huanyang-hy")
    bench.tamper = replace(bytes.fromhex("01 01 03 17"), "01 01 02 17 00 B6 0C")
    bench.driver.command(run_at(20, -1))
    assert "forbid reverse" in bench.run(1).problems[0]
    assert bench.drive.run_commands == 0


@pytest.mark.parametrize(
    ("profile", "frequency_hz"),
    [("delta-vfd-b", 700), ("p2a", 61), ("gs2", -1), ("h100", float("nan"))],
)
def test_a_frequency_that_the_drive_cannot_take_is_refused(profile, frequency_hz):
    bench = Bench(profile)
    bench.driver.command(run_at(frequency_hz))
    assert "cannot be set to" in bench.run(1).problems[0]
    assert bench.drive.run_commands == 0


@every_profile
def test_under_surface_speed_the_latest_frequency_wins_and_readings_go_on(profile):
    bench = Bench(profile).start(10)
    first = len(bench.readings)
    for step in range(1, 41):
        bench.driver.command(run_at(10 + step))
        bench.run(0.1)
        assert bench.drive.command.frequency_hz > 10 + step - 2.1
    asking = bench.frames()[0]
    assert bench.frames(bench.time_s - 4).count(asking) >= 5 * 4
    assert len({reading.frequency_hz for reading in bench.readings[first:]}) >= 5 * 4
    assert bench.run(0.3).drive.command.frequency_hz == pytest.approx(50, abs=0.01)


@pytest.mark.parametrize("prefix", [READ_HZ, READ_FAULT, SET_HZ, FORWARD])
def test_one_dropped_reply_is_retried_without_an_alarm(prefix):
    bench = Bench()
    bench.tamper = replace(prefix, times=1)
    assert bench.start().run(0.5).problems == []
    assert bench.driver.settled


@pytest.mark.parametrize("late_s", [0.1, 0.115, 0.13, 0.16, 0.2, 0.24, 0.3])
@pytest.mark.parametrize("always", [False, True])
def test_a_late_speed_is_never_taken_for_the_fault_code(late_s, always):
    bench = Bench().start().run(0.3)
    first, count = len(bench.readings), itertools.count()

    def delay(request, reply):
        late = request.startswith(READ_HZ) and (always or next(count) == 0)
        return [(late_s if late else 0, reply)]

    bench.tamper = delay
    bench.run(3)
    assert set(bench.readings[first:]) - {None} == {DriveReading(30.0, 3.5, 0)}
    if not always:  # a drive that is always too late may rightly count as silent
        assert bench.problems == []


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ("01 06 20 01 09 C4 D4 09", "wrong echo"),  # another value
        ("01 06 20 00 00 12 02 07", "wrong echo"),  # another register
        ("01 05 00 49 FF 00 5D EC", "wrong echo"),  # another function
        ("01 86 02 C3 A1", "refused function 6 at register 0x2001 (code 2)"),
    ],
)
def test_no_run_follows_a_frequency_that_was_not_echoed(reply, cause):
    bench = Bench()
    bench.tamper = replace(SET_HZ, reply)
    bench.driver.command(run_at(30))
    assert cause in bench.run(2).problems[0]
    assert bench.drive.run_commands == 0


@every_profile
def test_an_echoing_adapter_is_named_and_not_taken_for_a_drive(profile):
    bench = Bench(profile)
    bench.tamper = lambda request, reply: [(0, request), (0.01, reply)]
    bench.driver.command(run_at(30))
    assert "echo = true" in bench.run(1).driver.problem
    assert len(set(bench.frames())) == 1


@pytest.mark.parametrize(
    ("profile", "vfd", "gap_s"), [("huanyang-hy", {}, 0.05), ("gs2", {"gap_s": 0.03}, 0.03)]
)
def test_the_gap_is_kept_after_replies_and_stray_bytes(profile, vfd, gap_s):
    bench, ends_s = Bench(profile, **vfd), []

    def trail(request, reply):
        ends_s.append(bench.time_s + 0.02)
        return [(0, b"\0\x01" + reply), (0.02, b"\xff")]

    bench.tamper = trail
    assert bench.start().problems == []
    gaps_s = [at_s - end_s for (at_s, _), end_s in zip(bench.sent[1:], ends_s, strict=False)]
    assert round(min(gaps_s), 9) >= gap_s


def test_stop_goes_out_on_a_line_that_is_never_quiet():
    bench = Bench().start()
    bench.tamper = lambda request, reply: []
    for _ in range(400):
        bench.inject(b"\x01\x03")
        bench.run(TICK_S)
    assert (bench.drive.command, bool(bench.driver.problem)) == (STOP, True)


@every_profile
@pytest.mark.parametrize("lossy", [False, True])
def test_no_run_frame_follows_a_stop_at_any_moment(profile, lossy):
    for ticks in range(0, 320, 13):
        bench = Bench(profile)
        if lossy:
            bench.tamper = lambda _, reply, b=bench: [] if b.drive.run_commands else [(0, reply)]
        bench.driver.command(run_at(30))
        runs = bench.run(ticks * TICK_S).drive.run_commands
        bench.driver.command(STOP)
        assert bench.run(0.2).drive.command == STOP
        assert bench.run(0.3).drive.run_commands == runs


def test_stop_is_the_very_next_frame():
    for ticks in range(40):
        bench = Bench().start()
        bench.driver.command(run_at(40))
        sent = len(bench.run(ticks * TICK_S).sent)
        bench.driver.command(STOP)
        assert bench.run(0.05).frames()[sent] == STOP_FRAME


def test_a_lost_port_is_a_problem_and_closing_it_raises_nothing():
    bench = Bench().start()
    bench.unplugged = True
    assert "ttyUSB0: the port is gone" in bench.run(TICK_S).driver.problem
    assert bench.run(1).driver.reading is None
    bench.driver.close()
    assert bench.closed


def test_closing_sends_a_last_stop():
    bench = Bench().start()
    bench.driver.close()
    assert bench.run(0.5).frames()[-1] == STOP_FRAME


@every_profile
def test_connecting_with_the_wrong_profile_starts_nothing(profile):
    for other in PROFILES:
        assert Bench(profile, drive_profile=other).run(0.5).drive.run_commands == 0


@settings(max_examples=60)
@given(
    profile=st.sampled_from(REVERSIBLE),
    steps=st.lists(
        st.tuples(st.sampled_from([1, 0, -1]), st.integers(5, 60), st.integers(0, 200)),
        min_size=1,
        max_size=6,
    ),
)
def test_any_commands_end_in_the_last_and_never_plug_the_motor(profile, steps):
    bench = Bench(profile)
    for direction, frequency_hz, ticks in steps:
        command = run_at(frequency_hz, direction) if direction else STOP
        bench.driver.command(command)
        for _ in range(ticks):
            assert bench.run(TICK_S).drive.command.direction * bench.frequency_hz > -0.6
    bench.until(lambda: bench.driver.settled)
    assert bench.drive.command == pytest.approx(command, rel=1e-3)
    assert bench.problems == []


@given(
    profile=st.sampled_from(["delta-vfd-b", "p2a", "huanyang-hy"]),
    noise=st.lists(st.binary(max_size=12).map(lambda data: b"\x01" + data), max_size=6),
)
def test_noise_upsets_neither_end(profile, noise):
    bench = Bench(profile)
    for data in noise:
        bench.inject(data)
        bench.drive.exchange(bench.time_s, data)
        bench.run(0.01)
    bench.run(0.6).start()
