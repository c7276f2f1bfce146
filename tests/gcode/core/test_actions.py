import io
import json

import pytest

from gcode import (
    Action,
    Coolant,
    Dwell,
    Message,
    Pause,
    Point,
    Rapid,
    SpindleChange,
    ToolChange,
    path_records,
    write_path_json,
)
from tests.gcode.snippets import commands, ends, run


def test_a_block_runs_in_the_standard_order_whatever_its_own():
    program = run("G21 M0 G0 X1 G4 P2 M8 M3 M6 T2 S500 (msg, Go on)")
    kinds = [Message, ToolChange, SpindleChange, Coolant, Dwell, Rapid, Pause]
    assert [type(command) for command in program.commands[:7]] == kinds
    assert program.commands[0] == Message(1, "Go on")


def test_only_real_changes_of_the_spindle_come_out():
    assert commands("S100|M5|S500 M3|M3 S500|S600 M4|T1 M6|M3|M7|M8|M8|M1|M30", Action) == [
        SpindleChange(3, 1, 500),
        SpindleChange(5, -1, 600),
        SpindleChange(6, 0, 600),
        ToolChange(6, 1),
        SpindleChange(7, 1, 600),
        Coolant(8, mist=True, flood=False),
        Coolant(9, mist=True, flood=True),
        Pause(11, optional=True),
        SpindleChange(12, 0, 600),
        Coolant(12, mist=False, flood=False),
    ]


def test_surface_speed_is_in_feet_under_g20():
    change = commands("G20 G96 S300 D2500 M3", SpindleChange)[0]
    assert (change.surface_m_per_min, change.max_rpm) == (pytest.approx(91.44), 2500)


@pytest.mark.parametrize(("diameter", "rpm"), [(40, 795.77), (4, 2500), (0, 2500)])
def test_g97_without_s_keeps_the_speed_that_the_spindle_has(diameter, rpm):
    change = commands(f"G21 G7 G0 X{diameter}|G96 S100 D2500 M3|G97", SpindleChange)[1]
    assert (change.rpm, change.surface_m_per_min) == (pytest.approx(rpm, abs=0.01), None)


def test_block_delete():
    assert ends("G21|/G0 X1|G0 Z1") == [(1, 0), (1, 1)]
    assert ends("G21|/G0 X1|G0 Z1", block_delete=True) == [(0, 1)]


@pytest.mark.parametrize("blocks", ["G21 G0 X1|M2|G0 X2 junk", "(title)|%|O12|G21 G0 X1|%|G0 X2"])
def test_nothing_after_the_end_is_read(blocks):
    assert ends(blocks) == [(1, 0)]
    assert run(blocks).notices == []


def test_a_program_without_an_end_still_stops_the_spindle():
    program = run("G21 S100 M3|G0 X1")
    assert program.commands[-1] == SpindleChange(2, 0, 100)
    assert [notice.kind for notice in program.notices] == ["no-program-end"]


def test_the_listing():
    program = run(
        "G21 G7 S9 M3 G4 P1|G0 X2 Z0|G3 X4 Z-1 R1 F9|G1 Z-2|G33 Z-9 K1.25|G4 P.5|M2",
        start=Point(7, 30),
        default_work_offset=Point(0, 10),
    )
    stream = io.StringIO()
    write_path_json(program, stream)
    records = [json.loads(line) for line in stream.getvalue().splitlines()]
    center = {"center_x": 1, "center_z": -1, "clockwise": False}
    assert records == [
        {"line": 1, "kind": "dwell", "x": 7, "z": 20, "seconds": 1},
        {"line": 2, "kind": "rapid", "x": 1, "z": 0},
        {"line": 3, "kind": "arc", "x": 2, "z": -1, **center},
        {"line": 4, "kind": "feed", "x": 2, "z": -2},
        {"line": 5, "kind": "thread", "x": 2, "z": -9, "pitch": 1.25},
        {"line": 6, "kind": "dwell", "x": 2, "z": -9, "seconds": 0.5},
    ]
    assert list(path_records(program)) == records
