"""Threads, as one G76 whose last pass puts the flanks on the basic profile.

The spindle always turns forwards, which presses the tool down and keeps a screwed chuck on. So a
left hand is cut away from the chuck, out of a relief groove.
"""

import math

import shapely

from benchlathe.wizards.cut import BACK_OFF_MM, CLEARANCE_MM, OperationWriter, number
from benchlathe.wizards.operations import FieldError, Thread
from benchlathe.wizards.part import FAR_MM, SLACK_MM, Workpiece
from benchlathe.wizards.proposing import Choice, Demand, Proposal
from benchlathe.wizards.thread_sizes import ThreadSize, thread_size
from controller.axes import MotionLimits
from controller.boards.own.abilities import top_rpm

_FLANK = math.radians(30)
_INFEED_DEG = 29.5
_MOST_PASSES = 900
# These are assumed.
_SPEED_SHARE, _AXIS_SHARE = 0.4, 0.8
_FIRST_PASS_MM = 0.35
_EXCESS_MM = 0.05
_SHORTFALL_OF_PITCH = 0.3
"""With the excess, how far the diameter may be from the basic one before threading."""


def thread(cut: OperationWriter, asked: Thread) -> tuple[Proposal, Workpiece]:
    if not cut.machine.spindle.has_encoder:
        raise FieldError("thread", f"{cut.machine.name} has no spindle encoder")
    size, outward = thread_size(asked.thread), 1 if asked.side == "outside" else -1
    near_mm = cut.part.face_z_mm if asked.z is None else asked.z
    far_mm = near_mm - asked.length
    cut.check_on_part("z", near_mm)
    cut.check_chuck("length", far_mm)
    if asked.length < size.pitch_mm:
        raise FieldError("length", f"is less than the pitch, {number(size.pitch_mm)} mm")
    crest_mm = _crest_mm(cut, size, outward, far_mm, near_mm)
    root_mm = _root_mm(cut, size, outward)
    core = cut.part.without_band(far_mm, near_mm, root_mm, outward)
    cut.check_wall("thread", core)
    height_mm = abs(crest_mm - root_mm)
    values = cut.settle(_demand(cut, size, height_mm, core, near_mm), _sizes_note(size, outward))
    first_mm = min(values.depth.value, height_mm)
    if (height_mm / first_mm) ** 2 > _MOST_PASSES:
        raise FieldError("depth", f"would take more than {_MOST_PASSES} passes")

    run_up_mm = _run_up_mm(cut, size, values.rpm.value, asked.length)
    gap_mm = CLEARANCE_MM / 2 if outward > 0 else BACK_OFF_MM
    drive_mm = crest_mm + outward * gap_mm
    if asked.hand == "right":
        # The infeed along the flank moves the last pass's start on by less than the height.
        start_mm, end_mm = near_mm + size.pitch_mm + run_up_mm + height_mm, far_mm
    else:
        start_mm, end_mm = (
            far_mm - max(size.pitch_mm / 2, run_up_mm),
            near_mm + size.pitch_mm + run_up_mm,
        )
    _check_room(cut, asked, (start_mm, end_mm), near_mm, (drive_mm, crest_mm, root_mm))
    cut.enter(drive_mm, start_mm)
    cut.lines.append(
        f"G76 P{number(size.pitch_mm, 6)} Z{number(end_mm)} I{number(-2 * outward * gap_mm)} "
        f"J{number(2 * first_mm)} K{number(2 * height_mm)} R2 "
        f"Q{_INFEED_DEG if asked.hand == 'right' else 0} H1"
    )
    cut.leave(outward)
    return values, cut.part


def _sizes_note(size: ThreadSize, outward: int) -> str:
    first = (
        f"Turn to {number(size.major_mm)}" if outward > 0 else f"Bore to {number(size.minor_mm)}"
    )
    return (
        f"{first} mm first. {size.name} has a pitch of {number(size.pitch_mm)} mm and a pitch "
        f"diameter of {number(size.pitch_diameter_mm)} mm, cut with no allowance."
    )


def _crest_mm(
    cut: OperationWriter, size: ThreadSize, outward: int, far_mm: float, near_mm: float
) -> float:
    basic_mm = size.major_mm if outward > 0 else size.minor_mm
    found_mm = 2 * cut.part.surface_mm(outward, far_mm, near_mm)
    if -_SHORTFALL_OF_PITCH * size.pitch_mm <= outward * (found_mm - basic_mm) <= _EXCESS_MM:
        return found_mm / 2
    at_start_mm = 2 * cut.part.surface_mm(outward, near_mm - (near_mm - far_mm) / 2, near_mm)
    raise FieldError(
        "length" if abs(at_start_mm - basic_mm) <= _EXCESS_MM else "thread",
        f"{size.name} needs the part {'turned' if outward > 0 else 'bored'} to {number(basic_mm)} "
        f"mm down to Z{number(far_mm)} first, and it is {number(found_mm)} mm",
    )


