"""Counters and floats, at lengths and ages that the other tests never reach."""

import numpy as np
import pytest

from firmware import protocol as p
from tests.firmware.long_run import TICKS_PER_S, LongRun
from tests.firmware.plans import line
from tests.firmware.rig import COUNTS_PER_REV, FULL_SPEED, STEPS_PER_S2

pytestmark = pytest.mark.system_tool

WRAP = 2**32
LONGEST_TICKS = 2**23 - 1


@pytest.fixture
def board():
    board = LongRun()
    yield board
    board.close()


def arm(board, counts_per_s, pitch_steps, cruise_s):
    """A pass whose cruise lies on z = pitch_steps * revolutions past an index."""
    speed = abs(counts_per_s)
    steps_per_s = pitch_steps * speed / COUNTS_PER_REV
    plan = line(0, steps_per_s, cruise_s, piece_s=40)
    start_counts = -steps_per_s / STEPS_PER_S2 / 2 * speed % COUNTS_PER_REV
    board.send(*plan.segments, p.Arm(0, 0, start_counts, p.PLAN_TICKS_PER_S / speed, 0, 0, 0.0))
    return plan


def spin_up(board, counts_per_s):
    board.tell("spin", counts_per_s)
    board.run(0.5)


def groove_error_steps(board, plan, counts_per_s, pitch_steps):
    """The pass must be done. A whole pitch is forgiven at its start, and never after."""
    assert (board.status.state, board.status.alarm) == (p.State.IDLE, p.Alarm.NONE)
    assert board.z_steps == board.status.z_steps == plan.end["z"]
    steps, _, counts = board.noted_steps()
    cruising = (steps > 100) & (steps < plan.end["z"] - 100)
    angle = counts if counts_per_s > 0 else 1 - counts
    error = (steps - 0.5 - angle / COUNTS_PER_REV * pitch_steps)[cruising]
    return np.abs(error - round(error[0] / pitch_steps) * pitch_steps).max()


@pytest.mark.parametrize(("counts_per_s", "cruise_s"), [(400, 117), (-35_003, 520)])
def test_a_pass_of_minutes_keeps_its_pitch(board, counts_per_s, cruise_s):
    """The plan clock passes 2^31 at 107 s and 2^32 at 215 s; a float holds 2^24 counts."""
    pitch_steps = 800 * COUNTS_PER_REV // abs(counts_per_s)
    board.tell("note", 97)
    spin_up(board, counts_per_s)
    plan = arm(board, counts_per_s, pitch_steps, cruise_s)
    board.run(cruise_s + 4)
    assert groove_error_steps(board, plan, counts_per_s, pitch_steps) < 0.15


@pytest.mark.parametrize("plan_ticks_per_count", [1e-30, 9e11])
def test_a_pass_for_no_possible_spindle_fails(board, plan_ticks_per_count):
    spin_up(board, 4000)
    board.send(*line(0, 1000, 1).segments, p.Arm(0, 0, 0.0, plan_ticks_per_count, 0, 0, 0.0))
    assert (board.status.alarm, board.z_steps) == (p.Alarm.ENCODER_LOST, 0)


def test_a_pass_may_wait_minutes_for_its_angle(board):
    """A revolution takes 67 s."""
    spin_up(board, 6)
    plan = arm(board, 6, 50_000, 3)
    board.run(190)
    assert (board.status.state, board.z_steps) == (p.State.ARMED, 0)
    board.run(15)
    assert groove_error_steps(board, plan, 6, 50_000) < 0.15


