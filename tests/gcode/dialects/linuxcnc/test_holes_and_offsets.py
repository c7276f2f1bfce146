import pytest

from gcode import Feed, GcodeError, Point, Setup, SpindleChange, Thread, Tool, ToolChange
from gcode.dialects.linuxcnc.mdi import ManualInput
from tests.gcode.snippets import commands, ends, refusal, run


@pytest.mark.parametrize("plane", ["G17", "G18"])
def test_pecks_go_along_z_in_either_plane(plane):
    depths = [z for _, z in ends(f"G21 {plane} F50|G0 X0 Z5|G98 G83 Z-5 R1 Q3")]
    assert depths == [5, 5, 1, -2, 1, -1.746, -5, 5]


def test_a_tap_goes_in_reverses_and_comes_out():
    tapping = run("G21 S100 M4|G0 Z3|G33.1 Z-9 K1.5|M2").commands[2:6]
    assert [type(command) for command in tapping] == [Thread, SpindleChange] * 2
    assert [(t.z_mm, t.pitch_mm, t.tap) for t in tapping[::2]] == [(-9, 1.5, True), (3, 1.5, True)]
    assert [change.direction for change in tapping[1::2]] == [1, -1]


def test_inverse_time_becomes_a_feed_per_minute():
    moves = run("G21 G93|G0 X0 Z0|G1 X3 Z4 F2|G2 Z0 R2 F1|M2").commands[1:]
    assert [move.feed for move in moves] == pytest.approx([10, 6.283185])


def test_g10_reaches_moves_and_parameters_but_not_the_setup():
    tools = {1: Tool(1, Point(1, 1))}
    program = run("G21 G7 T1 M6|G10 L1 P1 X6 R.4|G10 L2 P1 Z20|G43|G1 X0 Z#5410 F1|M2", tools=tools)
    (move,) = (command for command in program.commands if isinstance(command, Feed))
    assert (move.z_mm, move.modes.frame.tool, move.modes.frame.origin) == (0.8, (3, 1), (0, 20))
    assert [notice.kind for notice in program.notices] == ["offsets-not-stored"]
    assert tools[1].offset == (1, 1)


def test_g10_by_hand_is_refused():
    with pytest.raises(GcodeError, match="touch off"):
        ManualInput(Setup()).read("G10 L20 P1 Z0", Setup())


def test_m61_has_the_tool_confirmed_and_leaves_the_spindle_turning():
    blocks = "G21 S100 M3|M61 Q3|M61 Q3|G0 X#5400"
    assert commands(blocks, ToolChange) == [ToolChange(2, 3)]
    assert [change.direction for change in commands(blocks, SpindleChange)] == [1, 0, 1, 0]
    assert ends(blocks) == [(3, 0)]


def test_overrides_cannot_be_locked_silently():
    assert [notice.kind for notice in run("M48|M52 P0|M2").notices] == []
    assert [notice.kind for notice in run("M49|M2").notices] == ["overrides-stay-on"]


@pytest.mark.parametrize(
    ("name", "value"),
    [("_motion_mode", 10), ("_plane", 180), ("_coord_system", 591), ("_ccomp", 400), ("_task", 1)],
)
def test_modes_as_parameters(name, value):
    assert ends(f"G21 G59.1 G1 X0 F1|G0 X#<{name}>")[-1] == (value, 0)


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        ("G81 Z-1", "G81 needs R"),
        ("G81 Z-1 R1|G82 Z-1 P1", "G82 needs R"),
        ("G81 Z-1 R1|R2", "needs X or Z"),
        ("G81 Z1 R-1", "cannot be below"),
        ("G83 Z-1 R1 Q0", "peck must be above zero"),
        ("G83 Z-900 R1 Q.00001", "--limit commands="),
        ("G81 Z-1 R1 L9999999", "--limit commands="),
        ("G19 G81 Z-1 R1", "along X"),
        ("G33.1 X1 Z-5 K1", "sideways"),
        ("G96 S20|G33.1 Z-5 K1", "G97"),
        ("G93|G1 X1", "its own F"),
        ("G93 G1 X1 F1|G94 X2", "no feed"),
        ("G10 L2 P10 X1", "from 1 to 9"),
        ("G10 L2 P1 R30", "rotated"),
        ("G10 L3 P1", "not L3"),
        ("M52", "adaptive feed"),
    ],
)
def test_refusals(blocks, cause):
    (problem,) = refusal(f"G21 F10 S100 M3|{blocks}").problems
    assert cause in problem.cause
    assert problem.line == blocks.count("|") + 2
