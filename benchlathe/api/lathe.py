"""A connected lathe, real or emulated."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol, Self, Unpack, runtime_checkable

from benchlathe.api.checked_job import CheckedJob, JobRefusedError, JobRequest, LoadOptions
from benchlathe.api.setting_up import SettingUp
from benchlathe.api.status import Status, read_status
from controller.axes import home_of
from controller.boards.interface import TICK_S
from controller.errors import InputError, bad_input
from controller.findings import Finding, by_urgency, has_error
from controller.job.fixed_speeds import with_fixed_speeds
from controller.job.offsets import WORK_SYSTEMS
from controller.job.placing import Job
from controller.job.source import FilePath, refuse_unknown
from controller.job.stock_placing import stock_origin
from controller.links.ports import WallClock
from controller.planning.planner import plan_program
from controller.planning.restart import RestartError, from_line
from controller.runtime import homing, manual_moves
from controller.runtime.live_lathe import Answer, LiveLathe
from controller.runtime.runner import Runner
from controller.runtime.supervisor import RUNNING, Supervisor
from gcode import Command, Coolant, GcodeError, Move, Point, Program, SpindleChange, Tool

OVERRIDE_RANGES = {"feed": (0.1, 2.0), "rapid": (0.05, 1.0), "spindle": (0.5, 1.5)}
_IDLE_TICK_S = 3 * TICK_S


@runtime_checkable
class IdlingClock(Protocol):
    """An emulated clock that is to run between operations too, as the wall's does."""

    def idle(self, duration_s: float) -> None:
        """The watch has waited that long. Time that passes only here cannot outrun it."""


