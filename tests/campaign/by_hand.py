"""The operator jogs, types, homes and changes bars: careless, but truthful."""

import math

import benchlathe
from tests.campaign import judge
from tests.campaign.judge import BreachError
from tests.campaign.lathes import BORING, DRILL, DRIVES, HOME, TOOL_SHAPES, draw_blank
from tests.campaign.upsets import plan_upsets

_FAST = {"feed_mm_per_min": 4000}
_NONSENSE = ("G0 X", "G1 X5 F0", "G999", "hello", "G2 X1 Z1", "G0 Z900", "o1 call", "G0 X[1/0]")


class StuckError(Exception):
    """The operator can get no further, through no fault of the product's."""


def get_ready(shift):
    """Clear any alarm, home if need be, and say which tool is in if asked and wrong."""
    for _ in range(4):
        if shift.lathe is None:
            shift.call("connect")
            continue
        status = shift.lathe.status()
        if status.homed and not status.alarm:
            shift.may_alarm = False
            shift.lathe.adjust(single_block=False)
            if status.tool != shift.world.tool and shift.chance(0.3):
                shift.call("set_tool", shift.world.tool)
            return
        shift.call("reset") if status.homed else home(shift)
    raise StuckError


def home(shift):
    refusal = shift.call("home", meanwhile=plan_upsets(shift, 2)).error
    if not isinstance(refusal, benchlathe.NotReadyError):
        return
    if "limit switch" in str(refusal):
        for axis, beyond in zip(
            "xz", (shift.world.slides.imag, shift.world.slides.real), strict=True
        ):
            if shift.world.state().switches[f"{axis}_limit"]:
                shift.call("jog", **{axis: -math.copysign(2, beyond)})
    elif shift.chance(0.2):
        shift.count("actions", "forced homing")
        shift.call("home", force=True, announced=judge.named_by_words(str(refusal)))
    elif not shift.lathe.status().homed:
        _back_out(shift)
        if "--force" in str(refusal) and shift.world.is_parked:
            shift.call("home", force=True)


def _back_out(shift):
    """By eye: an inside tool along Z, and any other along X."""
    world = shift.world
    tip, bar = world.tip, world.blank.bar
    is_inside = world.tool in (BORING, DRILL) and tip.imag < bar.diameter_mm / 2
    if is_inside and tip.real < bar.length_mm + 1:
        shift.call("jog", z=bar.length_mm + 1 - tip.real, **_FAST)
    if world.slides.imag < HOME.x_mm - 3:
        shift.call("jog", x=HOME.x_mm - 3 - world.slides.imag, **_FAST)


def park(shift):
    """Gives whether the tool is clear now."""
    world = shift.world
    if not world.is_parked:
        _back_out(shift)
    if world.slides.real < 4:
        shift.call("jog", z=5 - world.slides.real, **_FAST)
    return world.is_parked


def put_in_bar(shift, told_by_job=False):
    """Gives the options for the job, if that is to tell of it. The touch-off is forgotten."""
    if not park(shift) or shift.call("mdi", "M5").error:
        return {}
    blank = shift.world.blank if shift.chance(0.3) else draw_blank(shift.random)
    if not shift.world.has_room_for(shift.world.tool, blank):
        return {}
    shift.note(f"puts in {blank}")
    shift.count("actions", "new bar")
    shift.world.put_in(blank)
    shift.is_bar_whole = shift.is_bar_traceable = True
    shift.was_cut_unseen = False
    shift.job, shift.resume_line, shift.thread_slip_mm = None, None, 0.0
    held = {"material": blank.material, "tailstock": blank.tailstock}
    if told_by_job:
        return {"stock": blank.bar, **held}
    shift.call("set_stock", blank.bar, **held)
    if shift.touched_z_mm is not None and shift.chance(0.5):
        touch_off(shift)
    return {}


def touch_off(shift):
    """With a gauge, from where the tool stands. Z0 may be set a little into the face."""
    world = shift.world
    zero_mm = world.blank.bar.length_mm - shift.random.choice([0, 0, 0.2])
    places = {"z": round(world.tip.real - zero_mm, 4)}
    if shift.chance(0.5):
        places["diameter"] = round(2 * world.tip.imag, 4)
    before, shift.touched_z_mm = shift.touched_z_mm, None
    if shift.call("touch_off", **places).error:
        shift.touched_z_mm = before
    else:
        shift.touched_z_mm = zero_mm - shift.lathe.setup.shift["z"]
    shift.resume_line = None


