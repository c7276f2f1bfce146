import math
import re
import subprocess
import sys
import tomllib

import pytest
from pydantic import ValidationError

from mechanics import machine as tables
from mechanics.errors import MechanicsError
from mechanics.loading import load_machine
from mechanics.machine.files import builtin_machines
from mechanics.physics.feed_axis import AxisLimits, axis_limits
from tests import ROOT

TABLETOP = (ROOT / "mechanics/machine/builtin/tabletop.toml").read_text()
REFERENCE = (ROOT / "docs/machine-file.md").read_text(encoding="utf-8")
SMALLEST = """version = 1
name = "Drehbänk"
[x]
min = -5
max = "2 in"
max_speed = "1200 mm/min"
max_acceleration = 200
steps_per_mm = 400
[z]
min = 0
max = 300
max_speed = 30
max_acceleration = 250
steps_per_mm = 200
"""


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8"):
        path = tmp_path / "lathe.toml"
        path.write_bytes(text.encode(encoding))
        return load_machine(path)

    return load_text


def test_builtin_machines_have_all_their_physics():
    assert builtin_machines() == ["mini", "tabletop", "toolroom"]
    for name in builtin_machines():
        machine = load_machine(name)
        assert machine.name == name
        assert all(part.has_dynamics for part in (machine.x, machine.z, machine.spindle))


def test_tabletop():
    machine = load_machine("tabletop")
    assert (machine.x.min_mm, machine.x.max_mm, machine.x.home_mm) == (-50, 50, 50)
    assert (machine.z.min_mm, machine.z.max_mm, machine.z.home_mm) == (-40, 320, 320)
    assert 1 / machine.z.steps_per_mm == 0.0125
    assert machine.spindle.has_encoder
    assert {"x.backlash", "spindle.vfd.slip_compensation"} <= machine.assumed
    assert not {"z.screw.lead", "spindle.ratio", "spindle.vfd"} & machine.assumed
    with pytest.raises(ValidationError, match="frozen"):
        machine.x.max_mm = 1000


def test_tabletop_loads_without_importing_pint():
    code = "import sys, mechanics.loading as m; m.load_machine('tabletop'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "pydantic" in modules
    assert "pint" not in modules


def test_the_smallest_file(load):
    machine = load(SMALLEST)
    assert machine.x.home_mm == pytest.approx(50.8)
    assert axis_limits(machine, "z") == AxisLimits(30, 250, derived=False)
    assert machine.x.max_speed_mm_per_s == pytest.approx(20)
    assert machine.x.drive.max_step_rate_hz == pytest.approx(200_000)
    assert machine.x.missing_for_dynamics == ["motor", "screw", "moving_mass"]
    assert machine.spindle.max_rpm == math.inf
    assert not machine.spindle.has_encoder
    assert not machine.spindle.has_dynamics
    assert machine.chuck is None
    assert machine.assumed == frozenset()


def test_the_tool_table_lies_beside_the_file(load, tmp_path):
    machine = load('tool_table = "t.tbl"\ntool_table_units = "inch"\n' + SMALLEST)
    assert (machine.tool_table, machine.units) == (tmp_path / "t.tbl", "inch")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(load, encoding, line_end):
    assert load(SMALLEST.replace("\n", line_end), encoding) == load(SMALLEST)


def test_a_stray_byte_in_a_comment_spoils_no_other_line(tmp_path):
    (tmp_path / "lathe.toml").write_bytes(b"# 60\xb0\n" + SMALLEST.encode())
    assert load_machine(tmp_path / "lathe.toml").name == "Drehbänk"


