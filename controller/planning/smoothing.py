"""Run a chain of tiny lines as the smooth curve that it stands for.

CAM cuts a curve into lines and rounds their ends, so each corner is a little too sharp or too
blunt, and a planner that believed them would brake for the noise. Here every few corners one is
kept as a knot, and biarcs join the knots. A span that strays too far from its lines gains a knot;
one that still does keeps its lines.
"""

from dataclasses import replace

import numpy as np

from controller.arrays import Flags, Floats, Ints, Points, batches, expand, run_starts
from controller.planning.blending import biarc
from controller.planning.path import Path

TOLERANCE_SHARE = 0.5
"""Of G64 P. The rest is left for blending the chain's ends."""
_LONGEST_LINE_MM = 1.0
_SHARPEST_TURN_RAD = 0.35
_FEWEST_LINES = 4
_SPAN_MM = 0.4
_SPAN_RAD = 0.13
_ROUNDS = 4


def smooth(path: Path, tolerance_mm: Floats, feed: Floats) -> tuple[Path, Flags]:
    """Also gives which pieces are new. The arguments are per piece; a chain has one feed."""
    unchanged = path, np.zeros(len(path), bool)
    if len(path) < _FEWEST_LINES:
        return unchanged
    tiny = (path.curvature_per_mm == 0) & (path.length_mm <= _LONGEST_LINE_MM) & (tolerance_mm > 0)
    turn_rad = np.angle(path.heading[1:] / path.heading[:-1])
    linked = tiny[:-1] & tiny[1:] & ~path.stop[:-1] & (feed[:-1] == feed[1:])
    linked &= np.abs(turn_rad) < _SHARPEST_TURN_RAD
    opens_chain = np.append(True, ~linked)
    chain = np.cumsum(opens_chain)
    member = np.bincount(chain)[chain] >= _FEWEST_LINES
    if not member.any():
        return unchanged

    lines, opens_chain = path[member], opens_chain[member]
    # Noise turns both ways, and cancels in the mean of a few corners.
    turns_rad = np.append(0, turn_rad * linked)[member]
    mean_rad = np.convolve(turns_rad, np.ones(9) / 9)[4:-4]
    progress = np.cumsum(np.maximum(lines.length_mm / _SPAN_MM, np.abs(mean_rad) / _SPAN_RAD))
    is_knot = opens_chain.copy()
    is_knot[run_starts(np.floor(progress))] = True
    for round_ in range(_ROUNDS):
        first = np.flatnonzero(is_knot)
        counts = np.diff(first, append=len(lines))
        halves = _biarcs(lines, first, counts, opens_chain[first])
        fits = _fit(lines, first, counts, halves, TOLERANCE_SHARE * tolerance_mm[member])
        if (fits | (counts == 1)).all() or round_ == _ROUNDS - 1:
            break
        is_knot[(first + counts // 2)[~fits]] = True

    kept = ~member
    kept[member] = np.repeat(~fits, counts)
    arcs = halves[0][fits].with_inserts(halves[1][fits], np.arange(1, fits.sum() + 1))
    before = np.repeat(np.cumsum(kept)[member][first][fits], 2)
    is_new = np.insert(np.zeros(kept.sum(), bool), before, True)
    return path[kept].with_inserts(arcs, before), is_new


def _biarcs(lines: Path, first: Ints, counts: Ints, opens_chain: Flags) -> tuple[Path, Path]:
    """At each knot the curve heads as the circle through it and its two neighbours does."""
    last = lines[first + counts - 1]
    start, end = lines.start[first], last.start + last.heading * last.length_mm
    chord_mm = np.abs(end - start)
    chord: Points = (end - start) / chord_mm
    closes_chain = np.append(opens_chain[1:], True)
    turn_rad = np.angle(chord[1:] / chord[:-1]) * ~opens_chain[1:]
    share = chord_mm[:-1] / (chord_mm[:-1] + chord_mm[1:])
    entry_rad, leave_rad = np.append(0, turn_rad * (1 - share)), np.append(turn_rad * share, 0)
    # A chain's end has one neighbour, so its span is a plain arc.
    entry_rad, leave_rad = (
        np.where(opens_chain, leave_rad, entry_rad),
        np.where(closes_chain, entry_rad, leave_rad),
    )
    one, two = biarc(
        start, chord * np.exp(-1j * entry_rad), end, chord * np.exp(1j * leave_rad), last.move
    )
    one = replace(one, move=lines.move[first + (counts - 1) // 4])
    return one, replace(two, stop=last.stop)


def _fit(
    lines: Path, first: Ints, counts: Ints, halves: tuple[Path, Path], allowed_mm: Floats
) -> Flags:
    """Whether each span keeps near the corners and middles of its lines."""
    span, _ = expand(counts)
    one, two = halves
    fits = [
        _lie_near(lines[batch], one[span[batch]], two[span[batch]], allowed_mm[batch])
        for batch in batches(len(lines))
    ]
    return np.asarray(np.logical_and.reduceat(np.concatenate(fits), first))


def _lie_near(lines: Path, one: Path, two: Path, allowed_mm: Floats) -> Flags:
    fits = np.ones(len(lines), bool)
    for fraction in (0.0, 0.3, 0.5, 0.7):
        point = lines.start + lines.heading * (fraction * lines.length_mm)
        late = ((point - two.start) * two.heading.conj()).real > 0
        local = np.where(late, (point - two.start) / two.heading, (point - one.start) / one.heading)
        bend = np.where(late, two.curvature_per_mm, one.curvature_per_mm)
        off_mm = bend * (local.real**2 + local.imag**2) / 2 - local.imag
        fits &= np.abs(off_mm) < 0.9 * allowed_mm
    return fits