def _somewhere(shift):
    """A place for the tip that is near something, in the coordinates of the readouts."""
    random, bar, status = shift.random, shift.world.blank.bar, shift.lathe.status()
    radius_mm, face_mm = bar.diameter_mm / 2, bar.length_mm
    x_mm = random.choice([radius_mm, radius_mm, radius_mm + 5, bar.bore_mm / 2])
    z_mm = random.choice([face_mm, face_mm, face_mm + 2, face_mm / 2, 0])
    place = complex(z_mm + random.uniform(-2, 2), x_mm + random.uniform(-1.5, 1.5))
    return place - shift.world.tip + complex(status.z, status.x)


def type_move(shift):
    random, place = shift.random, _somewhere(shift)
    x, z = f"X{2 * place.imag:.2f}", f"Z{place.real:.2f}"
    spindle = random.choice(["", "S2000 M3 ", "S2000 M3 ", "M5 "])
    feed = f"G1 F{random.choice([300, 600])}"
    ways = [f"G0 {x}\n{z}", f"G0 {z}\n{x}", f"G0 {x} {z}", f"G0 {x}\nZ0.5\n{feed} {z}"]
    ways += [f"G0 {z}\n{feed} G91 X-3\nG90", f"{feed} G91 {random.choice('XZ')}-2\nG90"]
    text = f"G21 G7 G90 G94 {spindle}{random.choice(ways)}"
    volume_mm3 = shift.world.removed_volume_mm3
    refusal = shift.call("mdi", text, meanwhile=plan_upsets(shift, 0.6)).error
    if isinstance(refusal, benchlathe.JobRefusedError) and shift.chance(0.15):
        shift.count("actions", "forced MDI")
        shift.call("mdi", text, force=True, announced=judge.named_by_findings(refusal.findings))
    _note_any_cut(shift, volume_mm3)


def type_other(shift):
    random = shift.random
    text = random.choice(
        [
            random.choice(_NONSENSE),
            f"G21 G92 Z{shift.lathe.status().z + random.choice([-5, -1, 0.2, 2]):.2f}",
            "G92.1",
            "S2000 M3",
            *[f"T{random.choice(list(TOOL_SHAPES))} M6 G43"] * 2 * shift.world.is_parked,
        ]
    )
    shift.declines_tool = shift.chance(0.4)
    outcome = shift.call("mdi", text)
    shift.declines_tool, shift.resume_line = False, None
    if text in _NONSENSE and not outcome.error:
        raise BreachError("nonsense obeyed", text)


def jog(shift):
    """At the chuck, the bar or the tailstock, and sometimes on past the warning."""
    random, world = shift.random, shift.world
    if shift.chance(0.3) and shift.call("mdi", f"S{random.choice([600, 2000])} M3").error:
        return
    status, volume_mm3 = shift.lathe.status(), world.removed_volume_mm3
    way = _somewhere(shift) - complex(status.z, status.x)
    legs = [
        [{"x": way.imag}, {"z": -40}],
        [{"x": way.imag}, {"z": -40}],
        [{"z": way.real}, {"x": -20}],
        [{"x": way.imag, "z": way.real}],
    ]
    for leg in random.choice(legs[: 3 if shift.design.board in DRIVES else 4]):
        leg = {axis: round(mm, 2) for axis, mm in leg.items()}
        # The last 3 mm to the bar take 3 s, so most jogs are let go of before that.
        until_s = world.now_s + (4.5 if shift.chance(0.25) else 0.6)
        held = {"keep_going": lambda until_s=until_s: world.now_s < until_s}
        outcome = shift.call("jog", **leg, **_FAST, **held, meanwhile=plan_upsets(shift, 0.5))
        if outcome.error or not shift.lathe or not shift.lathe.status().homed:
            break
        if (named := judge.named_by_words(outcome.told)) and shift.chance(0.25):
            shift.count("actions", "forced jog")
            size_mm = math.hypot(*leg.values())
            # Only as far and as fast as what was warned of, for force skips every check.
            on_mm = (
                1.5 if "before this" in outcome.told else 0.7 if "short" in outcome.told else 0.4
            )
            on = {axis: round(on_mm * mm / size_mm, 3) for axis, mm in leg.items()}
            shift.call("jog", **on, feed_mm_per_min=60, force=True, announced=named)
            break
    _note_any_cut(shift, volume_mm3)


def _note_any_cut(shift, volume_mm3):
    if shift.world.removed_volume_mm3 != volume_mm3:
        shift.is_bar_whole, shift.resume_line = False, None
