"""Arcs, checked and cut into chords."""

import cmath
import math
from collections.abc import Mapping

import numpy as np

from controller.arrays import Floats
from sim.emulation.boards.grbl.codes import GrblError, require
from sim.emulation.boards.grbl.settings import LETTERS

_PLANES = {"G17": (0, 1), "G18": (2, 0), "G19": (1, 2)}
_CENTRE_LETTERS = "IJK"
_FULL_TURN_BELOW_RAD = 5e-7


def chord_ends(
    start: Floats,
    end: Floats,
    lengths_mm: Mapping[str, float],
    plane: str,
    clockwise: bool,
    tolerance_mm: float,
) -> Floats:
    """A row for each chord. `lengths_mm` are the line's words."""
    first, second = axes = _PLANES[plane]
    require(any(LETTERS[axis] in lengths_mm for axis in axes), GrblError.NO_AXIS_IN_PLANE)
    chord = complex(end[first] - start[first], end[second] - start[second])
    if "R" in lengths_mm:
        centre = _centre_from_radius(chord, lengths_mm["R"], clockwise)
    else:
        letters = [_CENTRE_LETTERS[axis] for axis in axes]
        require(any(letter in lengths_mm for letter in letters), GrblError.NO_CENTRE_IN_PLANE)
        centre = complex(*(lengths_mm.get(letter, 0.0) for letter in letters))
        misfit_mm = abs(abs(chord - centre) - abs(centre))
        require(misfit_mm <= max(0.005, min(0.5, 0.001 * abs(centre))), GrblError.BAD_TARGET)

    sense, radius_mm = -1 if clockwise else 1, abs(centre)
    sweep_rad = sense * cmath.phase((centre - chord) * centre.conjugate())
    if sweep_rad <= _FULL_TURN_BELOW_RAD:
        sweep_rad += math.tau
    longest_mm = 2 * math.sqrt(max(tolerance_mm * (2 * radius_mm - tolerance_mm), 1e-12))
    count = max(int(sweep_rad * radius_mm / longest_mm), 1)
    shares = np.arange(1, count + 1) / count
    ends: Floats = start + np.outer(shares, end - start)
    around = centre * (1 - np.exp(1j * sense * sweep_rad * shares))
    ends[:, first], ends[:, second] = start[first] + around.real, start[second] + around.imag
    ends[-1] = end
    return ends


def _centre_from_radius(chord: complex, radius_mm: float, clockwise: bool) -> complex:
    require(chord, GrblError.BAD_TARGET)
    rise_mm2 = radius_mm**2 - abs(chord) ** 2 / 4
    require(rise_mm2 >= 0, GrblError.RADIUS_TOO_SMALL)
    side = -1j if clockwise == (radius_mm > 0) else 1j
    return chord / 2 + side * chord / abs(chord) * math.sqrt(rise_mm2)
