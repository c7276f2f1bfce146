"""A motion as short blocks of plain G-code: lines and arcs, with feeds per minute."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from controller.arrays import Flags, Floats, Points, running_total
from controller.axes import AXES, UNIT, MotionLimits, along
from controller.planning.motion import Motion
from controller.planning.path import Path
from controller.planning.spindle_speeds import VfdCommand
from controller.planning.thread_pass import ThreadPass
from mechanics.physics.screw_map import nominal_mm

_BLOCK_S = 0.2
"""A feed is cut this short, so that Grbl never holds much that it would run without us."""
_RPM_CHANGE_PER_BLOCK = 0.02
_FLAT_MM = 5e-4
"""An arc that bulges less goes as a line: rounding could make a full circle of it."""
_WIDEST_ARC_MM = 1000.0
"""Of radius. Grbl works in single precision."""
_MAPPED_BLOCK_MM = 1.0
_PIECES_AT_ONCE = 200


@dataclass(frozen=True)
class GrblBlock:
    """Points are the motors', in our machine coordinates."""

    code: str
    start: complex
    end: complex
    duration_s: float
    line: int
    ends_move: bool = True
    rate: float = 0.0
    """mm/min, or for a thread mm/rev."""
    center: complex | None = None
    follow_rpm: float = 0.0
    """What a feed per revolution was worked out for."""
    move: int = 0

    def text(self, origin: complex) -> str:
        """`origin` is where Grbl's work coordinates have their zero."""
        end = self.end - origin
        words = {"X": end.imag, "Z": end.real}
        if self.center is not None:
            words |= {"I": (self.center - self.start).imag, "K": (self.center - self.start).real}
        text = self.code + "".join(letter + number(value) for letter, value in words.items())
        if self.code == "G33":
            return f"{text}K{number(self.rate, 6)}"
        return text if self.code == "G0" else f"{text}F{number(max(self.rate, 0.01), 2)}"

    def share_at(self, point: complex) -> float:
        """How far along it is nearest to `point`, from 0 to 1."""
        if self.center is not None:
            share = cmath.phase((point - self.center) / (self.start - self.center)) / self._turn_rad
        else:
            share = ((point - self.start) / chord).real if (chord := self.end - self.start) else 1
        return min(max(share, 0.0), 1.0)

    def point_at(self, share: float) -> complex:
        if self.center is None:
            return self.start + share * (self.end - self.start)
        return self.center + (self.start - self.center) * cmath.rect(1, share * self._turn_rad)

    @property
    def _turn_rad(self) -> float:
        center = self.center or 0j
        return cmath.phase((self.end - center) / (self.start - center))


def number(value: float, decimals: int = 4) -> str:
    return f"{value:z.{decimals}f}".rstrip("0").rstrip(".")


def is_jog(planned: Motion | ThreadPass) -> bool:
    return isinstance(planned, Motion) and not planned.planner.blocks.line.any()


def blocks_of(planned: Motion | ThreadPass) -> Iterator[GrblBlock]:
    if isinstance(planned, ThreadPass):
        trajectory, thread = planned.trajectory, planned.threads[0]
        start, end = trajectory.position[[0, -1]].tolist()
        yield GrblBlock("G33", start, end, trajectory.duration_s, thread.line, rate=thread.pitch_mm)
        return
    for index, block in enumerate(_blocks_along(planned)):
        if not index and block.center is not None:
            # Grbl may take itself to be on the nearest step, from which the arc would not fit.
            yield GrblBlock("G1", block.start, block.start, 0.0, block.line, False, block.rate)
        yield block


def move_times_s(planned: Motion | ThreadPass) -> Floats:
    """When each move starts in our own plan, and when the last ends."""
    if isinstance(planned, ThreadPass):
        return planned.trajectory.time_s[[0, -1]]
    moves = np.arange(len(planned.planner.blocks.line) + 1)
    phases = np.searchsorted(planned.cells.move[planned.phases.cell], moves)
    return running_total(planned.phases.duration_s)[phases]


