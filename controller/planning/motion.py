"""One run of ordinary moves, from rest to rest: geometry, corners, speeds, trajectory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Flags, Floats, Ints
from controller.axes import MotionLimits
from controller.planning import jerk, rapids
from controller.planning.blending import blend
from controller.planning.labels import Labels, MoveKind
from controller.planning.lookahead import Phases, cells_per_piece, fastest_phases
from controller.planning.path import Path
from controller.planning.smoothing import TOLERANCE_SHARE, smooth
from controller.planning.spindle_speeds import SpindleSetting, TimedCommand
from controller.planning.trajectory import Trajectory, trajectory_along
from gcode.program import Arc, Feed, Modes, Rapid, SpindleChange
from mechanics.machine import Machine

_RPM_CHANGE_PER_CELL = 0.01
"""Under G95 with G96 the feed rate follows the radius, in steps of this fraction."""
_MOST_CELLS_PER_PIECE = 2000
_JERK_CORNER_RAD = 0.35
"""Under a jerk limit a sharper corner is a stop, which is quicker than creeping round it."""


@dataclass(frozen=True)
class Blocks:
    """What the moves of a run ask for; one array entry a move."""

    line: Ints
    feed: Floats
    """mm/min or mm/rev; infinite for a rapid."""
    per_revolution: Flags
    tolerance_mm: Floats
    exact_stop: Flags

    @classmethod
    def of(cls, moves: Sequence[Rapid | Feed | Arc], default_tolerance_mm: float) -> "Blocks":
        feed = np.array([np.inf if isinstance(move, Rapid) else move.feed for move in moves])
        modes = [move.modes for move in moves]
        tolerance_mm = np.array([mode.tolerance_mm for mode in modes], float)
        return cls(
            np.array([move.line for move in moves]),
            feed,
            np.array([mode.per_revolution for mode in modes]) & np.isfinite(feed),
            np.nan_to_num(tolerance_mm, nan=default_tolerance_mm),
            np.array([mode.exact_stop for mode in modes]),
        )

    @property
    def rapid(self) -> Flags:
        return np.isinf(self.feed)

    def speed_mm_per_s(self, move: Ints, rpm: Floats) -> Floats:
        return self.feed[move] * np.where(self.per_revolution[move], rpm, 1) / 60


@dataclass(frozen=True)
class MotionPlanner:
    blocks: Blocks
    limits: MotionLimits
    spindle: SpindleSetting
    offset: complex
    """The machine coordinates of the program's X0 Z0, from which G96 measures the radius."""

    def rpm_on(self, path: Path) -> Floats:
        return self.spindle.rpm_at(path.point_at(path.length_mm / 2).imag - self.offset.imag)

    def motion(self, path: Path, after_cut: bool = True) -> "Motion":
        """`path` has any backlash take-up in it. `after_cut`: it may start in metal."""
        return replace(self.timed(self._cells(self._blended(path)), after_cut), path=path)

    def timed(
        self, cells: Path, after_cut: bool, feed_scale: float = 1.0, entry_mm_per_s: float = 0.0
    ) -> "Motion":
        limits, rpm = self.limits, self.rpm_on(cells)
        wanted = self.blocks.speed_mm_per_s(cells.move, rpm) * feed_scale
        rates = limits.accelerations(len(cells))
        if np.isfinite(limits.jerk_mm_per_s3):
            cells, wanted, rates = jerk.widened(cells, wanted, limits, entry_mm_per_s)
            rpm = self.rpm_on(cells)
        elif limits.follows_torque:
            free = rapids.in_air(cells, self.blocks.rapid[cells.move], after_cut)
            if free.any():
                wanted, rates = rapids.follow_torque(cells, free, wanted, limits)
        phases = fastest_phases(cells, wanted, limits, rates, entry_mm_per_s)
        if np.isfinite(limits.jerk_mm_per_s3):
            phases = jerk.averaged(cells, phases, limits)
        labels = Labels(
            self.blocks.line[cells.move],
            np.where(self.blocks.rapid, MoveKind.RAPID, MoveKind.FEED).astype(np.int8)[cells.move],
            np.where(self.blocks.per_revolution[cells.move], rpm, 0.0),
        )
        trajectory = trajectory_along(cells, phases, labels, complex(cells[-1:].end[0]))
        trajectory = trajectory.for_screws(limits.mapped)
        cuts = not self.blocks.rapid.all()
        commands = self.spindle.commands_along(trajectory, self.offset.imag) if cuts else []
        return Motion(trajectory, commands, self, cells, phases, feed_scale, cells)

    def _blended(self, path: Path) -> Path:
        ends_move = np.append(np.diff(path.move) != 0, True)
        path = replace(path, stop=path.stop | (ends_move & self.blocks.exact_stop[path.move]))
        blocks = self.blocks
        path, is_new = smooth(path, blocks.tolerance_mm[path.move], blocks.feed[path.move])
        if np.isfinite(self.limits.jerk_mm_per_s3):
            turn_rad = np.abs(np.angle(path.heading[1:] / path.end_heading[:-1]))
            path = replace(path, stop=path.stop | np.append(turn_rad > _JERK_CORNER_RAD, False))
        speed = blocks.speed_mm_per_s(path.move, self.rpm_on(path))
        useful_radius_mm = 2 * speed**2 / self.limits.least_acceleration_mm_per_s2
        tolerance_mm = blocks.tolerance_mm[path.move] * (1 - TOLERANCE_SHARE * is_new)
        return blend(path, tolerance_mm, useful_radius_mm, self.blocks.rapid[path.move])

    def _cells(self, path: Path) -> Path:
        counts = cells_per_piece(path)
        if self.spindle.follows_radius:
            start_mm, end_mm = (x.imag - self.offset.imag for x in (path.start, path.end))
            least_mm = np.where(start_mm * end_mm > 0, np.minimum(abs(start_mm), abs(end_mm)), 0)
            step_mm = _RPM_CHANGE_PER_CELL * np.maximum(least_mm, self.spindle.capped_radius_mm)
            by_radius = np.ceil(np.abs(end_mm - start_mm) / np.maximum(step_mm, 1e-6))
            by_radius = np.minimum(by_radius, _MOST_CELLS_PER_PIECE).astype(np.int64)
            counts = np.maximum(counts, by_radius * self.blocks.per_revolution[path.move])
        cells = path.divided(counts) if counts.max() > 1 else path
        if self.limits.follows_torque and self.blocks.rapid.any():
            return rapids.banded(cells, self.blocks.rapid[cells.move], self.limits)
        return cells


