"""The manual's samples of files that users write are accepted."""

import tomllib

import pytest
import tomlkit

import benchlathe
from tests import ROOT
from tests.docs.samples import samples_of

SPIGOT = ROOT / "examples/spigot.ngc"


def sample_in(page, language):
    """The page's first block in that language."""
    return next(s.source for s in samples_of(ROOT / "docs" / page) if s.language == language)


def merged(table, changes):
    return table | {
        key: merged(table.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in changes.items()
    }


@pytest.mark.parametrize("page", ["firmware.md", "gcode-fanuc.md", "vfd.md"])
def test_a_table_for_the_machine_file_loads(page, tmp_path):
    tabletop = tomllib.loads((ROOT / "mechanics/machine/builtin/tabletop.toml").read_text())
    file = tmp_path / "lathe.toml"
    file.write_text(tomlkit.dumps(merged(tabletop, tomllib.loads(sample_in(page, "toml")))))
    assert benchlathe.load_machine(file) != benchlathe.load_machine("tabletop")


@pytest.mark.parametrize("page", ["gcode.md", "tools.md", "wizards.md"])
def test_each_tool_of_a_table_has_a_shape(page, tmp_path):
    table, program = tmp_path / "tools.tbl", tmp_path / "tools.ngc"
    table.write_text(rows := sample_in(page, "tbl"))
    changes = "".join(f"{row.split()[0]} M6\nG0 X20 Z50\n" for row in rows.splitlines())
    program.write_text(f"G21\n{changes}M2\n")
    result = benchlathe.simulate(program, stock="12x30", tools=table)
    assert (result.findings, result.warnings) == ([], [])


def test_the_offsets_file_moves_the_work(tmp_path):
    file = tmp_path / "offsets.json"
    file.write_text(sample_in("setup.md", "json"))
    touched_off = benchlathe.plan(SPIGOT, stock="12x30", offsets=file)
    assert touched_off.cycle_time_s < benchlathe.plan(SPIGOT, stock="12x30").cycle_time_s


def test_the_roughing_cycle_ends_at_the_end_of_its_profile(tmp_path):
    program = tmp_path / "cycle.ngc"
    program.write_text(f"G21 G18 F100 S1000 M3\n{sample_in('cycles.md', 'gcode')}M2\n")
    last = list(benchlathe.path(program))[-1]
    assert (last["x"], last["z"]) == (8, -20)
