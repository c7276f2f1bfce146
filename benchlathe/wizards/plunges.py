"""Cuts that go straight in, in pecks: grooves, parting and drilling."""

import numpy as np

from benchlathe.wizards.cut import BACK_OFF_MM, CLEARANCE_MM, OperationWriter, number, steps
from benchlathe.wizards.operations import Drilling, FieldError, Groove, Parting
from benchlathe.wizards.part import FAR_MM, SLACK_MM, Workpiece
from benchlathe.wizards.proposing import Demand, Proposal

# The usual values are assumed. A share is of the surface speed for turning.
_BLADE_FEED_MM, _BLADE_SHARE = 0.05, 0.4
_DRILL_FEED_OF_DIAMETER, _MOST_DRILL_FEED_MM, _DRILL_SHARE = 0.012, 0.2, 0.25
_OVERLAP = 0.8


def groove(cut: OperationWriter, asked: Groove) -> tuple[Proposal, Workpiece]:
    blade_mm = _width_mm(cut)
    width_mm, floor_mm = asked.width or blade_mm, asked.diameter / 2
    if width_mm < blade_mm - SLACK_MM:
        raise FieldError("width", f"is narrower than {cut.tool}")
    near_mm = cut.part.face_z_mm - asked.distance
    far_mm = near_mm - width_mm
    cut.check_chuck("distance", _tip_z_mm(cut, far_mm))
    if floor_mm > (outer_mm := cut.part.radii_mm(far_mm, near_mm)[1]) - SLACK_MM:
        raise FieldError(
            "diameter", f"cuts nothing: the diameter there is {number(2 * outer_mm)} mm"
        )
    after = cut.part.without_band(far_mm, near_mm, floor_mm)
    cut.check_wall("diameter", after)
    sides_mm = [near_mm - blade_mm]
    if width_mm > blade_mm + SLACK_MM:
        flat_mm = max(blade_mm - 2 * cut.tool.nose_mm, blade_mm / 10)
        sides_mm += steps(sides_mm[0], far_mm, _OVERLAP * flat_mm)
    return _plunge(cut, sides_mm, floor_mm, after, "diameter"), after


def part_off(cut: OperationWriter, asked: Parting) -> tuple[Proposal, Workpiece]:
    near_mm = cut.part.face_z_mm - asked.length
    far_mm = near_mm - _width_mm(cut)
    cut.check_chuck("length", _tip_z_mm(cut, far_mm))
    inner_mm = cut.part.radii_mm(far_mm, near_mm)[0]
    floor_mm = max(inner_mm - BACK_OFF_MM, 0) - cut.tool.nose_mm
    after = cut.part.without_band(far_mm, FAR_MM, -1)
    return _plunge(cut, [far_mm], floor_mm, after, "tool"), after


def drill(cut: OperationWriter, asked: Drilling) -> tuple[Proposal, Workpiece]:
    part, radius_mm = cut.part, cut.tool.row.diameter_mm / 2
    point_mm, flutes_mm = (float(z) for z in np.unique(cut.tool.outline.insert[:, 0])[1:])
    full_z_mm = part.face_z_mm - asked.length
    tip_z_mm = full_z_mm - point_mm
    cut.check_chuck("length", tip_z_mm)
    if asked.length > (most_mm := flutes_mm - point_mm - CLEARANCE_MM):
        raise FieldError("length", f"{cut.tool}, reaches only {number(most_mm)} mm")
    if part.radii_mm(full_z_mm)[0] > radius_mm - SLACK_MM:
        raise FieldError("diameter", f"{cut.tool}, cuts nothing in that hole")
    after = part.without([(tip_z_mm, 0), (full_z_mm, radius_mm), (FAR_MM, radius_mm), (FAR_MM, 0)])
    cut.check_wall("diameter", after)
    values = cut.settle(
        Demand(
            2 * radius_mm,
            cut.bending_mm_per_n(part, part.face_z_mm),
            min(2 * radius_mm * _DRILL_FEED_OF_DIAMETER, _MOST_DRILL_FEED_MM),
            radius_mm,
            _DRILL_SHARE,
            lambda _, feed_mm: (2 * radius_mm, feed_mm / 2),
            is_pecked=True,
        )
    )
    cut.enter(0, cut.safe_z_mm)
    pecks = f" R{number(part.face_z_mm + CLEARANCE_MM)} Q{number(values.depth.value)}"
    cut.feed(0, tip_z_mm, "G17 G98 G83", pecks)
    cut.lines.append("G18 G80")
    return values, after


def _width_mm(cut: OperationWriter) -> float:
    return float(np.ptp(cut.tool.outline.insert[:, 0]))


def _tip_z_mm(cut: OperationWriter, side_mm: float) -> float:
    """Where the controlled point is, with the blade's side towards the chuck there."""
    return side_mm - float(cut.tool.outline.insert[:, 0].min())


def _plunge(
    cut: OperationWriter, sides_mm: list[float], floor_mm: float, after: Workpiece, name: str
) -> Proposal:
    blade_mm = _width_mm(cut)
    near_mm = sides_mm[0] + blade_mm
    outer_mm = cut.part.radii_mm(sides_mm[-1], near_mm)[1]
    if outer_mm - floor_mm > cut.tool.outline.insert[:, 1].max():
        raise FieldError(name, f"{number(outer_mm - floor_mm)} mm is too deep for {cut.tool}")
    for side_mm in (sides_mm[0], sides_mm[-1]):
        cut.check_holder(name, cut.part, _tip_z_mm(cut, side_mm), floor_mm)
    values = cut.settle(
        Demand(
            2 * outer_mm,
            cut.bending_mm_per_n(after, near_mm),
            _BLADE_FEED_MM,
            blade_mm,
            _BLADE_SHARE,
            lambda _, feed_mm: (blade_mm, feed_mm),
            is_pecked=True,
        )
    )
    cut.enter(cut.safe_x_mm, cut.safe_z_mm)
    # A wall may stand right beside the blade, so rapids stay above that too.
    above_mm = (
        cut.part.radii_mm(sides_mm[-1] - BACK_OFF_MM, near_mm + BACK_OFF_MM)[1] + CLEARANCE_MM
    )
    for index, side_mm in enumerate(sides_mm):
        cut.rapid(z=_tip_z_mm(cut, side_mm))
        if index == 0 and above_mm < cut.safe_x_mm:
            cut.rapid(x=above_mm)
        for level_mm in steps(outer_mm, floor_mm, values.depth.value):
            cut.feed(x=level_mm)
            cut.feed(x=level_mm + BACK_OFF_MM)
        cut.rapid(x=above_mm)
    cut.leave(1)
    return values
