"""Thread sizes, proposals, refusals and the command."""

import json
import tomllib
from importlib.resources import files

import pytest

import benchlathe
from benchlathe import InputError, wizards
from benchlathe.wizards import (
    Boring,
    Chamfer,
    Drilling,
    Facing,
    Groove,
    Parting,
    Taper,
    Thread,
    Turning,
)
from gcode import Tool
from mechanics.materials import material_names
from tests.command_line import lathe
from tests.jobs import plain_machine


@pytest.mark.parametrize(
    ("name", "unit_mm", "major", "pitch_diameter", "minor"),
    [
        ("M3", 1, 3, 2.675, 2.459),
        ("M6", 1, 6, 5.350, 4.917),
        ("m10", 1, 10, 9.026, 8.376),
        ("M10x1.25", 1, 10, 9.188, 8.647),
        ("M24", 1, 24, 22.051, 20.752),
        ("#10-32", 25.4, 0.19, 0.1697, 0.1562),
        ("1/4-20 UNC", 25.4, 0.25, 0.2175, 0.1959),
        ("3/8 UNF", 25.4, 0.375, 0.3479, 0.3299),
        ("1-8", 25.4, 1, 0.9188, 0.8647),
        ("1 1/4-7", 25.4, 1.25, 1.1572, 1.0954),
    ],
)
def test_basic_sizes_are_the_published_ones(name, unit_mm, major, pitch_diameter, minor):
    size = wizards.thread_size(name)
    found = [size.major_mm / unit_mm, size.pitch_diameter_mm / unit_mm, size.minor_mm / unit_mm]
    last_digit = 0.001 if unit_mm == 1 else 0.0001
    assert found == pytest.approx([major, pitch_diameter, minor], abs=0.6 * last_digit)


def test_every_listed_name_reads_as_itself():
    assert [wizards.thread_size(n).name for n in wizards.thread_names()] == wizards.thread_names()


@pytest.mark.parametrize(
    "name", ["", "M11", "M10x0", "M3x2", "1/0-20", "1/4-20 UNF", "4-40", "10-32"]
)
def test_unknown_threads(name):
    with pytest.raises(InputError, match="is no thread"):
        wizards.thread_size(name)


def test_every_field_can_be_shown_in_a_form():
    for schema in wizards.schemas().values():
        del schema["properties"]["kind"]
        assert all(
            {"title", "description", "default", "unit"} <= set(f)
            for f in schema["properties"].values()
        )


def test_every_material_has_a_surface_speed():
    speeds = tomllib.loads((files(wizards) / "surface_speeds.toml").read_text())
    assert list(speeds) == material_names()


def test_a_slender_bar_is_cut_within_the_cantilever_formula():
    draft = wizards.draft([Turning(diameter=9, length=5)], "toolroom", "10x90", "mild-steel")
    assert "bending" in draft.proposals[0].depth.reason
    result = draft.simulate()
    bend_mm = result.peak.tangential_force_n.value * 90**3 / (3 * 210_000 * 490.9)
    assert 0.03 < bend_mm < 0.1
    assert result.findings == []


def test_given_values_are_kept_and_judged():
    found = wizards.propose(Turning(rpm=900, feed=0.3, depth=3), "tabletop", "30x50", "mild-steel")
    assert (found.rpm.value, found.feed.value, found.depth.value) == (900, 0.3, 3)
    assert "exceed the sizing" in found.notes[-1]


def test_a_machine_without_motors_gets_cautious_values(tmp_path):
    plain, known = (
        wizards.propose(Turning(), m, "20x40") for m in (plain_machine(tmp_path), "toolroom")
    )
    assert plain.depth.value < known.depth.value / 2
    assert "lacks motor data" in plain.depth.reason


def test_tools_are_chosen_by_shape():
    tools = {
        1: Tool(1, diameter_mm=5, comment="drill"),
        7: Tool(7, orientation=1),
        9: Tool(9, orientation=2),
    }
    found = wizards.proposals([Facing(), Drilling(), Parting()], "mini", "20x40", tools=tools)
    assert [each.tool for each in found] == [9, 1, 3]


