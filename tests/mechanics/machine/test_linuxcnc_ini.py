import math
import re

import pytest

from mechanics.errors import MechanicsError
from mechanics.loading import load_machine
from mechanics.physics.feed_axis import axis_limits

INI = """[EMC]
MACHINE = shed lathe
[HAL]
HALFILE = one.hal
HALFILE = two.hal
[EMCIO]
TOOL_TABLE = tool.tbl
[TRAJ]
COORDINATES = X Z
LINEAR_UNITS = inch
MAX_LINEAR_VELOCITY = 2
[KINS]
KINEMATICS = trivkins coordinates=XZ
[SPINDLE_0]
MAX_FORWARD_VELOCITY = 2500
MIN_FORWARD_VELOCITY = 80
[AXIS_X]
MIN_LIMIT = -1
MAX_LIMIT = 3
MAX_VELOCITY = 1
MAX_ACCELERATION = 10
[JOINT_0]
MIN_LIMIT = -1.5
MAX_LIMIT = 2.5
MAX_VELOCITY = 1.25
; MAX_VELOCITY = 0.1
HOME = 2
STEP_SCALE = -12700  # reversed
STEP_SCALE = 1
BACKLASH = 0.002
STEPLEN = 5000
STEPSPACE = 3000
DIRSETUP = 10000
DIRHOLD = 20000
[AXIS_Z]
MIN_LIMIT = -12
MAX_LIMIT = 0.5
MAX_VELOCITY = 1.5
MAX_ACCELERATION = 20
[JOINT_1]
SCALE = 5080
STEPLEN = 1
STEPSPACE = 0
"""


@pytest.fixture
def load(tmp_path):
    def load_text(text, name="lathe.ini"):
        (tmp_path / name).write_text(text)
        return load_machine(tmp_path / name)

    return load_text


def test_an_inch_machine(load, tmp_path):
    machine = load(INI)
    x, z, drive = machine.x, machine.z, machine.x.drive
    assert (machine.name, machine.units) == ("shed lathe", "inch")
    assert machine.tool_table == tmp_path / "tool.tbl"
    assert (x.min_mm, x.max_mm, x.home_mm, z.home_mm) == pytest.approx((-25.4, 63.5, 50.8, 0))
    assert (x.steps_per_mm, z.steps_per_mm, x.backlash_mm) == pytest.approx((500, 200, 0.0508))
    assert (x.invert, z.invert) == (True, False)
    assert axis_limits(machine, "x").speed_mm_per_s == pytest.approx(25.4)
    assert axis_limits(machine, "z").acceleration_mm_per_s2 == pytest.approx(508)
    assert machine.motion.max_speed_mm_per_s == pytest.approx(50.8)
    assert (drive.direction_setup_s, drive.direction_hold_s) == (10e-6, 20e-6)
    assert (drive.max_step_rate_hz, z.drive.max_step_rate_hz) == pytest.approx((125e3, 200e3))
    assert (machine.spindle.min_rpm, machine.spindle.max_rpm) == (80, 2500)
    assert machine.spindle.has_encoder
    assert machine.chuck is None


def test_a_metric_machine_with_no_spindle_section(load):
    machine = load(INI.replace("= inch", "= mm").replace("SPINDLE_0", "OTHER"))
    assert (machine.units, machine.z.steps_per_mm, machine.z.min_mm) == ("mm", 5080, -12)
    assert machine.spindle.max_rpm == math.inf


def test_a_huge_path_speed_is_no_fault(load):
    machine = load(INI.replace("MAX_LINEAR_VELOCITY = 2", "MAX_LINEAR_VELOCITY = 9999"))
    assert machine.motion.max_speed_mm_per_s == 1000


@pytest.mark.parametrize("kinematics", ["trivkins", "trivkins coordinates=xyz"])
def test_z_is_the_third_joint_of_three(load, kinematics):
    text = INI.replace("[JOINT_1]", "[JOINT_1]\nSCALE = 7\n[JOINT_2]")
    assert load(text.replace("trivkins coordinates=XZ", kinematics)) == load(INI)


def test_numbered_axes_of_old_files(load):
    text = INI.replace("[JOINT_1]\n", "").replace("AXIS_Z", "AXIS_2").replace("JOINT_0", "AXIS_0")
    assert load(text) == load(INI)


def test_is_known_by_its_sections(load):
    assert load(INI, "lathe.ini.bak") == load(INI)


def test_includes(load, tmp_path):
    head, tail = INI.split("[AXIS_Z]")
    (tmp_path / "z.inc").write_text("[AXIS_Z]" + tail)
    assert load(head + "#INCLUDE z.inc\n") == load(INI)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SCALE = 5080", "", "[JOINT_1] STEP_SCALE: is required"),
        ("SCALE = 5080", "SCALE = 0", "[JOINT_1] SCALE: must be above 0"),
        ("SCALE = 5080", "SCALE = 5 080", "[JOINT_1] SCALE: cannot read '5 080'"),
        ("SCALE = 5080", "SCALE = 5 000", "[JOINT_1] SCALE: cannot read '5 000'"),
        ("= 0.002", "= 0,002", "[JOINT_0] BACKLASH: cannot read '0,002': write numbers with a"),
        ("= 1.25", "= nan", "[JOINT_0] MAX_VELOCITY: cannot read 'nan'"),
        ("HOME = 2", "HOME = 9", "[JOINT_0] HOME: 228.6 mm is outside the travel"),
        ("= inch", "= cubit", "[TRAJ] LINEAR_UNITS: must be mm or inch, not 'cubit'"),
        ("LINEAR_UNITS = inch", "", "[TRAJ] LINEAR_UNITS: is required"),
        ("coordinates=XZ", "coordinates=XY", "needs one Z joint"),
        ("trivkins", "corexykins", "[KINS] KINEMATICS: must be trivkins"),
        ("[HAL]", "#INCLUDE lathe.ini", "includes itself"),
        ("[HAL]", "#INCLUDE gone.inc", "gone.inc: cannot be read"),
    ],
)
def test_a_fault_names_its_entry(load, old, new, message):
    with pytest.raises(MechanicsError, match=re.escape(message)):
        load(INI.replace(old, new, 1))


def test_the_subroutine_path_is_relative_to_the_ini(tmp_path):
    (tmp_path / "lathe.ini").write_text(INI + "[RS274NGC]\nSUBROUTINE_PATH = subs:/opt/macros:\n")
    folders = load_machine(tmp_path / "lathe.ini").subroutine_folders
    assert list(map(str, folders)) == [str(tmp_path / "subs"), "/opt/macros"]


@pytest.mark.parametrize(
    "data",
    [
        b"\0" * 41 + INI.encode() + b"\x1a\r\n\0",
        b"\0" * 40 + INI.encode("utf-16-be"),
        INI.replace("\n", "\r\r\n").replace("[TRAJ]", "\ufeff[TRAJ]").encode(),
    ],
    ids=["padded", "wide", "joined"],
)
def test_padding_and_stray_marks_change_nothing(tmp_path, data):
    file = tmp_path / "lathe.ini"
    file.write_text(INI)
    clean = load_machine(file)
    file.write_bytes(data)
    assert load_machine(file) == clean