def test_every_fault_is_named_at_once(load, tmp_path):
    text = SMALLEST.replace("min = -5", "min = -5\nbacklsh = 1").replace("max = 300", "")
    with pytest.raises(MechanicsError) as caught:
        load(text.replace("version = 1", "").replace("= 250", '= "250 kg"'))
    assert str(caught.value).replace(f"{tmp_path / 'lathe.toml'}: ", "> ").splitlines() == [
        "> version: is required: start the file with version = 1",
        "> x.backlsh: unknown key; did you mean 'backlash'?",
        "> z.max: is required",
        "> z.max_acceleration: the unit 'kg' does not convert to mm/s^2",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "version: is 2, but this release reads version 1"),
        ("version = 1", 'version = "1"', "version: must be a whole number with no quotes"),
        ('"tabletop"', "\u201ctabletop\u201d", "use straight quotes"),
        ('min = "-50 mm"', "min_mm = -50", "x.min_mm: unknown key; did you mean 'min'?"),
        ('min = "-50 mm"', "min = 60", "x.max: must be above the lower limit, 60 mm"),
        ('min = "-50 mm"', "min = nan", "x.min: must be a finite number"),
        ('min = "-50 mm"', "min = -50,5", "line 8: 'min = -50,5': write numbers with a decimal"),
        ('min = "-50 mm"', "min = -50 mm", "put a value with a unit in quotes"),
        ('home = "50 mm"', "home = 51", "x.home: 51 mm is outside the travel, -50 to 50 mm"),
        ("[x]", "[x]\nmax_speed = 3000", "x.max_speed: must be at most 1000 mm/s"),
        ("[x]", "[x]\nsteps_per_mm = 160", "x.steps_per_mm: is 160, but drive and screw give 80"),
        ("[x]", '[x]\ninvert = "no"', "x.invert: must be true or false, not 'no'"),
        ("[x.drive]", "[x.drive]\nstep_high = 5", "x.drive.step_high: must be at most 0.01 s"),
        ("[x.drive]", "[x.drive]\nmax_step_rate = 1e6", "allow at most 200000 Hz"),
        ("pulses_per_rev = 400", "", "x.steps_per_mm: is required, or else drive.pulses_per_rev"),
        ("pulses_per_rev = 400", "pulses_per_rev = 1.5", "must be a whole number"),
        ('supply = "48 V"', "", "x.max_speed: is required, or else give drive.supply"),
        ('"3.5 kg"', '"-3.5 kg"', "x.moving_mass: must be above 0 kg, not -3.5 kg"),
        ('"3.5 kg"', '"3500 kg"', "x: the motor cannot move the slide"),
        ("[x.motor]", "[x.motor]\ntorque_curve = [[9, 1], [5, 1]]", "with speeds rising"),
        ("[x.motor]", "[x.motor]\ntorque_curve = [[0, 0,4]]", "torque_curve[1]: must be a pair"),
        ("[x.motor]", "[x.motor]\nvolts = 3", "x.motor.volts: unknown key; choose from"),
        ('"acme"', '"roller"', "x.screw.kind: must be 'acme' or 'ball', not 'roller'"),
        ('["min", ', '["mim", ', "x.assumed: this table gives no 'mim'; did you mean 'min'?"),
        ('"2870 rpm"', "3000", "spindle.motor.rated_speed: must be the name plate's full-load"),
        ('"2200 W"', "2.2", "spindle.motor.rated_power: must be at least 20 W"),
        ('"2200 W"', '"1 hp"', "spindle.motor.rated_torque: disagrees with rated_power"),
        ('"60 Hz"', "40", "spindle.max_speed: vfd.max_frequency and ratio allow at most 1600"),
        ('"aluminium"', '"brss"', "cutting.material: unknown material 'brss'; did you mean"),
        ('depth = "2 mm"', "", "cutting.depth: is required"),
        ("[chuck]", "[chuk]", "chuk: unknown key; did you mean 'chuck'?"),
        ("[chuck]", "[[chuck]]", "chuck: must be a table"),
        ("[chuck]", "[chuck", "not valid TOML"),
    ],
)
def test_a_fault_names_its_key(load, old, new, message):
    with pytest.raises(MechanicsError, match=re.escape(message)):
        load(TABLETOP.replace(old, new, 1))


@pytest.mark.parametrize(
    "value", ["0", "-1", "1e12", "1e-12", "1e300", "1e-300", "[]", "{}", "1979-05-27"]
)
@pytest.mark.slow
def test_any_wrong_value_is_refused_or_gives_usable_limits(load, value):
    lines = TABLETOP.partition("# The structure")[0].splitlines()
    for number, line in enumerate(lines):
        if match := re.match(r"\w+ = ", line):
            try:
                machine = load("\n".join([*lines[:number], match[0] + value, *lines[number + 1 :]]))
            except MechanicsError:
                continue
            limits = axis_limits(machine, "z")
            assert 0 < limits.speed_mm_per_s < math.inf, line
            assert 0 < limits.acceleration_mm_per_s2 < math.inf, line


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "photo.toml").write_bytes(b"\x89PNG\0\0\0\r")
    for name, cause in [
        ("tabeltop", "did you mean 'tabletop'"),
        (tmp_path / "none.toml", "none.toml: cannot be read"),
        (tmp_path, "cannot be read"),
        (tmp_path / "photo.toml", "is not a text file"),
    ]:
        with pytest.raises(MechanicsError, match=cause):
            load_machine(name)


def test_the_reference_names_every_key():
    for name in tables.__all__:
        for key in getattr(tables, name).fields_by_key():
            assert re.search(rf"[`.\[]{key}[`\]]", REFERENCE), f"{name}: {key}"


def test_the_references_example_loads(load):
    example = re.search(r"```toml\n(.*?)```", REFERENCE, re.DOTALL)[1]
    assert load(example).name == tomllib.loads(example)["name"]