@pytest.mark.parametrize(
    ("operation", "words"),
    [
        (
            Groove(tool=8),
            r"T8 \(inside .*\) is an inside tool, and this operation cuts the outside",
        ),
        (
            Thread(thread="M20", tool=1),
            r"needs an outside threading tool, and T1 \(.*\) is not one",
        ),
        (Drilling(tool=1, diameter=6), r"needs a drill of 6 mm, and T1 \(.*\) is not one"),
    ],
)
def test_a_wrong_tool_is_refused_in_plain_words(operation, words):
    tools = {
        1: Tool(1, diameter_mm=5, comment="drill"),
        8: Tool(8, orientation=3, comment="grooving width=2 reach=3"),
    }
    with pytest.raises(InputError, match=words):
        wizards.proposals([operation], "mini", "20x40", tools=tools)


@pytest.mark.parametrize(
    ("operations", "field"),
    [
        ([Turning(length=39.5)], "length"),
        ([Turning(diameter=21)], "diameter"),
        ([Turning(rpm=9000)], "rpm"),
        ([Boring()], "length"),
        ([Drilling(diameter=3), Boring(diameter=4)], "diameter"),
        ([Drilling(), Boring(diameter=22)], "diameter"),
        ([Drilling(diameter=3, length=31)], "length"),
        ([Groove(width=1.5)], "width"),
        ([Parting(length=38)], "length"),
        ([Chamfer(size=11)], "size"),
        ([Chamfer(side="inside")], "side"),
        ([Chamfer(z=-5)], "z"),
        ([Taper(start_diameter=18, end_diameter=12)], "end_diameter"),
        ([Thread()], "thread"),
        ([Turning(length=15), Thread(length=15)], "length"),
        ([Turning(), Thread(hand="left")], "hand"),
        ([Thread(thread="M20", rpm=2000, length=3)], "rpm"),
        ([Facing(), Parting(tool=1)], "tool"),
        ([{"kind": "turning", "diameter": "nan"}], "diameter"),
        ([{"kind": "knurl"}], "kind"),
    ],
)
def test_what_cannot_be_cut_names_its_field(operations, field):
    with pytest.raises(wizards.FieldError) as caught:
        wizards.program(operations, "tabletop", "20x40")
    assert (caught.value.field, caught.value.index) == (field, len(operations) - 1)


def test_a_note_stays_a_comment():
    note = "a) G0 Z-99\nM4 (" + "x" * 70 + " MSG,hello " + "\u00e9\x00" * 40
    texts = [wizards.program([Facing(note=each)], "mini", "20x40") for each in ("", note)]
    added = [line for line in texts[1].splitlines() if line not in texts[0].splitlines()]
    assert len(added) > 1
    for line in added:
        assert line.startswith(("(Note: ", "(- "))
        assert line.isascii()
        assert line.isprintable()
        assert (line.count("("), line.index(")")) == (1, len(line) - 1)


def wizard(words, *more):
    return lathe("wizard", *words.split(), *more)


def test_the_command_chains_operations(tmp_path):
    file = tmp_path / "pin.ngc"
    done = wizard("turning --length 8 --stock 12x30 then chamfer --z -8 --size 0.5 --json -o", file)
    assert done.returncode == 0, done.stderr
    document = json.loads(done.stdout)
    assert document["program"] == file.read_text()
    assert (len(document["proposals"]), document["findings"]) == (2, [])
    assert {"x": 6, "z": -8.5}.items() <= next(
        m for m in benchlathe.path(file) if m["z"] == -8.5
    ).items()


def test_the_command_writes_no_program_that_would_fail(tmp_path):
    file = tmp_path / "pin.ngc"
    done = wizard("turning --stock 30x40 --material tool-steel --depth 8 --feed 0.5 -o", file)
    assert (done.returncode, file.exists()) == (1, False)
