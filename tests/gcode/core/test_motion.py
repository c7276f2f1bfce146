import math

import pytest

from gcode import Arc, CoordinateFrame, Feed, Move, Point, Thread, Tool, Units, interpret
from tests.gcode.random_programs import random_cam_lines
from tests.gcode.snippets import commands, ends, run


def test_units_diameter_and_increments():
    assert ends("G20 G7|G0 X1 Z2|G91 X1|G21 G8 Z-0.8 X1") == [
        (12.7, 50.8),
        (25.4, 50.8),
        (26.4, 50),
    ]


def test_g3_from_the_axis_rounds_the_end_of_the_bar():
    (arc,) = commands("G21 G18 G7|F100|G0 X0 Z0|G3 X20 Z-10 I0 K-10|M2", Arc)
    assert (arc.center_x_mm, arc.center_z_mm, arc.clockwise) == (0, -10, False)
    assert (arc.x_mm, arc.z_mm) == (10, -10)


@pytest.mark.parametrize(
    ("words", "center"),
    [("G3 R10", (0, -10)), ("G2 R10", (10, 0)), ("G3 R-10", (10, 0)), ("G2 R-10", (0, -10))],
)
def test_the_sign_of_r_picks_the_centre(words, center):
    (arc,) = commands(f"G21 F1|{words} X10 Z-10", Arc)
    assert (arc.center_x_mm, arc.center_z_mm) == pytest.approx(center)


def test_rounding_does_not_spoil_a_full_circle():
    *_, before, circle = commands("G21 F1 G91|G0 X0.1|X0.2|G90 G2 X0.3 I1", Move)
    assert (circle.x_mm, circle.z_mm) == (before.x_mm, before.z_mm)


def test_f_is_read_in_the_units_of_its_own_line():
    program = run("G20|G18 G21 F300|G1 Z-10|M2")
    assert program.commands[0].feed == 300
    assert [(n.line, n.kind) for n in program.notices] == [(2, "feed-units")]


def test_a_feed_keeps_its_speed_across_a_change_of_units():
    assert [m.feed for m in commands("G20|F10|G1 X1|G21|X2", Feed)] == [254, 254]


def test_assumed_units_give_one_notice():
    assert [(n.line, n.kind) for n in run("G0|X1|X2|M2").notices] == [(2, "units-assumed")]
    assert run("G0 X1|M2", units=Units.INCH).notices == []
    assert ends("G0 X1", units=Units.INCH) == [(25.4, 0)]


def test_path_modes():
    moves = commands("G20 G0 X1|G64 P0.001 Q0 X2|G61 X3|G61.1 X4|G64 X5|X6", Move)
    assert [(m.modes.tolerance_mm, m.modes.exact_stop) for m in moves[:5]] == [
        (None, False),
        (pytest.approx(0.0254), False),
        (0, False),
        (0, True),
        (None, False),
    ]
    assert moves[4].modes is moves[5].modes


def test_offsets_change_the_frame_and_leave_the_tool_where_it_is():
    first, second = commands(
        "G21 G0 Z0|G55 T3 M6 G43|G92 Z1|Z0",
        Move,
        start=Point(50, 200),
        default_work_offset=Point(0, 80),
        work_offsets={2: Point(1, 60)},
        tools={3: Tool(3, Point(4, 5))},
    )
    assert (first.x_mm, first.modes.frame) == (50, CoordinateFrame(Point(0, 80)))
    assert (second.x_mm, second.modes.frame) == (45, CoordinateFrame(Point(1, 74), Point(4, 5)))


def test_machine_coordinates_ignore_the_work_offset():
    setup = {"default_work_offset": Point(1, 80), "g28": Point(50, 200), "g30": Point(40, 100)}
    assert ends("G21 G53 G0 Z90|G28 X5|G30", **setup) == [
        (-1, 10),
        (5, 10),
        (49, 10),
        (49, 10),
        (39, 20),
    ]


def test_g33_keeps_the_feed_and_gives_its_pitch_along_z():
    blocks = "G21 G94 F120|S300 M3|G33 Z-10 K1|X3 Z-14 K2.5|X9 K2|G1 X5"
    assert [(t.pitch_mm, t.face) for t in commands(blocks, Thread)] == [
        (1, False),
        (2, False),
        (2, True),
    ]
    assert commands(blocks, Feed)[0].feed == 120


def test_g76_takes_equal_areas_down_the_flank_then_spring_passes():
    cuts = commands("G21 G7 S300 M3|G0 X24 Z5|G76 P1.5 Z-20 I-4 J1 K2 R2 Q30 H1", Thread)
    depths = [0.5, 0.5 * math.sqrt(2), 0.5 * math.sqrt(3), 1, 1]
    assert [10 - cut.x_mm for cut in cuts] == pytest.approx(depths)
    flank = math.tan(math.radians(30))
    assert [cut.z_mm for cut in cuts] == pytest.approx([-20 + (1 - d) * flank for d in depths])


def test_g76_tapers_keep_the_pitch_along_z():
    cuts = commands("G21 S300 M3|G0 X12 Z5|G76 P1.5 Z-20 I-2 J0.6 K1 E2 L3", Thread)
    assert [(c.x_mm, c.z_mm, c.pitch_mm) for c in cuts[-3:]] == [
        (9, 3, 1.5),
        (9, -18, 1.5),
        (10, -20, 1.5),
    ]


@pytest.mark.parametrize("seed", range(10))
def test_the_fast_path_agrees_with_the_handlers(seed):
    text = random_cam_lines(seed, 100)
    # A tab is white space to the full reader, and no plain line has one.
    assert interpret(text).commands == interpret(text.replace("\n", "\n\t")).commands
