"""What benchlathe's board cannot do."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from controller.axes import AXES, MotionLimits, axis_of
from controller.boards.own.segments import longest_ticks, pack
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
_LEAST_THREAD_COUNTS_PER_S = 6
"""At 5 the board takes the spindle to be standing."""
_MOST_HOME_STEPS = 2**30
"""Half of what the board's count holds, which leaves as much for travel."""
_MOST_CRUISE_SEGMENTS = MOST_QUEUED - 2
"""A pass also has two ramps."""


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
        if abs(axis.home_mm) * axis.steps_per_mm > _MOST_HOME_STEPS:
            yield (
                f"{name}.home: is {axis.home_mm:g} mm, and the board counts only to "
                f"{_MOST_HOME_STEPS / axis.steps_per_mm:g} mm either side of 0"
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


def _pass_problem(planned: ThreadPass, machine: Machine) -> tuple[str, str] | None:
    """Its subject and its message."""
    counts, trajectory = machine.spindle.encoder_counts_per_rev, planned.trajectory
    if not counts:
        return "counts", "Threading needs spindle.encoder_counts_per_rev in the machine file."
    if planned.rpm < (least_rpm := _LEAST_THREAD_COUNTS_PER_S * 60 / counts):
        return "slow", (
            f"At {planned.rpm:g} rpm the encoder counts too slowly for the board to follow. "
            f"Run at {least_rpm:.3g} rpm or more, or fit an encoder of more lines."
        )
    segment_s = longest_ticks(trajectory, machine) / protocol.PLAN_TICKS_PER_S
    # The first test spares packing a pass of days.
    if trajectory.duration_s <= MOST_QUEUED * segment_s:
        segments = islice(pack(trajectory, machine, whole=True), MOST_QUEUED + 1)
        if len(list(segments)) <= MOST_QUEUED:
            return None
    if trajectory.duration_s <= (most_s := _MOST_CRUISE_SEGMENTS * segment_s):
        return "queue", "The pass does not fit on the board at once. Chain fewer moves in it."
    return "length", (
        f"The pass takes {trajectory.duration_s:.0f} s, and the board holds {int(most_s)} s of it. "
        "Cut a shorter thread; a faster spindle or fewer microsteps may also make it fit."
    )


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
        if problem := _pass_problem(stage, machine):
            yield problem[0], line, problem[1]
    rpm, line = max(speeds, default=(0, 0))
    if rpm > top_rpm(machine):
        message = (
            f"At {rpm:.0f} rpm the encoder counts faster than the board can follow. Stay below "
            f"{top_rpm(machine):.0f} rpm, or fit an encoder of fewer lines."
        )
        yield "rate", line, message
