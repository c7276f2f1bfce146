"""What can be said against a job before anything moves."""

from collections.abc import Callable

import numpy as np

from controller.arrays import Flags, Floats, Ints, Points
from controller.axes import AXES, AxisName, along, axis_of
from controller.findings import Finding, FindingKind, FindingLog, Severity
from controller.planning.motion import MotionPlanner
from controller.planning.path import Path
from mechanics.machine import Machine

_LIMIT_SLACK_STEPS = 0.52
"""An axis that stands on its limit stands on the nearest step, which may lie just beyond."""
# Assumed: no lathe job is meant to feed outside these.
_LEAST_MM_PER_REV = 0.002
_LEAST_MM_PER_MIN = 0.5
_MOST_MM_PER_REV = 10.0
_CLAMP_WORTH_TELLING = 1.05


def check_travel(
    log: FindingLog, machine: Machine, points: Points, lines: Ints, offset: complex
) -> None:
    """`points` are in machine coordinates; `offset` turns them back into the program's."""
    for name in AXES:
        axis, position_mm = axis_of(machine, name), along(name, points)
        for limit_mm, side in ((axis.min_mm, -1), (axis.max_mm, 1)):
            beyond = np.flatnonzero(
                side * (position_mm - limit_mm) * axis.steps_per_mm > _LIMIT_SLACK_STEPS
            )
            if not beyond.size:
                continue
            reach_mm, offset_mm = position_mm[beyond[0]], along(name, offset)
            message = (
                f"The move goes to {_place(name, reach_mm - offset_mm)}, "
                f"{abs(reach_mm - limit_mm):.3f} mm past the end of {name.upper()} travel at "
                f"{_place(name, limit_mm - offset_mm)}. Shorten the move, or check the units, "
                "G7/G8, the offsets and the stock's length."
            )
            finding = Finding(
                FindingKind.SOFT_LIMIT, Severity.ERROR, int(lines[beyond[0]]), message
            )
            log.add(finding, subject=f"{name}{side}", also=lines[beyond].tolist())


def _place(name: AxisName, position_mm: float) -> str:
    return f"diameter {2 * position_mm:.3f} mm" if name == "x" else f"Z{position_mm:.3f} mm"


def check_feeds(log: FindingLog, run: MotionPlanner, path: Path) -> bool:
    """Log feeds that cannot be meant or cannot be had. False if the run could never end."""
    blocks, rpm = run.blocks, run.rpm_on(path)
    lines, per_revolution = blocks.line[path.move], blocks.per_revolution[path.move]
    cutting = ~blocks.rapid[path.move]
    mm_per_min = blocks.speed_mm_per_s(path.move, rpm) * 60
    mm_per_rev = mm_per_min / np.where(rpm > 0, rpm, np.nan)
    most_mm_per_min = _top_speed_mm_per_s(run, path) * 60

    def report(
        kind: FindingKind, severity: Severity, where: Flags, say: Callable[[int], str]
    ) -> None:
        if where.any():
            first = int(where.argmax())
            finding = Finding(kind, severity, int(lines[first]), say(first))
            log.add(finding, subject=say.__name__, also=lines[where].tolist())

    def unturned(_: int) -> str:
        return "A feed per revolution (G95) never moves with the spindle stopped. Add S and M3."

    def crawling(at: int) -> str:
        advice = "Check F." if per_revolution[at] else "If F is meant per revolution, add G95."
        per_rev = f", or {mm_per_rev[at]:.2g} mm/rev" if rpm[at] else ""
        return f"The feed is only {mm_per_min[at]:.3g} mm/min{per_rev}. {advice}"

    def leaping(at: int) -> str:
        return f"The feed is {mm_per_rev[at]:.4g} mm/rev. If F is meant per minute, add G94."

    def clamped(at: int) -> str:
        return (
            f"The feed of {mm_per_min[at]:.0f} mm/min is more than the axes can do, so it runs at "
            f"{most_mm_per_min[at]:.0f}. Lower F, or check its units."
        )

    stopped = per_revolution & (rpm == 0)
    slow = (mm_per_min < _LEAST_MM_PER_MIN) | (mm_per_rev < _LEAST_MM_PER_REV)
    wild = per_revolution & (mm_per_rev > _MOST_MM_PER_REV)
    fast = mm_per_min > most_mm_per_min * _CLAMP_WORTH_TELLING
    report(FindingKind.SPINDLE_OFF_CUT, Severity.ERROR, stopped, unturned)
    report(FindingKind.IMPLAUSIBLE_FEED, Severity.WARNING, cutting & slow & ~stopped, crawling)
    report(FindingKind.IMPLAUSIBLE_FEED, Severity.ERROR, wild, leaping)
    report(FindingKind.IMPLAUSIBLE_FEED, Severity.WARNING, cutting & fast & ~wild, clamped)
    return not stopped.any()


def _top_speed_mm_per_s(run: MotionPlanner, path: Path) -> Floats:
    heading = path.heading_at(path.length_mm / 2)
    by_axis = [
        axis.speed_mm_per_s / np.maximum(np.abs(along(name, heading)), 1e-9)
        for name, axis in run.limits.axes.items()
    ]
    top: Floats = np.minimum(np.min(by_axis, axis=0), run.limits.path_speed_mm_per_s)
    return top