@pytest.mark.parametrize("wrap", [WRAP // 2, WRAP])
@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("after_s", [0.55, 0.65, 1.5], ids=["arming", "armed", "cutting"])
def test_a_pass_rides_over_the_wrap_of_clock_and_encoder(board, wrap, sense, after_s):
    board.tell("idle", wrap - round((after_s - 0.033) * TICKS_PER_S / 256) * 256)
    board.tell("turned", sense * (wrap - round(after_s * 1000) * 4))
    spin_up(board, sense * 4000)
    plan = arm(board, sense * 4000, 200, 2)
    board.run(2.5)
    assert groove_error_steps(board, plan, sense, 200) < 0.15
    assert board.status.encoder_counts_per_s == pytest.approx(sense * 4000, rel=0.005)


@pytest.mark.parametrize("sense", [1, -1])
def test_an_index_last_seen_a_whole_wrap_ago_starts_no_pass(board, sense):
    spin_up(board, sense * 1000)
    board.run(0.72)
    board.tell("index", 0)
    for _ in range(4):
        board.tell("turned", sense * (WRAP // 4 - 4))
        board.run(0.02)
    arm(board, sense * 1000, 200, 2)
    board.run(1)
    assert (board.status.alarm, board.z_steps) == (p.Alarm.ENCODER_LOST, 0)


@pytest.mark.parametrize("hours", [15, 29])
def test_a_motion_can_be_held_and_ended_long_after_a_halt(board, hours):
    board.tell("inputs", int(p.Inputs.EMERGENCY_STOP))
    board.run(0.05)
    assert board.status.alarm == p.Alarm.EMERGENCY_STOP
    board.tell("inputs", 0)
    board.send(p.ClearAlarm())
    board.tell("idle", hours * 3600 * TICKS_PER_S)
    board.control(FULL_SPEED._replace(flags=p.ControlFlags.HOLD))
    board.send(*line(0, 1000, 0.1).segments, p.Start(0, 0, 0, 0))
    assert board.status.state == p.State.HELD
    board.send(p.Abort())
    assert board.status.state == p.State.IDLE


def test_a_motion_may_go_further_than_its_substeps_can_count(board):
    """Also 2^31 substeps, 256 segments and 256 frames, and the step count from end to end."""
    steps_per_s, piece_s, first_steps = 39_000, 0.75, 2**31 - 1000
    plan = line(0, steps_per_s, 300 * piece_s, piece_s)
    board.tell("note", 9973)
    board.send(p.SetPosition(0, first_steps, True), *plan.segments[:22], p.Start(0, 0, 0, 0))
    for first in range(22, len(plan.segments), 10):
        board.run(10 * piece_s - 0.06)
        board.send(*plan.segments[first : first + 10])
    board.run(22 * piece_s)
    assert board.z_steps == plan.end["z"] > 2**31 / p.SUBSTEPS
    assert board.status.z_steps == first_steps + plan.end["z"] - WRAP
    assert (board.status.alarm, board.status.segments_done) == (0, len(plan.segments) % 256)
    steps, time_s, _ = board.noted_steps()
    assert np.ptp((time_s - steps / steps_per_s)[:-1]) < 1.5 / TICKS_PER_S


def test_the_longest_segments_are_followed(board):
    """From rest to rest, with the most time, travel and bend that a segment can hold."""
    most = 2**23 - 1
    rising = p.Segment(0, LONGEST_TICKS, 0, most, 0, most)
    board.tell("note", 7)
    board.send(
        rising, rising._replace(flags=p.SegmentFlags.LAST, z_bend=-most), p.Start(0, 0, 0, 0)
    )
    half_s = LONGEST_TICKS / p.PLAN_TICKS_PER_S
    board.run(2 * half_s + 1)
    assert board.z_steps == 2**16
    steps, time_s, _ = board.noted_steps()
    start_s = np.interp(most / p.SUBSTEPS, steps - 0.5, time_s) - half_s
    u = (time_s - start_s) / half_s
    planned = np.where(u < 1, u**2, 2 - (2 - u) ** 2) * most / p.SUBSTEPS
    assert np.abs(planned - (steps - 0.5)).max() < 0.05


def test_a_hold_ramps_down_after_256_segments_that_needed_no_decision(board):
    """With minutes in the queue the pace rests, and last saw a segment in which nothing moved."""
    steps_per_s, piece_s = 5000, 5.8
    dwell = p.Segment(0, 1000, 0, 0, 0, 0)
    segments = [dwell, *line(0, steps_per_s, 300 * piece_s, piece_s).segments]
    board.tell("note", WRAP)
    board.send(*segments[:40], p.Start(0, 0, 0, 0))
    board.send(*segments[40:42])
    for segment in segments[42 : 256 + 40]:
        board.run(piece_s - 0.033)
        board.send(segment)
    board.tell("note", 1)
    board.control(FULL_SPEED._replace(flags=p.ControlFlags.HOLD))
    board.run(0.1)
    assert (board.status.state, board.status.segments_done) == (p.State.HELD, 0)
    _, time_s, _ = board.noted_steps()
    assert time_s[-1] - time_s[-21] > 0.8 * np.sqrt(2 * 20 / STEPS_PER_S2)


def test_an_escape_goes_no_further_than_the_protocol_says(board):
    board.tell("note", WRAP)
    spin_up(board, 4000)
    board.send(*line(0, 100, 1).segments, p.Arm(0, 0, 0.0, 50.0, p.Axes.Z, -(2**24), 40_000.0))
    board.run(0.3)
    board.send(p.Abort())
    board.run(106)
    assert (board.status.state, board.status.alarm, board.z_steps) == (0, 0, -4_194_303)
