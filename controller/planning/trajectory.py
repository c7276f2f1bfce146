"""Motor position against time: a chain of spans, each of constant acceleration on both axes.

Lines, arcs and threads all come to this one form, from which steps follow in closed form.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Floats, Ints, Points, expand, running_total
from controller.axes import AXES, UNIT, AxisName, along
from controller.planning.labels import Labels
from controller.planning.lookahead import Phases, time_to_cover_s
from controller.planning.path import Path
from mechanics.machine import Axis
from mechanics.physics.screw_map import nominal_mm

_FIT_MM = 1e-5
"""How closely spans follow an arc."""
_CUBIC_MISFIT = 0.00802
"""A parabola through a cubic's ends and middle misses it by this times jerk times duration^3."""
_SHORTEST_SPAN_S = 1e-8


@dataclass(frozen=True)
class Trajectory:
    time_s: Floats
    """The knots between spans, rising; one more than there are spans."""
    position: Points
    """At the knots, in machine coordinates plus backlash take-up."""
    acceleration: Points
    labels: Labels

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])

    @property
    def velocity(self) -> Points:
        """At the start of each span."""
        span_s = np.diff(self.time_s)
        return np.diff(self.position) / span_s - self.acceleration * span_s / 2

    def span_at(self, time_s: Floats) -> Ints:
        spans = np.searchsorted(self.time_s, time_s, side="right") - 1
        return np.clip(spans, 0, len(self.acceleration) - 1)

    def position_at(self, time_s: Floats) -> Points:
        span = self.span_at(time_s)
        since_s, until_s = time_s - self.time_s[span], self.time_s[span + 1] - time_s
        start, end = self.position[span], self.position[span + 1]
        chord = start + (end - start) * (since_s / (since_s + until_s))
        return np.where(until_s > 0, chord - self.acceleration[span] * since_s * until_s / 2, end)

    def between(self, start_s: float, end_s: float) -> "Trajectory":
        first = np.searchsorted(self.time_s, start_s, side="right")
        last = np.searchsorted(self.time_s, end_s, side="left")
        return self._with_knots(np.concatenate(([start_s], self.time_s[first:last], [end_s])))

    def split_at_reversals(self) -> "Trajectory":
        """The same motion with a knot wherever an axis turns round."""
        velocity, span_s = self.velocity, np.diff(self.time_s)
        knots = [self.time_s]
        for name in AXES:
            speed, rate = along(name, velocity), along(name, self.acceleration)
            turning = np.flatnonzero(speed * (speed + rate * span_s) < 0)
            after_s = -speed[turning] / rate[turning]
            inside = np.minimum(after_s, span_s[turning] - after_s) > _SHORTEST_SPAN_S
            knots.append((self.time_s[turning] + after_s)[inside])
        return self._with_knots(np.unique(np.concatenate(knots)))

    def for_screws(self, mapped: Mapping[AxisName, Axis]) -> "Trajectory":
        """What the motors must do for the slides to do this, through their screws' errors."""
        corrected = self
        for name, axis in mapped.items():
            marks_mm = np.array(axis.error_map).sum(axis=1)
            corrected = corrected._with_knots(corrected._knots_at(name, marks_mm))
            slide_mm = along(name, corrected.position)
            shift = UNIT[name] * (nominal_mm(axis, slide_mm) - slide_mm)
            corrected = replace(corrected, position=corrected.position + shift)
        return corrected

    def _knots_at(self, name: AxisName, marks_mm: Floats) -> Floats:
        """The present knots, and the instants at which the axis passes a mark."""
        position_mm = along(name, self.position)
        passed = np.searchsorted(marks_mm, position_mm)
        span, place = expand(np.abs(np.diff(passed)))
        mark_mm = marks_mm[np.minimum(passed[span], passed[span + 1]) + place]
        way = np.sign(np.diff(position_mm))[span]
        after_s = time_to_cover_s(
            way * (mark_mm - position_mm[span]),
            way * along(name, self.velocity)[span],
            way * along(name, self.acceleration)[span],
        )
        inside = np.minimum(after_s, np.diff(self.time_s)[span] - after_s) > _SHORTEST_SPAN_S
        return np.union1d(self.time_s, (self.time_s[span] + after_s)[inside])

    def _with_knots(self, time_s: Floats) -> "Trajectory":
        span = self.span_at(time_s[:-1])
        return Trajectory(
            time_s, self.position_at(time_s), self.acceleration[span], self.labels[span]
        )


def trajectory_along(cells: Path, phases: Phases, labels: Labels, end: complex) -> Trajectory:
    """Follow `cells`, which carry `labels`, at the pace of `phases`, exactly to `end`."""
    bend = np.abs(cells.curvature_per_mm[phases.cell])
    change = np.abs(phases.acceleration_mm_per_s2)
    top_speed = np.abs(phases.speed_mm_per_s) + change * phases.duration_s
    jerk = bend * top_speed * (3 * change + bend * top_speed**2)
    counts = np.ceil(phases.duration_s * np.cbrt(jerk * _CUBIC_MISFIT / _FIT_MM))
    counts = np.maximum(counts, 1).astype(np.int64)

    phase, place = expand(counts)
    span_s = (phases.duration_s / counts)[phase]
    rate = phases.acceleration_mm_per_s2[phase]
    pieces = cells[phases.cell[phase]]

    def progress(elapsed_s: Floats) -> tuple[Floats, Floats]:
        speed = phases.speed_mm_per_s[phase] + rate * elapsed_s
        return phases.distance_mm[phase] + (speed - rate * elapsed_s / 2) * elapsed_s, speed

    start_mm, _ = progress(place * span_s)
    middle_mm, speed = progress((place + 0.5) * span_s)
    return Trajectory(
        running_total(span_s),
        np.append(pieces.point_at(start_mm), end),
        pieces.heading_at(middle_mm) * (rate + 1j * pieces.curvature_per_mm * speed**2),
        labels[phases.cell[phase]],
    ).split_at_reversals()
