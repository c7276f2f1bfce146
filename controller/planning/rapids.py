"""Rapids that accelerate with whatever torque the motors have at each speed.

A rapid's ends are cut into cells, one for each band of speed. Each cell is then held to a speed,
and given the acceleration that the motors still have at that speed. Any choice of those speeds is
safe; a few rounds of look-ahead find good ones.
"""

from dataclasses import replace

import numpy as np

from controller.arrays import Flags, Floats, running_total
from controller.axes import MotionLimits, along
from controller.planning.lookahead import peak_speeds
from controller.planning.path import Path

CLEARING_MM = 10.0
"""A rapid that leaves a cut may still be in metal this far, so it keeps the cutting limits."""
_BANDS = 12
_ROUNDS = 3


def banded(path: Path, rapid: Flags, limits: MotionLimits) -> Path:
    """`path` with its rapids cut where a ramp from either end passes from one band to the next."""
    ramps_mm = []
    for axis in limits.axes.values():
        speeds = np.linspace(0, axis.speed_mm_per_s, _BANDS + 1)
        ramps_mm.append(np.cumsum(np.diff(speeds**2) / (2 * axis.rapid_mm_per_s2(speeds[1:]))))
    from_end_mm = np.max(ramps_mm, axis=0)
    from_start_mm = np.concatenate((from_end_mm, CLEARING_MM + np.append(0, from_end_mm)))
    piece = np.flatnonzero(rapid)
    length_mm = path.length_mm[piece, None]
    cuts_mm = np.hstack((from_start_mm + 0 * length_mm, length_mm - from_end_mm))
    return path.cut_at(np.repeat(piece, cuts_mm.shape[1]), cuts_mm.ravel())


def in_air(cells: Path, rapid: Flags, after_cut: bool) -> Flags:
    """The rapid cells that are surely clear of the last cut."""
    start_mm = running_total(cells.length_mm)
    before_mm = 0.0 if after_cut else -np.inf
    cut_ends_mm = np.maximum.accumulate(np.where(rapid, before_mm, start_mm[1:]))
    return rapid & (start_mm[:-1] - cut_ends_mm > CLEARING_MM - 1e-6)


def follow_torque(
    cells: Path, free: Flags, wanted_mm_per_s: Floats, limits: MotionLimits
) -> tuple[Floats, Floats]:
    """The speed to hold each cell to, and its axes' accelerations. Only `free` ones change."""
    rates = limits.accelerations(len(cells))
    # A cell beside a rapid is timed with it, so that the rapid need not start from rest.
    near = np.convolve(free, np.ones(3))[1:-1] > 0
    part, is_free = cells[near], free[near]
    part = replace(part, stop=part.stop | np.append(np.diff(np.flatnonzero(near)) > 1, True))
    open_ends = np.where(is_free, wanted_mm_per_s[near], np.inf)
    shares = {name: np.abs(along(name, cells.heading[free])) for name in limits.axes}

    def rates_at(speed: Floats) -> Floats:
        by_axis = [a.rapid_mm_per_s2(shares[name] * speed) for name, a in limits.axes.items()]
        rates[free] = np.stack(by_axis, axis=1)
        return rates

    speed = np.zeros(free.sum())
    for _ in range(_ROUNDS):
        # Cutting limits only slow a rapid's start; to judge its speeds they are better left out.
        guess = rates_at(speed)[near]
        guess[~is_free] = guess.max(axis=0)
        speed = peak_speeds(part, open_ends, limits, guess)[is_free]
    held = wanted_mm_per_s.copy()
    held[free] = speed
    return held, rates_at(speed)
