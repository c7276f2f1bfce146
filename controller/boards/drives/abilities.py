"""What a pair of drives cannot do, and the way round a rapid on both axes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from controller.axes import AXES, MotionLimits, as_complex, axis_of
from controller.bar import Bar
from controller.boards.drives.dialect import Make
from controller.boards.drives.legs import needs_both_axes
from controller.boards.drives.pair import line_problems
from controller.findings import Finding, FindingKind, FindingLog, Severity
from controller.planning.motion import Motion
from controller.planning.stages import Plan, Stage
from controller.planning.tapping import Tap
from controller.planning.thread_pass import ThreadPass
from gcode.notices import Notice, NoticeKind
from gcode.program import Command, Coolant, Modes, Move, Point, Program, Rapid, ToolChange
from mechanics.machine import Machine

_LEAST_PULSES, _MOST_PULSES = 200, 51_200
_SAME_MM = 1e-6
_ONE_AT_A_TIME = "Serial drives move one axis at a time, so they cannot"
_NO_SAFE_ORDER = (
    f"{_ONE_AT_A_TIME} make this rapid, and neither order of X and Z is sure to clear the work. "
    "Write it as two rapids, in the order that is safe."
)


def machine_problems(machine: Machine, make: Make) -> Iterator[str]:
    yield from line_problems(machine, make)
    if machine.spindle.control == "pwm":
        yield 'spindle.control: serial drives have no PWM output; use "modbus" or "manual"'
    for name, limits in MotionLimits.of(machine).axes.items():
        axis = axis_of(machine, name)
        pulses = axis.drive.pulses_per_rev or 0
        if not _LEAST_PULSES <= pulses <= _MOST_PULSES:
            yield f"{name}.drive.pulses_per_rev: must be given, from 200 to 51,200"
        elif limits.speed_mm_per_s > (top := make.top_rev_per_s * pulses / axis.steps_per_mm):
            yield f"{name}.max_speed: the drive gives {top:.4g} mm/s at most"


@dataclass(frozen=True)
class DriveAbilities:
    make: Make

    def top_rpm(self, machine: Machine) -> float:
        return float("inf")

    def objections(self, plan: Plan, machine: Machine) -> list[Finding]:
        log = FindingLog()
        for stage in plan.stages:
            for line, message in self._beyond(stage, machine):
                log.add(Finding(FindingKind.BEYOND_BOARD, Severity.ERROR, line, message), message)
        return log.folded()

    def warnings(self, plan: Plan) -> list[Notice]:
        text = "Serial drives have no coolant output: switch it by hand."
        wanted = (s for s in plan.stages if isinstance(s, Coolant) and (s.mist or s.flood))
        return [Notice(stage.line, NoticeKind.NO_COOLANT, text) for stage in wanted][:1]

    def rerouted(
        self, program: Program, bar: Bar, origin: Point, tool_offsets: Mapping[int, Point]
    ) -> Program:
        """Every move ends at rest, and a rapid on both axes becomes two where that is safe."""
        stopping = cache(_stopping)
        commands: list[Command] = []
        here, tool = as_complex(program.start), program.tool
        for command in program.commands:
            if isinstance(command, ToolChange):
                tool = command.number
            if not isinstance(command, Move):
                commands.append(command)
                continue
            move, frame = command._replace(modes=stopping(command.modes)), command.modes.frame
            offset = as_complex(frame.origin) + as_complex(frame.tool)
            there = complex(move.z_mm, move.x_mm) + offset
            zero = as_complex(origin) + as_complex(tool_offsets.get(tool, Point()))
            if isinstance(move, Rapid):
                for corner in _clear_corner(here - zero, there - zero, bar):
                    point = corner + zero - offset
                    commands.append(move._replace(x_mm=point.imag, z_mm=point.real))
            commands.append(move)
            here = there
        return replace(program, commands=commands)

    def _beyond(self, stage: Stage, machine: Machine) -> Iterator[tuple[int, str]]:
        if isinstance(stage, Tap):
            yield stage.line, "Serial drives cannot follow the spindle. Tap this hole by hand."
        elif isinstance(stage, ThreadPass):
            line = int(stage.trajectory.labels.line[0])
            yield line, "Serial drives cannot follow the spindle, so they cannot cut a thread."
        elif isinstance(stage, Motion):
            path, blocks = stage.path, stage.planner.blocks
            for piece in np.flatnonzero(needs_both_axes(path, machine)):
                shape = "an arc" if path.curvature_per_mm[piece] else "a taper or a chamfer"
                move = path.move[piece]
                cut = f"{_ONE_AT_A_TIME} cut {shape}."
                yield int(blocks.line[move]), _NO_SAFE_ORDER if np.isinf(blocks.feed[move]) else cut
            yield from self._too_slow(stage, machine)

    def _too_slow(self, motion: Motion, machine: Machine) -> Iterator[tuple[int, str]]:
        path, planner = motion.path, motion.planner
        speeds_mm_per_s = planner.blocks.speed_mm_per_s(path.move, planner.rpm_on(path))
        in_x = np.abs(path.heading.imag) > np.abs(path.heading.real)
        for name, pieces in zip(AXES, (in_x, ~in_x), strict=True):
            axis = axis_of(machine, name)
            mm_per_rev = (axis.drive.pulses_per_rev or 0) / axis.steps_per_mm
            least_mm_per_s = self.make.speed_unit_rev_per_s * mm_per_rev
            for move in path.move[pieces & (speeds_mm_per_s < least_mm_per_s * (1 - 1e-6))]:
                least = f"{60 * least_mm_per_s:.3g} mm/min"
                yield int(planner.blocks.line[move]), f"The drive cannot feed slower than {least}."


def _stopping(modes: Modes) -> Modes:
    return replace(modes, tolerance_mm=0.0, exact_stop=True)


def _clear_corner(start: complex, end: complex, bar: Bar) -> Iterator[complex]:
    """Out in X first and in X last, if both legs then stay outside the uncut bar.

    That way is nowhere nearer the axis than the straight one, so it is no nearer to chuck or
    tailstock. Within the bar's outline only the program knows a bore from a groove.
    """
    if min(abs((end - start).real), abs((end - start).imag)) < _SAME_MM:
        return
    inner, outer = sorted((start, end), key=lambda tip: abs(tip.imag))
    corner = complex(inner.real, outer.imag)
    if _is_outside(inner, corner, bar) and _is_outside(corner, outer, bar):
        yield corner


def _is_outside(one: complex, other: complex, bar: Bar) -> bool:
    """Whether a leg along one axis is wholly past the bar's face, or wholly to one side of it."""
    low_mm, high_mm = sorted((one.imag, other.imag))
    beside = max(low_mm, -high_mm) >= bar.diameter_mm / 2 - _SAME_MM
    return beside or min(one.real, other.real) >= bar.face_z_mm - _SAME_MM
