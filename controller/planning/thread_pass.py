"""A threading pass, planned in spindle angle.

The ideal pass runs at exactly its pitch from the first instant, and turns its corners at once.
The planned one is its moving average over a window just long enough for the axes. Averaging leaves
a straight stretch where it was, so the ramp starts half a window early and the cruise lies on
z = z0 + pitch * revolutions at any speed. Chained moves keep their phase and never stop.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.arrays import Floats, Points, running_total
from controller.axes import AxisName, MotionLimits, along
from controller.findings import Finding, FindingKind, Severity
from controller.planning.labels import Labels, MoveKind
from controller.planning.motion import Motion
from controller.planning.trajectory import Trajectory
from gcode.program import Thread

_SAME_INSTANT_S = 1e-7
_LEAST_RETRACT_MM = 0.05


class ThreadTooFastError(Exception):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.finding = Finding(FindingKind.THREAD_TOO_FAST, Severity.ERROR, line, message)


class Escape(NamedTuple):
    """Where one motor takes the tool out of the groove, if a pass fails."""

    axis: AxisName
    position_mm: float


@dataclass(frozen=True)
class ThreadPass:
    trajectory: Trajectory
    """Its time stands for spindle angle, at `rpm`."""
    rpm: float
    start_angle_rev: float
    """How far past the index the ramp starts, from 0 to 1."""
    offset: complex = 0j
    """The machine coordinates of the program's X0 Z0."""
    escape: Escape | None = None
    threads: tuple[Thread, ...] = ()
    """As programmed, for a board that plans for itself."""
    following: Motion | None = None
    """The motion that comes straight after it, for a board that retracts without its host."""


def plan_pass(
    threads: Sequence[Thread], corners: Points, rpm: float, limits: MotionLimits
) -> ThreadPass:
    """The pass through `corners`, which begin with its start. No move may be of zero length."""
    travel = np.diff(corners)
    leads_mm = np.abs(np.where([thread.face for thread in threads], travel.imag, travel.real))
    durations_s = leads_mm / [thread.pitch_mm for thread in threads] * 60 / rpm
    durations_s = np.maximum(durations_s, _SAME_INSTANT_S)
    velocity = travel / durations_s
    check_speed(threads, velocity, rpm, limits)

    corner_s = running_total(durations_s)
    window_s = _window_s(corner_s, corners, velocity, limits)
    if window_s > corner_s[-1]:
        raise ThreadTooFastError(
            threads[0].line,
            f"At {rpm:.0f} rpm the thread ends before the axes reach its pitch. Start it further "
            f"from its end, or run below {rpm * np.sqrt(corner_s[-1] / window_s):.0f} rpm.",
        )

    time_s, smooth = _averaged_velocity(corner_s, corners, window_s)
    span_s = np.diff(time_s)
    position = corners[0] + np.append(0, np.cumsum((smooth[:-1] + smooth[1:]) / 2 * span_s))
    position[-1] = corners[-1]
    move = np.searchsorted(corner_s[1:-1], time_s[:-1] + span_s / 2)
    labels = Labels(
        np.array([thread.line for thread in threads])[move],
        np.full(len(move), MoveKind.THREAD, np.int8),
        np.full(len(move), rpm),
    )
    trajectory = Trajectory(time_s - time_s[0], position, np.diff(smooth) / span_s, labels)
    start_angle_rev = (threads[0].start_angle_rev - window_s / 2 * rpm / 60) % 1
    trajectory = trajectory.split_at_reversals().for_screws(limits.mapped)
    return ThreadPass(trajectory, rpm, start_angle_rev, threads=tuple(threads))


def escape_of(corners: Points, following: complex | None) -> Escape | None:
    """Out as the program itself leaves the pass: by its next move, or by an exit taper.

    `following` is where that move ends. If neither leads out of the groove, no way is known.
    """
    travel = np.diff(corners)
    across: AxisName = "x" if np.abs(travel.real).sum() >= np.abs(travel.imag).sum() else "z"
    end_mm = along(across, complex(corners[-1]))
    if following is not None and abs(along(across, following) - end_mm) > _LEAST_RETRACT_MM:
        target_mm = along(across, following)
    elif len(travel) > 1 and abs(along(across, complex(travel[-1]))) > _LEAST_RETRACT_MM:
        target_mm = end_mm
    else:
        return None
    # On a taper the start of the pass may lie further out than the retract from its end.
    outward = np.sign(target_mm - end_mm or along(across, complex(travel[-1])))
    furthest_mm = (outward * along(across, corners)).max() + abs(target_mm - end_mm)
    is_tapered = furthest_mm - abs(target_mm - end_mm) > outward * target_mm
    return Escape(across, float(outward * furthest_mm if is_tapered else target_mm))


def check_speed(
    threads: Sequence[Thread], velocity: Points, rpm: float, limits: MotionLimits
) -> None:
    demands = [
        (name.upper(), np.abs(along(name, velocity)), axis.speed_mm_per_s)
        for name, axis in limits.axes.items()
    ]
    demands.append(("the path", np.abs(velocity), limits.path_speed_mm_per_s))
    subject, speeds, limit = max(demands, key=lambda demand: demand[1].max() / demand[2])
    worst = int(speeds.argmax())
    if speeds[worst] > limit * (1 + 1e-9):
        raise ThreadTooFastError(
            threads[worst].line,
            f"A {threads[worst].pitch_mm:.4g} mm pitch at {rpm:.0f} rpm needs "
            f"{speeds[worst] * 60:.0f} mm/min on {subject}, whose limit is {limit * 60:.0f}. "
            f"Run at {np.floor(rpm * limit / speeds[worst]):.0f} rpm or less.",
        )


def _window_s(corner_s: Floats, corners: Points, velocity: Points, limits: MotionLimits) -> float:
    """Long enough for the sharpest corner, or for any two speeds if corners crowd together."""
    from_rest = np.concatenate(([0], velocity, [0]))

    def time_for(changes: Points) -> float:
        return max(
            float(np.abs(along(name, changes)).max()) / axis.acceleration_mm_per_s2
            for name, axis in limits.axes.items()
        )

    window_s = time_for(np.diff(from_rest))
    time_s, smooth = _averaged_velocity(corner_s, corners, window_s)
    if time_for(np.diff(smooth) / np.diff(time_s)) <= 1 + 1e-6:
        return window_s
    return time_for(np.array([complex(np.ptp(from_rest.real), np.ptp(from_rest.imag))]))


def _averaged_velocity(corner_s: Floats, corners: Points, window_s: float) -> tuple[Floats, Points]:
    """The instants at which acceleration changes, and the velocity at each."""
    half_s = window_s / 2
    time_s = np.sort(np.concatenate((corner_s - half_s, corner_s + half_s)))
    time_s = time_s[np.append(True, np.diff(time_s) > _SAME_INSTANT_S)]
    ahead, behind = (np.interp(time_s + shift, corner_s, corners) for shift in (half_s, -half_s))
    return time_s, (ahead - behind) / window_s