@dataclass(frozen=True)
class Motion:
    """Moves joined by look-ahead, ending at rest."""

    trajectory: Trajectory
    vfd_commands: list[TimedCommand]
    """What G96 sends on the way."""
    planner: MotionPlanner
    cells: Path
    phases: Phases
    feed_scale: float
    path: Path
    """Before corners were rounded, for a board that plans for itself."""

    def faster(self, time_s: float, feed_scale: float) -> "Motion | None":
        """The rest of this motion from `time_s`, at the speed it has there, with higher feeds.

        None if it cannot change there: in a rapid, or under a jerk limit other than in a cruise.
        """
        cell, distance_mm, speed = self.phases.at(time_s)
        planner = self.planner
        if time_s and planner.blocks.rapid[self.cells.move[cell]]:
            return None
        if time_s and (window_s := jerk.window_s(planner.limits)):
            later = (self.phases.at(time_s + share * window_s)[2] for share in (0.5, 1))
            if not speed or not all(math.isclose(speed, other, rel_tol=1e-6) for other in later):
                return None
        rest = self.cells[cell:]
        skip_mm = np.zeros(len(rest))
        skip_mm[0] = np.clip(distance_mm, 0, rest.length_mm[0] * (1 - 1e-6))
        rest = rest.trimmed(skip_mm, rest.length_mm - skip_mm)
        return planner.timed(rest, True, feed_scale, speed if time_s else 0.0)


def straight_motion(
    machine: Machine, path: Path, speed_mm_per_s: float = np.inf, line: int = 0
) -> Motion:
    """One move that no program asked for: a jog, a leg of homing, a take-up."""
    blocks = Blocks.of([Feed(line, 0, 0, Modes(), speed_mm_per_s * 60)], 0)
    spindle = SpindleSetting(machine.spindle, SpindleChange(line, 0, 0.0))
    return MotionPlanner(blocks, MotionLimits.of(machine), spindle, 0).motion(path)
