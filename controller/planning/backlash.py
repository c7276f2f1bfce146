"""Backlash take-up: from where the slides should go to where the motors must.

Before an axis reverses, both axes stop and its motor alone turns through the slack. That costs a
pause, but the tool stays on the path and the take-up keeps the axis limits like any other move.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from controller.arrays import Floats, Points, run_starts
from controller.axes import AXES, UNIT, AxisName, along, axis_of
from controller.planning.path import Path
from mechanics.machine import Axis, Machine

_IGNORED_STEPS = 0.25
"""A reversal shorter than this is rounding in the program, not a move."""
_STILL_MM = 1e-9


def take_up_mm(axis: Axis) -> float:
    """The backlash in whole steps, so that reversals leave no remainder."""
    return round(axis.backlash_mm * axis.steps_per_mm) / axis.steps_per_mm


class Backlash:
    """Tracks the flank that each nut rests on: that of its last move, or else towards minus."""

    def __init__(self, machine: Machine, directions: Mapping[AxisName, int] | None = None) -> None:
        self._axes = {name: axis_of(machine, name) for name in AXES}
        self._direction = {name: float((directions or {}).get(name) or -1) for name in AXES}

    @classmethod
    def with_offset(cls, machine: Machine, offset: complex) -> "Backlash":
        """The inverse of `offset`."""
        return cls(machine, {name: int(along(name, offset) > 0) for name in AXES})

    @property
    def offset(self) -> complex:
        """Motor position less slide position."""
        return sum(
            UNIT[name] * take_up_mm(axis)
            for name, axis in self._axes.items()
            if self._direction[name] > 0
        )

    def compensate(self, path: Path) -> Path:
        """`path` for the motors, with a take-up before each reversal."""
        offset = self.offset
        take_ups = self._take_ups(path.end - path.start)
        shifted = replace(path, start=path.start + offset + np.cumsum(take_ups))
        reversing = np.flatnonzero(take_ups)
        if not reversing.size:
            return shifted
        ends = shifted.start[reversing]
        inserts = Path.of_chords(
            ends - take_ups[reversing], ends, np.zeros(len(ends)), path.move[reversing]
        )
        stop = path.stop | np.append(take_ups[1:] != 0, False)
        return replace(shifted, stop=stop).with_inserts(
            replace(inserts, stop=np.ones(len(ends), bool)), reversing
        )

    def prepare(self, travels: Points) -> complex:
        """The take-up that readies each axis for its first travel, where no stop is possible."""
        firsts = 0j
        for name in AXES:
            moving = [travel for travel in along(name, travels) if abs(travel) > _STILL_MM]
            firsts += UNIT[name] * moving[0] if moving else 0
        return complex(self._take_ups(np.array([firsts]))[0])

    def _take_ups(self, travels: Points) -> Points:
        take_ups = np.zeros(len(travels), complex)
        for name, axis in self._axes.items():
            if slack_mm := take_up_mm(axis):
                take_ups += UNIT[name] * slack_mm * self._reversals(name, along(name, travels))
        return take_ups

    def _reversals(self, name: AxisName, travel_mm: Floats) -> Floats:
        """The new direction where the axis reverses, and 0 elsewhere."""
        reversals = np.zeros(len(travel_mm))
        moving = np.flatnonzero(np.abs(travel_mm) > _STILL_MM)
        if not moving.size:
            return reversals
        starts = run_starts(np.sign(travel_mm[moving]))
        totals_mm = np.add.reduceat(travel_mm[moving], starts)
        real = np.abs(totals_mm) * self._axes[name].steps_per_mm > _IGNORED_STEPS
        directions = np.concatenate(([self._direction[name]], np.sign(totals_mm[real])))
        reversals[moving[starts[real]]] = np.diff(directions) / 2
        self._direction[name] = directions[-1]
        return reversals
