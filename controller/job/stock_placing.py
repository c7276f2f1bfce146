"""Where a job stands on a machine before anyone touches off."""

import math
from dataclasses import replace

import numpy as np

from controller.arrays import Flags, Floats
from controller.axes import as_complex
from controller.bar import Bar
from controller.planning.path import path_of
from gcode.program import Move, Point, Program, Rapid
from mechanics.machine import Machine

_SKIN_MM = 1.0
"""Taken to lie outside the outermost turning pass, which would else cut nothing."""
_CHUCK_CLEARANCE_MM = 10.0
_DEFAULT_BAR = Bar(20.0, 30.0)


def stock_origin(machine: Machine, bar: Bar) -> Point:
    """The work offset: X0 on the spindle axis and Z by the stock, if there is a chuck to go by."""
    return Point(0.0, -bar.chuck_z_mm if machine.chuck else 0.0)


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