class Lathe(SettingUp):
    """Made by `connect`. Lengths are mm, and X is a radius unless a name says diameter.

    `home`, `jog`, `mdi`, `run` and `reset` block until they are done, and one runs at a time. They
    raise `NotReadyError` before anything moves, and `AlarmError` or `StoppedError` once the lathe
    is at rest again. Any thread may meanwhile call `status`, `hold`, `resume`, `stop` or `adjust`.
    """

    def __init__(
        self,
        supervisor: Supervisor,
        tools: Mapping[int, Tool],
        offsets_file: Path | None,
        origin: Point,
        answer: Answer | None,
        tell: Callable[[str], None],
    ) -> None:
        super().__init__(supervisor, tools, offsets_file, origin)
        self._answer, self._tell, self._manual_halts = answer, tell, supervisor.halts
        self._live, self._planned_s = LiveLathe(supervisor, answer, tell), 0.0
        self._closing = threading.Event()
        if isinstance(supervisor.clock, WallClock | IdlingClock):
            threading.Thread(target=self._keep_watch, name="lathe watch", daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop everything and let go of the ports."""
        with self._supervisor.lock:
            if self._closing.is_set():
                return
            self._closing.set()
        self._supervisor.close()

    def status(self) -> Status:
        with self._supervisor.lock:
            system = WORK_SYSTEMS[self._manual.work_system - 1]
            return read_status(
                self._supervisor, self._live, self._planned_s, self._offset(), system
            )

    def hold(self) -> None:
        """Slow to a stop on the path; the spindle runs on. A thread first ends and retracts."""
        self._supervisor.controls.hold = self._supervisor.activity is not None

    def resume(self) -> None:
        """Go on after a hold, a single block or a prompt."""
        self._supervisor.controls.hold = False

    def stop(self) -> None:
        """End whatever is under way, under control, and stop the spindle. No emergency stop."""
        self._supervisor.stop()

    def adjust(
        self,
        *,
        feed: float | None = None,
        rapid: float | None = None,
        spindle: float | None = None,
        single_block: bool | None = None,
        optional_stop: bool | None = None,
    ) -> None:
        """Set overrides, 1 being as programmed, and the switches for single block and M1."""
        overrides = {"feed": feed, "rapid": rapid, "spindle": spindle}
        for name, (low, high) in OVERRIDE_RANGES.items():
            if (value := overrides[name]) is not None and not low <= value <= high:
                raise InputError(f"the {name} override goes from {low:.0%} to {high:.0%}")
        switches = {"single_block": single_block, "optional_stop": optional_stop}
        for name, setting in (overrides | switches).items():
            if setting is not None:
                setattr(self._supervisor.controls, name, setting)

    def reset(self) -> None:
        """Clear an alarm whose cause has gone. Nothing moves or starts."""
        with self._operation("busy", despite_alarm=True):
            self._supervisor.reset()

    def home(self, *, here: bool = False) -> None:
        """Clear any alarm and find the switches. `here` takes the present place as home."""
        with self._operation("homing", despite_alarm=True):
            self._supervisor.reset()
            (homing.take_as_home if here else homing.home)(self._supervisor)

    def jog(
        self,
        x: float = 0.0,
        z: float = 0.0,
        *,
        feed_mm_per_min: float = 600.0,
        keep_going: Callable[[], bool] | None = None,
    ) -> None:
        """Move the slides by that much, up to the soft limits, and only while `keep_going`."""
        if math.isnan(x) or math.isnan(z) or not feed_mm_per_min >= 1:
            raise InputError("a jog needs a distance, and a feed of at least 1 mm/min")
        with self._operation("jogging"):
            manual_moves.jog(self._supervisor, complex(z, x), feed_mm_per_min / 60, keep_going)

    def mdi(self, text: str) -> None:
        """Run G-code that is not simulated first. Modes last, and a spindle keeps turning."""
        supervisor = self._supervisor
        with self._operation(RUNNING):
            if supervisor.halts != self._manual_halts:
                self._manual, self._manual_halts = self._manual.stopped(), supervisor.halts
            with bad_input(GcodeError):
                program, after = self._manual.read(text, self._setup())
            if supervisor.spindle.by_hand:
                program = with_fixed_speeds(program, self.machine.spindle)
            self._carry_out(program, (), announce=True)
            self._manual = after

    def load(
        self,
        program: FilePath,
        *,
        from_home: bool = False,
        progress: Callable[[float], None] | None = None,
        **options: Unpack[LoadOptions],
    ) -> CheckedJob:
        """Read a program and simulate it from where the lathe stands, or will once homed."""
        request = self.request(program, **options)
        if from_home:
            standing = replace(request.standing, start=home_of(self.machine))
            request = replace(request, standing=standing)
        return request.check(progress)

    def request(self, program: FilePath, **options: Unpack[LoadOptions]) -> JobRequest:
        """What `load` would simulate, so that another process can do the work."""
        refuse_unknown(options, LoadOptions)
        return JobRequest(program, options, self.machine, self._table, self._start_state())

    def run(self, job: CheckedJob, *, line: int | None = None, force: bool = False) -> None:
        """Run a job, or its rest from `line`. Raises `JobRefusedError` if it would fail.

        `force` runs one whose simulation shows a crash or a stall, but never one beyond the
        limits of the machine or the board.
        """
        with self._operation(RUNNING):
            self._require_homed()
            self._live = LiveLathe(self._supervisor, self._answer, self._tell)
            job = job.as_of(self._start_state(), self._table)
            self._stock_origin = stock_origin(self.machine, job.job.bar)
            program = job.job.program if line is None else self._rest_of(job.job, line)
            # A program takes spindle and coolant to be off, whatever MDI has left on.
            off: list[Command] = [SpindleChange(0, 0, 0.0), Coolant(0, mist=False, flood=False)]
            program = replace(program, commands=[*off, *program.commands])
            self._carry_out(program, job.objections(force))
            self._manual = self._manual.stopped()

    def _rest_of(self, job: Job, line: int) -> Program:
        offsets = {number: tool.offset for number, tool in job.setup.tools.items()}
        with bad_input(RestartError):
            return from_line(job.program, line, job.bar, job.origin, offsets)

    def _carry_out(
        self, program: Program, known: Sequence[Finding], announce: bool = False
    ) -> None:
        supervisor = self._supervisor
        if any(isinstance(command, Move) for command in program.commands):
            self._require_homed()
        plan = plan_program(
            program, self.machine, supervisor.place()[1], supervisor.spindle.programmed
        )
        findings = [
            *(known or plan.findings),
            *supervisor.board.abilities.objections(plan, self.machine),
        ]
        if has_error(findings):
            raise JobRefusedError(by_urgency(dict.fromkeys(findings)))
        if announce:
            for text in (*(f.message for f in findings), *(n.text for n in plan.warnings)):
                self._tell(text)
        self._live, self._planned_s = (
            LiveLathe(supervisor, self._answer, self._tell),
            plan.motion_time_s,
        )
        Runner(self.machine, self._live).run(plan)
        supervisor.wait_for_outputs()

    def _keep_watch(self) -> None:
        """Turn the loop whenever no operation does: at rest, at a prompt, during a simulation."""
        supervisor = self._supervisor
        idling = supervisor.clock if isinstance(supervisor.clock, IdlingClock) else None
        while not self._closing.wait(TICK_S):
            if idling:
                idling.idle(TICK_S)
            with supervisor.lock:
                overdue = supervisor.clock.now_s() - supervisor.ticked_s > _IDLE_TICK_S
                if overdue and not self._closing.is_set():
                    supervisor.tick()
