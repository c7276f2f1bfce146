"""Limits, subroutine folders and written G-code, as a user asks for them."""

import pytest

import benchlathe
from benchlathe import InputError
from tests.command_line import lathe
from tests.jobs import plain_machine, write

COUNTDOWN = "o1 sub|o2 if [#1 GT 0]|o1 call [#1 - 1]|o2 endif|o1 endsub|o1 call [5]"


@pytest.mark.parametrize(
    ("name", "blocks"),
    [
        ("file_bytes", ""),
        ("lines", "|||"),
        ("commands", "G81 Z-1 R1 F9"),
        ("repeated_lines", "o1 repeat [9]|o1 endrepeat"),
        ("call_depth", COUNTDOWN),
        ("nesting", "#1=[[[[1]]]]"),
        ("nesting", "o1 do|o2 do|o3 do|o4 do|o4 while [0]|o3 while [0]|o2 while [0]|o1 while [0]"),
        ("thread_passes", "S99 M3|G76 P1 Z-9 I-1 J0.1 K1"),
    ],
)
def test_each_limit_can_be_changed_and_names_its_flag(tmp_path, name, blocks):
    program = write(tmp_path, f"G21|{blocks}|G0 X1|M2")
    assert benchlathe.path(program)[-1]["x"] == 1
    with pytest.raises(InputError, match=f" 3 .*--limit {name}="):
        benchlathe.path(program, limits={name: 3})


def test_a_repeated_cycle_counts_as_its_moves(tmp_path):
    drilling = "G21 F9|o1 repeat [{}]|G83 Z-9 R1 Q0.1|o1 endrepeat|M2"
    limits = {"repeated_lines": 100}
    assert len(benchlathe.path(write(tmp_path, drilling.format(1)), limits=limits)) > 100
    with pytest.raises(InputError, match="endless loop"):
        benchlathe.path(write(tmp_path, drilling.format(3)), limits=limits)


def test_the_deepest_nesting_allowed_fits_the_stack(tmp_path):
    value = "[0 OR 1 EQ 0 + 1 * 1 ** ABS" * 39 + "[1]" + "]" * 39
    deep = "[0OR1EQ0+1*" * 79 + "1" + "]" * 79
    program = write(tmp_path, f"G21 G0 X{value}|Z{deep}|M2")
    assert benchlathe.path(program, limits={"nesting": 80})[-1]["z"] == 1


@pytest.mark.parametrize("limit", ["depth=3", "lines", "lines=0", "lines=1.5", "nesting=999"])
def test_bad_limits_are_refused(tmp_path, limit):
    with pytest.raises(InputError, match="limit"):
        benchlathe.path(write(tmp_path, "M2"), limits=[limit])


def library(folder, name, x):
    (folder / name).mkdir()
    write(folder / name, f"o<cut> sub|G0 X{x} Z0|o<cut> endsub", "cut.ngc")
    return folder / name


def test_given_folders_come_before_the_machines(tmp_path):
    machine = plain_machine(tmp_path)
    machine.write_text('subroutine_folders = ["own"]\n' + machine.read_text())
    library(tmp_path, "own", 1)
    program = write(tmp_path, "G21|o<cut> call|M2")
    assert benchlathe.path(program, machine=machine)[0]["x"] == 1
    given = [library(tmp_path, "given", 2)]
    assert benchlathe.path(program, machine=machine, subroutines=given)[0]["x"] == 2


def test_the_command_and_the_function_write_the_same(tmp_path):
    program, folder = write(tmp_path, "G20 G7|o<cut> call|M2"), library(tmp_path, "subs", 1)
    flags = ["--gcode", "--subroutines", folder, "--limit", "lines=99", "--limit", "nesting=9"]
    done = lathe("path", program, *flags)
    done.check_returncode()
    printed = done.stdout
    assert printed == benchlathe.plain_gcode(program, subroutines=[folder])
    assert printed.endswith("\nG0 X12.7 Z0\nM2\n")


def test_a_fanuc_program_keeps_its_homing_and_its_tool_offset(tmp_path):
    blocks = "O1|G21 G99|G28 U0 W0|T0101|G97 S500 M3|G0 Z2.|X20.|G1 W-7. F.1|G28 U0|M30"
    with pytest.warns(UserWarning, match="No tool table names T1"):
        text = benchlathe.plain_gcode(write(tmp_path, blocks), dialect="fanuc")
    assert "|".join(text.splitlines()[3:]) == (
        "G95|G28|T1 M6|G43 H1|G97 M3 S500|G0 Z2|G0 X10 Z2|G1 X10 Z-5 F0.1|G91 G28 X0|G90|M5|M2"
    )
