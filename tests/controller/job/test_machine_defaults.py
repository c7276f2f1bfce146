from importlib.resources import files

import pytest

import benchlathe


@pytest.fixture
def program(tmp_path):
    file = tmp_path / "part.nc"
    file.write_text("G20 G99\nT0101\nM10\nG0 X2. Z0.1\nM30\n")
    return file


def test_flags_go_before_the_machine_files_table(program, tmp_path):
    machine = tmp_path / "mine.toml"
    table = '\n[gcode]\nx_mode = "radius"\nignore_codes = ["M10"]\n'
    machine.write_text((files("mechanics.machine") / "builtin/toolroom.toml").read_text() + table)
    assert benchlathe.path(program, machine=machine)[-1]["x"] == 50.8
    assert benchlathe.path(program, machine=machine, x_mode="diameter")[-1]["x"] == 25.4


@pytest.mark.parametrize(("units", "doubted"), [(None, True), ("mm", False)])
def test_an_inch_program_doubts_a_table_of_unnamed_units(program, tmp_path, units, doubted):
    tools = tmp_path / "tools.tbl"
    tools.write_text("T1 D0.03 Q2\n")
    plan = benchlathe.plan(program, tools=tools, tool_units=units, ignore_codes=["M10"])
    assert any("--tool-units" in warning.text for warning in plan.warnings) == doubted
    assert plan.notes[0].startswith("Read as Fanuc")


@pytest.mark.parametrize(
    "options",
    [{"x_mode": "both"}, {"code_system": "D"}, {"ignore_codes": ["X"]}, {"map_codes": ["M10"]}],
)
def test_bad_settings_are_refused(program, options):
    with pytest.raises(benchlathe.InputError, match=r"must be|no G or M code|mapped to nothing"):
        benchlathe.path(program, **options)
