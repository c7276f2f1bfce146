"""Facing, and the cuts along Z: cylinders, cones and rounded corners, outside or in a hole.

The nose radius is allowed for here, so the programs need no G41 or G42. Points are z + ix.
"""

import math
from dataclasses import dataclass

import numpy as np

from benchlathe.wizards.cut import BACK_OFF_MM, CLEARANCE_MM, OperationWriter, number, steps
from benchlathe.wizards.operations import (
    Boring,
    Chamfer,
    Corner,
    Facing,
    FieldError,
    Radius,
    Taper,
    Turning,
)
from benchlathe.wizards.part import FAR_MM, SLACK_MM, Workpiece
from benchlathe.wizards.proposing import Demand, Proposal

# The usual values are assumed.
_FEED_MM, _DEPTH_MM = 0.15, 1.5
_FACING_FEED_MM, _FACING_DEPTH_MM = 0.1, 0.75
_BORING_FEED_MM, _BORING_DEPTH_MM = 0.08, 0.5
_FINISH_MM = 0.2
_QUARTER = np.exp(1j * np.linspace(0, np.pi / 2, 46))


@dataclass(frozen=True)
class _Profile:
    """A line, or a quarter circle, that never falls away on its way to the chuck."""

    start: complex
    end: complex
    outward: int
    across: str
    """The field that sets its radius."""
    along: str
    """The field that sets its length."""
    is_round: bool = False

    def points(self, nose_mm: float = 0.0) -> list[complex]:
        """The imaginary tip's places as a nose rolls along it."""
        to_centre = nose_mm * complex(1, self.outward)
        if self.is_round:
            centre, radius_mm = (
                complex(self.end.real, self.start.imag),
                (self.start - self.end).real,
            )
            normals = _QUARTER if self.outward > 0 else _QUARTER.conj()
            return list(centre + (radius_mm + nose_mm) * normals - to_centre)
        normal = (self.start - self.end) / abs(self.start - self.end) * 1j * self.outward
        return [point + nose_mm * normal - to_centre for point in (self.start, self.end)]


def face(cut: OperationWriter, asked: Facing) -> tuple[Proposal, Workpiece]:
    part = cut.part
    z_mm = part.face_z_mm - asked.amount
    cut.check_chuck("amount", z_mm)
    inner_mm, outer_mm = part.radii_mm(z_mm)
    bending = cut.bending_mm_per_n(part, part.face_z_mm)
    values = cut.settle(Demand(2 * outer_mm, bending, _FACING_FEED_MM, _FACING_DEPTH_MM))
    cut.enter(outer_mm + CLEARANCE_MM, cut.safe_z_mm)
    for level_mm in steps(part.face_z_mm, z_mm, values.depth.value):
        cut.rapid(z=level_mm)
        cut.feed(x=max(inner_mm - BACK_OFF_MM, 0) - cut.tool.nose_mm)
        cut.feed(z=level_mm + BACK_OFF_MM)
        cut.rapid(x=outer_mm + CLEARANCE_MM)
    cut.leave(1)
    return values, part.without_band(z_mm, FAR_MM, -1)


def cylinder(cut: OperationWriter, asked: Turning | Boring) -> tuple[Proposal, Workpiece]:
    start = complex(cut.part.face_z_mm, asked.diameter / 2)
    outward = 1 if isinstance(asked, Turning) else -1
    return _follow(cut, _Profile(start, start - asked.length, outward, "diameter", "length"))


def taper(cut: OperationWriter, asked: Taper) -> tuple[Proposal, Workpiece]:
    outward, z_mm = _placed(cut, asked)
    if outward * (asked.end_diameter - asked.start_diameter) < 0:
        word = "smaller" if outward > 0 else "larger"
        raise FieldError(
            "end_diameter", f"{word} than the start, it is an undercut; turn the part round"
        )
    start = complex(z_mm, asked.start_diameter / 2)
    end = complex(z_mm - asked.length, asked.end_diameter / 2)
    return _follow(cut, _Profile(start, end, outward, "start_diameter", "length"))


def corner(cut: OperationWriter, asked: Chamfer | Radius) -> tuple[Proposal, Workpiece]:
    outward, z_mm = _placed(cut, asked)
    own_mm = cut.part.surface_mm(outward, z_mm - 10 * SLACK_MM, z_mm)
    if own_mm == 0:
        raise FieldError("side", "there is no hole; drill first")
    radius_mm = own_mm if asked.diameter is None else asked.diameter / 2
    if outward * (own_mm - radius_mm) > SLACK_MM:
        raise FieldError("diameter", f"the corner there is at {number(2 * own_mm)} mm")
    slope = math.tan(math.radians(asked.angle)) if isinstance(asked, Chamfer) else 1.0
    start = complex(z_mm, radius_mm - outward * asked.size * slope)
    if start.imag < -SLACK_MM:
        raise FieldError("size", f"is too large for a diameter of {number(2 * radius_mm)} mm")
    end = complex(z_mm - asked.size, radius_mm)
    return _follow(cut, _Profile(start, end, outward, "size", "size", isinstance(asked, Radius)))


def _placed(cut: OperationWriter, asked: Taper | Corner) -> tuple[int, float]:
    z_mm = cut.part.face_z_mm if asked.z is None else asked.z
    cut.check_on_part("z", z_mm)
    return 1 if asked.side == "outside" else -1, z_mm