def _root_mm(cut: OperationWriter, size: ThreadSize, outward: int) -> float:
    """A 60-degree nose stands its own radius back from where the flanks meet."""
    most_mm = size.height_mm / (4 if outward > 0 else 8)
    if cut.tool.nose_mm > most_mm:
        raise FieldError(
            "tool", f"{size.name} needs a nose radius of {number(most_mm)} mm or less: {cut.tool}"
        )
    return size.pitch_diameter_mm / 2 - outward * (size.height_mm / 2 - cut.tool.nose_mm)


def _z_limits(cut: OperationWriter) -> tuple[float, float]:
    """Speed in mm/s, and acceleration in mm/s^2."""
    limits = MotionLimits.of(cut.machine)
    axis = limits.axes["z"]
    return min(axis.speed_mm_per_s, limits.path_speed_mm_per_s), axis.acceleration_mm_per_s2


def _demand(
    cut: OperationWriter, size: ThreadSize, height_mm: float, core: Workpiece, near_mm: float
) -> Demand:
    speed, acceleration = _z_limits(cut)
    most_mm_per_s, reason = min(
        (_AXIS_SHARE * speed, "what the Z axis can follow, with a margin"),
        (math.sqrt(acceleration * size.pitch_mm / 2), "lets Z stop within a quarter of the pitch"),
    )

    def last_chip(first_mm: float, _: float) -> tuple[float, float]:
        """Every pass takes about the area of the first, and the last is the thinnest."""
        width_mm = 2 * height_mm / math.cos(_FLANK)
        return width_mm, first_mm * (first_mm + 2 * cut.tool.nose_mm) * math.tan(_FLANK) / width_mm

    return Demand(
        size.major_mm,
        cut.bending_mm_per_n(core, near_mm),
        size.pitch_mm,
        min(_FIRST_PASS_MM, height_mm / 2.5),
        _SPEED_SHARE,
        last_chip,
        is_thread=True,
        most_rpm=Choice(most_mm_per_s * 60 / size.pitch_mm, reason),
    )


def _run_up_mm(cut: OperationWriter, size: ThreadSize, rpm: float, length_mm: float) -> float:
    """Twice the distance in which Z reaches the pitch."""
    speed, acceleration = _z_limits(cut)
    stopping = math.sqrt(acceleration * length_mm)
    most_rpm = min(min(speed, stopping) * 60 / size.pitch_mm, top_rpm(cut.machine))
    if rpm > most_rpm:
        raise FieldError(
            "rpm", f"axis and board follow this thread up to {math.floor(most_rpm)} rpm"
        )
    return (size.pitch_mm * rpm / 60) ** 2 / acceleration


def _check_room(
    cut: OperationWriter,
    asked: Thread,
    travel_mm: tuple[float, float],
    near_mm: float,
    radii_mm: tuple[float, float, float],
) -> None:
    """The passes may meet the threaded stretch alone, and must plunge in air."""
    (start_mm, _), (drive_mm, crest_mm, root_mm) = travel_mm, radii_mm
    outward, deepest_mm = 1 if drive_mm > root_mm else -1, min(travel_mm)
    cut.check_chuck("length", deepest_mm)
    if outward < 0:
        cut.check_hole("length", deepest_mm - cut.tool.lead_mm)
    in_front_mm = cut.part.surface_mm(outward, near_mm)
    if outward * (in_front_mm - root_mm) > SLACK_MM:
        raise FieldError(
            "z", f"the diameter of {number(2 * in_front_mm)} mm in front is in the way"
        )
    if cut.touches(cut.part.section, [(start_mm, drive_mm), (start_mm, root_mm)], insert=True):
        cause = f"the tool would plunge into metal at Z{number(start_mm)}"
        advice = f"cut a relief there, past a diameter of {number(2 * root_mm)} mm"
        raise FieldError("hand" if asked.hand == "left" else "z", f"{cause}; {advice}")
    # Beyond its tip's end the insert cuts a run-out, but only in metal no higher than the crest.
    walls = cut.part.section.intersection(_beyond(crest_mm + outward * _EXCESS_MM, outward))
    places = [(z, x) for z in travel_mm for x in (drive_mm, root_mm)]
    if cut.touches(cut.part.section, places) or cut.touches(walls, places, insert=True):
        raise FieldError("length", f"{cut.tool}, would hit the shoulder; end the thread sooner")


def _beyond(radius_mm: float, outward: int) -> shapely.Polygon:
    return shapely.box(-FAR_MM, radius_mm, FAR_MM, outward * FAR_MM)
