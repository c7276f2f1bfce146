"""What the operator does between commands: to the power, the files, the tools and home."""

from controller import alarms
from gcode import Point
from tests.campaign.by_hand import home, park, touch_off
from tests.campaign.judge import BreachError
from tests.campaign.lathes import DRILL, DRIVES, TOOL_SHAPES

_WRONG_EDITS = (
    ("pulses_per_rev = 400", "pulses_per_rev = 800"),
    ('lead = "5 mm/rev"', 'lead = "4 mm/rev"'),
    ("moving_mass = ", "invert = true|moving_mass = "),
)
_HARMLESS_EDIT = ("max_speed = 70", "max_speed = 60")


def reconnect(shift):
    must_stay_homed = (
        shift.lathe.status().homed and alarms.DRIVE_REFUSED.number not in shift.due_alarms
    )
    shift.call("close")
    shift.call("connect", **({"stock": shift.world.blank.bar} if shift.chance(0.3) else {}))
    if must_stay_homed and not (shift.lathe and shift.lathe.status().homed):
        raise BreachError("false alarm", "home was lost between two commands")


def cycle_power(shift):
    """Another tool may be fitted meanwhile without a word, if the host can tell of the cut."""
    shift.may_alarm = True
    stays_connected = shift.chance(0.3)
    if not stays_connected:
        shift.call("close")
    shift.note("cycles the board's power")
    shift.world.faults.board_reset = True
    if stays_connected and shift.design.board in DRIVES:
        # A drive that restarts at a count of 0 shows it only as it is next asked to move.
        shift.due_alarms.add(alarms.DRIVE_REFUSED.number)
    shift.wait(1.2 if stays_connected else 0.05)
    is_noticed = not stays_connected or shift.design.board != "leadshine-rs"
    if is_noticed and shift.world.is_parked and shift.chance(0.7):
        _fit_any_tool(shift)
    shift.call("reset" if stays_connected else "connect")


def change_tool(shift):
    if park(shift) and not shift.call("mdi", "M5").error:
        _fit_any_tool(shift)
        shift.call("set_tool", shift.world.tool)


def _fit_any_tool(shift):
    if shift.world.has_room_for(tool := shift.random.choice(list(TOOL_SHAPES)), shift.world.blank):
        shift.world.fit(tool)
        shift.note(f"fits T{tool}")


def edit_tool_table(shift):
    """The tool is clamped anew. Its row is corrected, and it may be touched off first."""
    world, random = shift.world, shift.random
    if world.tool == DRILL or not park(shift) or shift.call("set_tool", world.tool).error:
        return
    status, before = shift.lathe.status(), world.tip
    offset = Point(*(random.randint(-12, 12) / 10 for _ in "xz"))
    shift.note(f"clamps T{world.tool} at {offset}, and edits the table")
    shift.set_tools(world.tool_offsets | {world.tool: offset})
    touched_z_mm, shift.touched_z_mm = shift.touched_z_mm, None
    if shift.chance(0.5):
        tip = complex(status.z, status.x) + world.tip - before
        shift.call("touch_off", diameter=2 * tip.imag, z=tip.real, tool=True)
    else:
        for axis in "xz":
            shift.call("forget_touch_off", axis, world.tool)
    shift.call("close")
    shift.touched_z_mm = touched_z_mm
    shift.call("connect")


def edit_machine_file(shift):
    """A wrong edit is seen at the first jog, if the lathe claims to be homed, and is undone."""
    edit = shift.random.choice([*_WRONG_EDITS, _HARMLESS_EDIT])
    if not park(shift):
        return
    _reconnect_with(shift, edit)
    if edit != _HARMLESS_EDIT:
        if shift.lathe and shift.lathe.status().homed:
            shift.call("jog", x=-0.5)
        _reconnect_with(shift, None)


def _reconnect_with(shift, edit):
    shift.call("close")
    shift.note(f"edits the machine file: {edit or 'as it was'}")
    shift.host.machine = shift.design.machine(edit)
    shift.call("connect")


def home_in_an_odd_place(shift):
    """The chuck is then not where any host could think, so nothing goes near it till true home."""
    if (shift.world.tool == DRILL and shift.world.blank.tailstock) or not park(shift):
        return
    if shift.chance(0.5):
        touch_off(shift)
    shift.call("jog", z=shift.random.choice([-1, 0.5]), feed_mm_per_min=4000)
    if shift.chance(0.3):
        cycle_power(shift)
    if not shift.lathe or shift.call("home", here=True).error:
        return
    if shift.chance(0.5):
        touch_off(shift)
    if shift.chance(0.3):
        reconnect(shift)
    while abs(shift.home_error) > 1e-6 and shift.lathe:
        home(shift)
    if shift.touched_z_mm is None:
        for axis in "xz":
            shift.call("forget_touch_off", axis)