def _follow(cut: OperationWriter, profile: _Profile) -> tuple[Proposal, Workpiece]:
    outward, start, end = profile.outward, profile.start, profile.end
    cut.check_chuck(profile.along, end.real)
    tip = _tip_path(cut, profile)
    after = _checked_result(cut, profile, tip)
    top_mm = cut.part.surface_mm(outward, end.real, start.real)
    usual = (_FEED_MM, _DEPTH_MM) if outward > 0 else (_BORING_FEED_MM, _BORING_DEPTH_MM)
    diameter_mm = 2 * max(top_mm, start.imag)
    values = cut.settle(Demand(diameter_mm, cut.bending_mm_per_n(after, start.real), *usual))

    clear_z_mm = start.real + CLEARANCE_MM
    cut.enter(top_mm + outward * BACK_OFF_MM, clear_z_mm)
    _rough(cut, tip, outward, top_mm, values.depth.value, clear_z_mm)
    cut.lines.append("(Finish)")
    cut.rapid(x=tip[0].imag)
    if start.imag != end.imag:
        cut.feed(z=tip[0].real)
    if profile.is_round:
        to_centre = f" I0 K{number((tip[-1] - tip[0]).real)}"
        cut.feed(tip[-1].imag, tip[-1].real, "G3" if outward > 0 else "G2", to_centre)
    else:
        cut.feed(tip[-1].imag, tip[-1].real)
    cut.feed(x=outward * (max(outward * top_mm, outward * tip[-1].imag) + BACK_OFF_MM))
    cut.leave(outward)
    return values, after


def _tip_path(cut: OperationWriter, profile: _Profile) -> list[complex]:
    """Shortened where the nose would dig into what lies before the start or past the end."""
    outward, start, end = profile.outward, profile.start, profile.end
    tip = profile.points(cut.tool.nose_mm)
    before_mm = cut.part.surface_mm(outward, start.real)
    is_behind = start.real < cut.part.face_z_mm - SLACK_MM
    if is_behind and outward * (before_mm - start.imag) > SLACK_MM:
        raise FieldError("z", f"the diameter of {number(2 * before_mm)} mm in front is in the way")
    digs_in = is_behind and outward * (before_mm - tip[0].imag) > SLACK_MM
    beyond_mm = cut.part.surface_mm(outward, tip[-1].real - 10 * SLACK_MM, end.real)
    meets_shoulder = tip[-1].real < end.real and outward * (beyond_mm - end.imag) > SLACK_MM
    if profile.is_round:
        if digs_in or meets_shoulder:
            raise FieldError("size", f"leaves no room for the nose of {cut.tool}")
        return tip
    travel = end - start
    if digs_in:
        tip[0] += travel * (before_mm - tip[0].imag) / travel.imag
    if meets_shoulder:
        tip[1] += travel * (end.real - tip[1].real) / travel.real
    if tip[1].real > tip[0].real:
        raise FieldError(profile.along, f"leaves no room for the nose of {cut.tool}")
    return tip


def _checked_result(cut: OperationWriter, profile: _Profile, tip: list[complex]) -> Workpiece:
    part, outward, end = cut.part, profile.outward, profile.end
    cut.check_chuck(profile.along, tip[-1].real)
    if outward < 0:
        if 2 * end.imag < cut.tool.height_mm + 2 * BACK_OFF_MM:
            name = "end_diameter" if profile.across == "start_diameter" else profile.across
            raise FieldError(name, f"the hole is too small for {cut.tool}")
        cut.check_hole(profile.along, tip[-1].real)
    far = [(end.real, outward * FAR_MM), (profile.start.real, outward * FAR_MM)]
    after = part.without([*((point.real, point.imag) for point in profile.points()), *far])
    if part.section.area - after.section.area < SLACK_MM**2:
        surface = number(2 * part.surface_mm(outward, end.real, profile.start.real))
        raise FieldError(profile.across, f"cuts nothing: the diameter there is {surface} mm")
    cut.check_wall(profile.across, after)
    cut.check_holder(profile.along, after, tip[-1].real, tip[-1].imag)
    return after


def _rough(
    cut: OperationWriter,
    tip: list[complex],
    outward: int,
    top_mm: float,
    depth_mm: float,
    clear_z_mm: float,
) -> None:
    """Passes along Z, each ending short of the profile by the finishing allowance."""
    allowance_mm = min(_FINISH_MM, depth_mm / 4)
    heights = [outward * point.imag + allowance_mm for point in tip]
    if outward * top_mm <= heights[0] + SLACK_MM:
        return
    cut.lines.append("(Rough)")
    # On a slope the finishing pass meets a whole step and the allowance together.
    for height_mm in steps(outward * top_mm, heights[0], depth_mm - allowance_mm):
        is_over = height_mm >= heights[-1] - 1e-9
        z_mm = tip[-1].real if is_over else float(np.interp(height_mm, heights, np.real(tip)))
        cut.rapid(x=outward * height_mm)
        cut.feed(z=z_mm)
        cut.feed(outward * (height_mm + BACK_OFF_MM), z_mm + BACK_OFF_MM)
        cut.rapid(z=clear_z_mm)
