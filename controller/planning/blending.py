"""Round corners so that the axes need not stop at them.

Both pieces are cut back from the corner by the same length and joined by a biarc: two arcs,
tangent to each other and to what is left of either piece. Between two lines that is one circle.
"""

from dataclasses import replace

import numpy as np

from controller.arrays import Flags, Floats, Ints, Points
from controller.planning.path import SHORTEST_PIECE_MM, Path

_TANGENT_RAD = 1e-7
_REVERSAL_RAD = np.radians(175)
# Rounded coordinates leave kinks where tangents were meant; even G61 should not stop for those.
_KINK_RAD = 0.01
_KINK_TOLERANCE_MM = 1e-4
_LEAST_CUT_BACK_MM = 1e-3


def blend(path: Path, tolerance_mm: Floats, useful_radius_mm: Floats, rapid: Flags) -> Path:
    """`path` with every corner rounded within tolerance, or else marked as a stop.

    The arguments are per piece. No corner is rounded beyond `useful_radius_mm`, at which it
    already runs at full speed, so slow cuts keep sharp corners whatever the tolerance.
    """
    if len(path) < 2:
        return path
    turn_rad = np.abs(np.angle(path.heading[1:] / path.end_heading[:-1]))
    allowed_mm = np.minimum(tolerance_mm[:-1], tolerance_mm[1:])
    allowed_mm = np.where(
        (allowed_mm == 0) & (turn_rad < _KINK_RAD), _KINK_TOLERANCE_MM, allowed_mm
    )
    is_corner = turn_rad > _TANGENT_RAD
    stop = path.stop[:-1] | (is_corner & ((allowed_mm == 0) | (turn_rad > _REVERSAL_RAD)))
    corner = np.flatnonzero(is_corner & ~stop)

    before, after = path[corner], path[corner + 1]
    radius_mm = np.minimum(useful_radius_mm[corner], useful_radius_mm[corner + 1])
    cut_mm = _cut_back_mm(before, after, turn_rad[corner], allowed_mm[corner], radius_mm)
    entry, leave = before.trimmed(before.length_mm - cut_mm, cut_mm), after.trimmed(cut_mm, cut_mm)
    first, second = biarc(entry.start, entry.heading, leave.start, leave.heading, before.move)
    # A corner between a rapid and a cut may touch metal, so all of it is taken as the cut.
    first = replace(first, move=np.where(rapid[corner], after.move, before.move))
    second = replace(second, move=np.where(rapid[corner + 1], before.move, after.move))

    head_mm, tail_mm = np.zeros(len(path)), np.zeros(len(path))
    head_mm[corner + 1] = tail_mm[corner] = cut_mm
    rest = path.trimmed(head_mm, path.length_mm - head_mm - tail_mm)
    rest = replace(rest, stop=np.append(stop, path.stop[-1]))
    fillets = first.with_inserts(second, np.arange(1, len(first) + 1))
    joined = rest.with_inserts(fillets, np.repeat(corner + 1, 2))
    return joined[joined.stop | (joined.length_mm > SHORTEST_PIECE_MM / 10)]


def _cut_back_mm(
    before: Path, after: Path, turn_rad: Floats, tolerance_mm: Floats, radius_mm: Floats
) -> Floats:
    # Cut back by d, two lines miss their corner by d tan(turn / 4); curved pieces by at most
    # bend d^2 / 2 more.
    bend_per_mm = np.abs(before.curvature_per_mm) + np.abs(after.curvature_per_mm)
    slope = np.tan(turn_rad / 4)
    within_tolerance = (
        2 * tolerance_mm / (slope + np.sqrt(slope**2 + 2 * bend_per_mm * tolerance_mm))
    )
    # Near a reversal, curved pieces must not be cut back to where they cross.
    before_crossing = np.minimum(0.5, (np.pi - turn_rad) / 2) / np.maximum(bend_per_mm, 1e-12)
    useful = np.maximum(radius_mm * np.tan(turn_rad / 2), _LEAST_CUT_BACK_MM)
    available = np.minimum(before.length_mm, after.length_mm) / 2
    cut_mm: Floats = np.min([within_tolerance, before_crossing, useful, available], axis=0)
    return cut_mm


def biarc(
    start: Points, entry: Points, end: Points, leave: Points, move: Ints
) -> tuple[Path, Path]:
    """Two arcs with equal tangent lengths, which head as `entry` at first and `leave` at last."""
    gap = end - start
    along_gap = _dot(gap, entry + leave)
    spread = np.abs(entry - leave) ** 2
    gap_squared = _dot(gap, gap)
    tangent_mm = gap_squared / (along_gap + np.sqrt(along_gap**2 + spread * gap_squared))
    joint = start + (gap + tangent_mm * (entry - leave)) / 2
    return (
        Path.of_chords(start, joint, 2 * np.angle((joint - start) / entry), move),
        Path.of_chords(joint, end, 2 * np.angle(leave / (end - joint)), move),
    )


def _dot(a: Points, b: Points) -> Floats:
    return a.real * b.real + a.imag * b.imag
