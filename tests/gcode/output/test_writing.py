import re
from dataclasses import replace

import pygcode
import pytest

from gcode import (
    Arc,
    Feed,
    Message,
    Modes,
    Move,
    Point,
    Program,
    Rapid,
    Setup,
    SpindleChange,
    Thread,
    Tool,
    ToolChange,
    interpret,
    path_records,
)
from gcode.output.writing import BlockWriter, plain_blocks
from tests.gcode.random_programs import TOOL_TABLE, random_cam_lines, random_program
from tests.gcode.rs274 import assert_same_path, rs274_path, tools_of
from tests.gcode.snippets import run


def written(program):
    writer = BlockWriter(program.start)
    return "".join(f"{block}\n" for block in plain_blocks(program, writer)), writer.notices


def body(blocks, **setup):
    return "|".join(written(run(blocks, **setup))[0].splitlines()[3:])


def essence(program):
    """All that the lathe is told, in machine coordinates and less the line numbers."""
    spindle = None
    for command in program.commands:
        if isinstance(command, SpindleChange):
            by_rpm = command.surface_m_per_min is None
            spindle = (command.direction, command.rpm * by_rpm, *(v or 0 for v in command[3:]))
            spindle = spindle if command.direction else None
            continue
        yield type(command).__name__
        yield from spindle or ()
        if isinstance(command, Move):
            frame, per_revolution, tolerance_mm, stop = (
                getattr(command.modes, name) for name in Modes.__slots__
            )
            yield from (*frame.origin, *frame.tool, per_revolution, tolerance_mm, stop)
        yield from (value for value in command[1:] if not isinstance(value, Modes))


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.system_tool
def test_random_programs_read_back_the_same(seed):
    setup = Setup(tools=tools_of(TOOL_TABLE))
    program = interpret(random_program(seed), setup)
    text = written(program)[0]
    assert not re.search(r"#|\[|G(7|20|4[12]|7[0-9]|8[0-9]|93)\b", text)
    expected = list(essence(program))
    assert list(essence(interpret(text, setup))) == pytest.approx(expected, abs=2e-5)
    assert_same_path(list(path_records(program)), rs274_path(text, TOOL_TABLE))


@pytest.mark.parametrize("seed", range(5))
def test_pygcode_follows_the_written_moves(seed):
    program = interpret(random_cam_lines(seed, 30))
    machine, ends = pygcode.Machine(), []
    for text in written(program)[0].splitlines():
        block = pygcode.Line(text).block
        machine.process_block(block)
        if any(isinstance(code, pygcode.GCodeMotion) for code in block.gcodes):
            ends += [machine.pos.X, machine.pos.Z]
    moves = [command for command in program.commands if isinstance(command, Move)]
    assert ends == pytest.approx([mm for move in moves for mm in move[1:3]], abs=1e-5)


def test_an_inch_diameter_program_becomes_metric_radii():
    assert body("G20 G7|G96 S100 D900 M3|G0 X1 Z0|G95 F.001|G3 X2 Z-.5 R.5|M8|G4 P1.5|M30") == (
        "G96 M3 S30.48 D900|G0 X12.7 Z0|G95|G3 X25.4 Z-12.7 I0 K-12.7 F0.0254|M8|G4 P1.5|M5|M9|M2"
    )


def test_it_cuts_the_same_part_on_a_lathe_with_other_offsets_and_another_home():
    source = (
        "G21|G0 Z2|X0|G91 G28 X0|G90 G0 Z5|X0|G28|T1 M6|G43|G0 X0|Z0|G55|G0 Z0|G53 G0 X3|G0 Z1|M2"
    )
    other = Setup(
        tools={1: Tool(1, Point(3, 4))},
        work_offsets={1: Point(0, 50), 2: Point(1, 70)},
        start=Point(40, 200),
        g28=Point(45, 210),
    )
    text, notices = written(run(source))
    assert list(essence(interpret(text, other))) == list(
        essence(interpret(source.replace("|", "\n"), other))
    )
    assert notices == []


@pytest.mark.parametrize("leaving", ["G28", "G91 G28 X0", "G28 Z3", "G53 G0 Z9", "G53 G0 X9"])
def test_homing_straight_after_compensation_ends_at_the_same_place(leaving):
    program = run(f"G21 F9|G0 X5 Z5|G42.1 D2|G1 X6 Z0|X9 Z-9|G40|{leaving}|M2")
    assert interpret(written(program)[0]).commands[-1][1:3] == program.commands[-1][1:3]


def test_a_step_from_an_unknown_place_is_warned_of():
    (notice,) = written(run("G21|G28|G91 G0 Z-5|M2"))[1]
    assert (notice.line, notice.kind) == (3, "position-assumed")


def made(*commands):
    return Program("part", [], Point(), list(commands), [])


@pytest.mark.system_tool
def test_text_stays_in_a_comment():
    program = replace(made(Message(1, "a) M3 S9 (\nG0;!~?% Größe" + "x" * 999)), name="b)M4(.nc")
    text = written(program)[0]
    assert "(MSG, a] M3 S9 [_G0_____ Gro_exx" in text
    assert [type(command) for command in interpret(text).commands] == [Message]
    assert rs274_path(text) == []


def test_a_speck_of_an_arc_does_not_become_a_full_circle():
    assert "G1 X0 Z0 F1\n" in written(made(Arc(1, 0, 1e-7, Modes(), 1, 5, 0, False)))[0]


def test_an_arc_that_only_inches_allow_is_made_to_fit():
    (*_, arc) = interpret(written(run("G20|G0 X0 Z0|G2 Z0.2025 K0.1 F1|M2"))[0]).commands
    assert (arc.z_mm, arc.center_z_mm) == pytest.approx((5.1435, 2.57175))


def test_the_spindle_restarts_after_a_turret_change():
    per_turn = Feed(3, 0, -1, Modes(per_revolution=True), 0.1)
    text = written(made(SpindleChange(1, 1, 500), ToolChange(2, 4), per_turn))[0]
    assert "T4 M6\nG97 M3 S500\n" in text


def test_a_second_start_is_cut_from_further_back():
    text, (notice,) = written(
        made(Rapid(1, 9, 5, Modes()), Thread(2, 9, -20, Modes(), 3, start_angle_rev=0.5))
    )
    assert "G0 X9 Z6.5\nG33 X9 Z-20 K3\n" in text
    assert notice.kind == "thread-start-moved"