def command_at(planned: Motion | ThreadPass, position: complex) -> VfdCommand | None:
    """What G96 asks of the spindle with the tool there."""
    if isinstance(planned, ThreadPass) or not planned.vfd_commands:
        return None
    return planned.planner.spindle.command_at((position - planned.planner.offset).imag)


def _blocks_along(motion: Motion) -> Iterator[GrblBlock]:
    """A batch at a time, since a long program must not hold up the loop."""
    planner, path, jog = motion.planner, motion.path, is_jog(motion)
    moves, limits = planner.blocks, planner.limits
    for first in range(0, len(path), _PIECES_AT_ONCE):
        after = first + _PIECES_AT_ONCE
        parts = path[first:after] if jog else _divided(motion, path[first:after])
        following = path.move[after] if after < len(path) else -1
        ends_move = np.diff(parts.move, append=following) != 0
        speed, rpm = _speed_mm_per_s(motion, parts), planner.rpm_on(parts)
        starts, ends = _for_screws(parts.start, limits), _for_screws(parts.end, limits)
        is_arc = _may_be_arc(parts, limits) & (_bulge_mm(parts) > _FLAT_MM)
        for index, move in enumerate(parts.move):
            code, center = "$J=" if jog else "G0" if moves.rapid[move] else "G1", None
            if is_arc[index]:
                curvature = parts.curvature_per_mm[index]
                code = "G3" if curvature > 0 else "G2"
                center = complex(starts[index] + 1j * parts.heading[index] / curvature)
            yield GrblBlock(
                code,
                complex(starts[index]),
                complex(ends[index]),
                float(parts.length_mm[index] / speed[index]),
                int(moves.line[move]),
                bool(ends_move[index]),
                float(speed[index] * 60),
                center,
                float(rpm[index] * moves.per_revolution[move]),
                int(move),
            )


def _divided(motion: Motion, path: Path) -> Path:
    planner = motion.planner
    counts = path.length_mm / _speed_mm_per_s(motion, path) / _BLOCK_S
    chords = np.sqrt(_bulge_mm(path) / _FLAT_MM)
    counts = np.maximum(counts, chords * ~_may_be_arc(path, planner.limits))
    if planner.limits.mapped:
        counts = np.maximum(counts, path.length_mm / _MAPPED_BLOCK_MM)
    if planner.spindle.follows_radius:
        start_mm, end_mm = ((x - planner.offset).imag for x in (path.start, path.end))
        least_mm = np.where(start_mm * end_mm > 0, np.minimum(abs(start_mm), abs(end_mm)), 0)
        step_mm = _RPM_CHANGE_PER_BLOCK * np.maximum(least_mm, planner.spindle.capped_radius_mm)
        by_radius = np.abs(end_mm - start_mm) / np.maximum(step_mm, 0.01)
        counts = np.maximum(counts, by_radius * planner.blocks.per_revolution[path.move])
    counts[planner.blocks.rapid[path.move]] = 1
    return path.divided(np.maximum(np.ceil(counts), 1).astype(np.int64))


def _speed_mm_per_s(motion: Motion, path: Path) -> Floats:
    """As programmed, within the machine file's limits."""
    planner = motion.planner
    speed = planner.blocks.speed_mm_per_s(path.move, planner.rpm_on(path))
    speed = np.minimum(speed, planner.limits.path_speed_mm_per_s)
    for name, axis in planner.limits.axes.items():
        share = np.maximum(abs(along(name, path.heading)), abs(along(name, path.end_heading)))
        speed = np.minimum(speed, axis.speed_mm_per_s / np.maximum(share, math.ulp(1)))
    return speed


def _bulge_mm(path: Path) -> Floats:
    return np.abs(path.curvature_per_mm) * path.length_mm**2 / 8


def _may_be_arc(path: Path, limits: MotionLimits) -> Flags:
    return (np.abs(path.curvature_per_mm) * _WIDEST_ARC_MM > 1) & (not limits.mapped)


def _for_screws(points: Points, limits: MotionLimits) -> Points:
    for name in AXES:
        if axis := limits.mapped.get(name):
            slide_mm = along(name, points)
            points = points + UNIT[name] * (nominal_mm(axis, slide_mm) - slide_mm)
    return points
