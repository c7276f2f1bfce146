"""Inputs on which other controllers have gone wrong, as far as reading them goes."""

import cmath
import math

import pytest

import benchlathe
from gcode import Arc, Feed, Message, Point, Setup, SpindleChange, Thread, Tool
from gcode.dialects.linuxcnc.mdi import ManualInput
from gcode.geometry import sweep_rad
from tests.gcode.snippets import commands, run
from tests.jobs import kinds, plain_machine, write


def test_passes_at_two_speeds_ask_for_the_same_helix():
    blocks = "G21 G18 G7|G97 S200 M3|G0 X19.8 Z10|G33 Z-20 K2|G0 X24|Z10|S600|X19.6|G33 Z-20 K2|M2"
    passes = [(t.x_mm, t.z_mm, t.pitch_mm, t.start_angle_rev) for t in commands(blocks, Thread)]
    assert passes == [(9.9, -20, 2, 0), (9.8, -20, 2, 0)]
    assert [change.rpm for change in commands(blocks, SpindleChange)[:2]] == [200, 600]


def test_a_pitch_that_the_axis_cannot_follow_is_refused_before_motion(tmp_path):
    program = write(tmp_path, "G21 G18 G7|G97 S2000 M3|G0 X20 Z5|G33 Z-30 K3|M2")
    summary = benchlathe.plan(program, machine=plain_machine(tmp_path, speed=(50, 50)))
    assert ("thread-too-fast", "error", 4) in kinds(summary)


def test_threads_typed_one_at_a_time_are_passes_of_their_own():
    manual, setup = ManualInput(Setup()), Setup()
    for text in ("G21 G18 S60 M3", "G33 Z-5 K1"):
        manual = manual.read(text, setup)[1]
    spindle, thread = manual.read("G33 Z0 K1", Setup(start=Point(0, -5)))[0].commands
    assert (spindle.rpm, thread.z_mm, thread.pitch_mm) == (60, 0, 1)


def test_a_thread_leaves_the_feed_alone():
    _, thread, feed, _ = run("G21 G18 G94 F120|S300 M3|G33 Z-10 K1|G1 X5|M2").commands
    assert (thread.pitch_mm, feed.feed, feed.modes.per_revolution) == (1, 120, False)


def test_surface_speed_is_never_taken_for_rpm_nor_left_over():
    blocks = "G21 G18 G7|G0 X40 Z2|G96 S100 D2500 M3|G95 G1 Z-30 F0.1|M5|M3|G97|M2"
    start, _, restart, fixed, _ = commands(blocks, SpindleChange)
    assert start[1:] == restart[1:] == (1, 0, 100, 2500)
    assert fixed.rpm == pytest.approx(796, abs=0.5)
    assert run(blocks) == run(blocks)


def test_f_beside_g21_is_in_millimetres_with_a_warning():
    program = run("G20|G18 G21 F300|G1 Z-10|M2")
    assert [move.feed for move in program.commands if isinstance(move, Feed)] == [300]
    assert [notice[:2] for notice in program.notices] == [(2, "feed-units")]


def test_the_x_parameter_is_a_radius():
    assert commands("G21 G18 G7|G0 X30|(DEBUG,#<_x>)|M2", Message)[0].text == "15.000000"


def test_diameter_mode_moves_neither_the_tool_nor_its_offset():
    blocks = "G21 G7 T1 M6|G43|G1 X30 F1|G8|Z1|X15|G7|Z2|M2"
    moves = commands(blocks, Feed, tools={1: Tool(1, Point(4, 0))})
    assert {(move.x_mm, move.modes.frame.tool.x_mm) for move in moves} == {(15, 4)}


def test_g3_in_g18_makes_a_convex_nose():
    (arc,) = commands("G21 G18 G7|F100|G0 X0 Z0|G3 X20 Z-10 I0 K-10|M2", Arc)
    center = complex(arc.center_z_mm, arc.center_x_mm)
    sweep = sweep_rad(0j, complex(arc.z_mm, arc.x_mm), center, arc.clockwise)
    middle = center - center * cmath.rect(1, -sweep / 2 if arc.clockwise else sweep / 2)
    assert sweep == pytest.approx(math.pi / 2)
    assert (2 * middle.imag, middle.real) == pytest.approx((14.142, -2.929), abs=5e-4)


def test_a_change_of_speed_stands_between_the_feeds_for_the_planner_to_wait_on():
    done = run("G21 G18|G97 S300 M3|G1 Z-1 F100|S1500|G1 Z-10|M2").commands
    assert [type(command) for command in done[:4]] == [SpindleChange, Feed] * 2
    assert done[2].rpm == 1500
