"""Where the bar stands on the machine, and a guess at a bar that nobody has described."""

import math
from dataclasses import replace

import numpy as np

from controller.arrays import Flags, Floats
from controller.axes import as_complex
from controller.bar import Bar
from controller.job.saved_setup import SavedBar
from controller.planning.path import path_of
from gcode.program import Move, Point, Program, Rapid
from mechanics.machine import Machine

_SKIN_MM = 1.0
"""Taken to lie outside the outermost turning pass, which would else cut nothing."""
_CHUCK_CLEARANCE_MM = 10.0
FACE_TOLERANCE_MM = 3.0
"""Assumed: a touch-off may differ from a length by this much, for the ruler and for facing."""
_DEFAULT_BAR = Bar(20.0, 30.0)


def stock_origin(machine: Machine, bar: Bar) -> Point:
    """The work offset: X0 on the spindle axis and Z by the stock, if there is a chuck to go by."""
    return Point(0.0, -bar.chuck_z_mm if machine.chuck else 0.0)


def face_gap_mm(machine: Machine, saved: SavedBar, zero_z_mm: float) -> float:
    """How much further from the jaws the face is by the work's Z0, at `zero_z_mm`, than by the bar.

    Once the bar has been cut, Z0 may rightly be anywhere along it.
    """
    gap_mm = zero_z_mm + saved.face_z - saved.length if machine.chuck else 0.0
    return 0.0 if abs(gap_mm) < 1e-9 or (gap_mm < 0 and not saved.is_whole) else gap_mm


def placed_bar(machine: Machine, saved: SavedBar, origin: Point, zero_z_mm: float) -> Bar:
    """In the coordinates of `origin`, with the jaws at machine Z0 whatever has been touched off.

    If a touch-off has found the face a little further out than its length says, it is believed.
    A machine with no chuck in its file has no such landmark, so there the bar follows `origin`.
    """
    if not machine.chuck:
        return saved.as_given
    length_mm = max([saved.length, *(z_mm for ring in saved.cut[:1] for z_mm, _ in ring)])
    gap_mm = face_gap_mm(machine, saved, zero_z_mm)
    if not saved.cut and 0 < gap_mm <= FACE_TOLERANCE_MM:
        length_mm += gap_mm
    return Bar(saved.diameter, length_mm, round(length_mm - origin.z_mm, 9) + 0.0, saved.bore)


def mismatch_text(saved: SavedBar, gap_mm: float) -> str:
    return (
        f"The bar stands {saved.length:g} mm out of the jaws, but the work offset in force puts "
        f"its face {saved.length + gap_mm:.4g} mm from them."
    )


def infer_bar(program: Program, face_z_mm: float | None) -> Bar:
    """A bar that the program's cuts would make sense on. It was read with no work offset."""
    moves = [move for move in program.commands if isinstance(move, Move)]
    is_cut = np.array([not isinstance(move, Rapid) for move in moves], bool)
    ends = np.array([complex(move.z_mm, move.x_mm) for move in moves])
    path = path_of(moves, as_complex(program.start), ends, 0) if moves else None
    if path is None or not (cutting := is_cut[path.move]).any():
        return replace(_DEFAULT_BAR, face_z_mm=face_z_mm or 0.0)
    shifts = np.array([as_complex(move.modes.frame.origin) for move in moves])[path.move]
    pieces = np.stack([path.start + shifts, path.end + shifts], axis=1)
    z_mm, radii_mm = pieces.real.round(6), np.abs(pieces.imag).round(6)
    if face_z_mm is None:
        face_z_mm = 0.0 if z_mm[cutting].min() < 0 else float(z_mm[cutting].max())

    radius_mm = _radius_mm(z_mm - face_z_mm, radii_mm, cutting)
    length_mm = 5 * math.ceil((max(face_z_mm - z_mm[:, 1].min(), 0) + _CHUCK_CLEARANCE_MM) / 5)
    diameter_mm = math.floor(20 * radius_mm + 1e-6) / 10 or _DEFAULT_BAR.diameter_mm
    return Bar(diameter_mm, length_mm, face_z_mm)


def _radius_mm(past_face_mm: Floats, radii_mm: Floats, cutting: Flags) -> float:
    """As far out as the cuts go, but inside the rapids. Rows are pieces, from start to end."""
    in_metal = (past_face_mm <= 0) & cutting[:, None]
    turning = cutting & (past_face_mm.min(axis=1) < 0) & (np.ptp(radii_mm, axis=1) == 0)
    turned_mm = radii_mm[turning].max(initial=0)
    radius_mm = max(radii_mm[in_metal].max(initial=0), turned_mm + _SKIN_MM if turned_mm else 0)

    rapid_z_mm, rapid_radius_mm = past_face_mm[~cutting, 1], radii_mm[~cutting, 1]
    cut_so_far_mm = np.minimum.accumulate(np.where(cutting, past_face_mm.min(axis=1), 0))
    over_raw_bar = (rapid_z_mm < cut_so_far_mm[~cutting]) & (rapid_radius_mm > turned_mm)
    return float(min(radius_mm, rapid_radius_mm[over_raw_bar].min(initial=np.inf)))
