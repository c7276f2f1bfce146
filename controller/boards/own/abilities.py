"""What benchlathe's board cannot do."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from controller.axes import AXES, MotionLimits, axis_of
from controller.boards.own.segments import pack
from controller.boards.own.stream import MOST_QUEUED
from controller.findings import Finding, FindingKind, FindingLog, Severity
from controller.planning.motion import Motion
from controller.planning.stages import Plan, SetSpindle, Stage
from controller.planning.tapping import Tap
from controller.planning.thread_pass import ThreadPass
from firmware import protocol
from gcode.notices import Notice, NoticeKind
from mechanics.machine import Machine

_LEAST_ENCODER_COUNTS, _MOST_ENCODER_COUNTS = 16, 65_535


def machine_problems(machine: Machine) -> Iterator[str]:
    """Each names the key to change."""
    limits = MotionLimits.of(machine)
    for name in AXES:
        axis = axis_of(machine, name)
        rate_hz = limits.axes[name].speed_mm_per_s * axis.steps_per_mm
        if rate_hz > protocol.MAX_STEP_RATE_HZ * (1 + 1e-9):
            yield (
                f"{name}.max_speed: needs {rate_hz:,.0f} steps/s and the board gives "
                f"{protocol.MAX_STEP_RATE_HZ:,}; set it to "
                f"{protocol.MAX_STEP_RATE_HZ / axis.steps_per_mm:.4g} mm/s, or use fewer microsteps"
            )
        for key, needed_s, given_ns in (
            ("step_high", axis.drive.step_high_s, protocol.STEP_HIGH_NS),
            ("direction_setup", axis.drive.direction_setup_s, protocol.DIRECTION_SETUP_NS),
            ("direction_hold", axis.drive.direction_hold_s, protocol.DIRECTION_HOLD_NS),
            ("step_low", axis.drive.step_low_s, protocol.STEP_LOW_NS),
        ):
            if round(needed_s * 1e9) > given_ns:
                yield (
                    f"{name}.drive.{key}: is {needed_s * 1e6:g} us, "
                    f"and the board gives only {given_ns / 1e3:g} us"
                )
    counts = machine.spindle.encoder_counts_per_rev
    if counts and machine.board.wiring["encoder_index"] is None:
        yield "spindle.encoder_counts_per_rev: is given, but [board] has no pin for the encoder"
    if counts and not _LEAST_ENCODER_COUNTS <= counts <= _MOST_ENCODER_COUNTS:
        yield (
            f"spindle.encoder_counts_per_rev: is {counts}, and the board takes "
            f"{_LEAST_ENCODER_COUNTS} to {_MOST_ENCODER_COUNTS:,}"
        )


@dataclass(frozen=True)
class OwnAbilities:
    def top_rpm(self, machine: Machine) -> float:
        return top_rpm(machine)

    def objections(self, plan: Plan, machine: Machine) -> list[Finding]:
        log = FindingLog()
        for stage in plan.stages:
            for subject, line, message in _beyond(stage, machine):
                log.add(Finding(FindingKind.BEYOND_BOARD, Severity.ERROR, line, message), subject)
        return log.folded()

    def warnings(self, plan: Plan) -> list[Notice]:
        """The first thread that the tool could not escape from, if there is one."""
        text = "No retract follows this thread, so if it fails the tool stops in the groove."
        passes = (s for s in plan.stages if isinstance(s, ThreadPass) and s.escape is None)
        lines = (int(planned.trajectory.labels.line[-1]) for planned in islice(passes, 1))
        return [Notice(line, NoticeKind.NO_ESCAPE, text) for line in lines]


def top_rpm(machine: Machine) -> float:
    """The speed up to which the board can count the encoder."""
    counts = machine.spindle.encoder_counts_per_rev
    return protocol.MAX_ENCODER_RATE_HZ * 60 / counts if counts else float("inf")


def _beyond(stage: Stage, machine: Machine) -> Iterator[tuple[str, int, str]]:
    speeds: list[tuple[float, int]] = []
    if isinstance(stage, SetSpindle):
        speeds = [(stage.command.rpm, stage.line)]
    elif isinstance(stage, Motion):
        line = int(stage.trajectory.labels.line[0])
        speeds = [(command.rpm, line) for _, command in stage.vfd_commands]
    elif isinstance(stage, Tap):
        message = "The board cannot follow the spindle through a reversal. Tap this hole by hand."
        yield "tap", stage.line, message
    elif isinstance(stage, ThreadPass):
        line = int(stage.trajectory.labels.line[0])
        segments = islice(pack(stage.trajectory, machine, whole=True), MOST_QUEUED + 1)
        if not machine.spindle.encoder_counts_per_rev:
            message = "Threading needs spindle.encoder_counts_per_rev in the machine file."
            yield "counts", line, message
        elif len(list(segments)) > MOST_QUEUED:
            message = "The pass does not fit on the board at once. Chain fewer moves in it."
            yield "queue", line, message
    rpm, line = max(speeds, default=(0, 0))
    if rpm > top_rpm(machine):
        message = (
            f"At {rpm:.0f} rpm the encoder counts faster than the board can follow. Stay below "
            f"{top_rpm(machine):.0f} rpm, or fit an encoder of fewer lines."
        )
        yield "rate", line, message
