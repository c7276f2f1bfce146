"""A connected lathe, real or emulated."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol, Self, Unpack, runtime_checkable

from benchlathe.api.checked_job import HIGHEST_FEED_OVERRIDE, CheckedJob, JobRequest, LoadOptions
from benchlathe.api.finding_home import FindingHome
from benchlathe.api.gate.mdi import judge_typed
from benchlathe.api.gate.override_guard import OverrideGuard
from benchlathe.api.gate.verdict import JobRefusedError, Verdict
from benchlathe.api.jogging import Jogging
from benchlathe.api.status import Status, read_status
from controller.axes import home_of
from controller.boards.interface import TICK_S
from controller.errors import InputError, bad_input
from controller.findings import Finding, errors_among
from controller.job.offsets import WORK_SYSTEMS
from controller.job.saved_setup import Position
from controller.job.setup_store import SetupStore
from controller.job.source import FilePath, refuse_unknown
from controller.links.ports import WallClock
from controller.planning.motion import Motion
from controller.planning.planner import plan_program
from controller.planning.spindle_speeds import STOP
from controller.planning.stages import Plan, SetSpindle, Stage, WaitForSpeed
from controller.planning.thread_pass import ThreadPass
from controller.runtime.live_lathe import Answer, LiveLathe
from controller.runtime.runner import Runner
from controller.runtime.supervisor import RUNNING, Supervisor
from gcode import Coolant, GcodeError, Move, Notice, Program, Tool, ToolChange
from gcode.notices import NoticeKind

OVERRIDE_RANGES = {
    "feed": (0.1, HIGHEST_FEED_OVERRIDE),
    "rapid": (0.05, 1.0),
    "spindle": (0.5, 1.5),
}
_DOUBTS_OF_THE_SETUP = (
    NoticeKind.BAR_ASSUMED,
    NoticeKind.POSITION_ASSUMED,
    NoticeKind.WORK_SYSTEM_ASSUMED,
)
_IDLE_TICK_S = 3 * TICK_S


@runtime_checkable
class IdlingClock(Protocol):
    """An emulated clock that is to run between operations too, as the wall's does."""

    def idle(self, duration_s: float) -> None:
        """The watch has waited that long. Time that passes only here cannot outrun it."""


class Lathe(FindingHome, Jogging):
    """Made by `connect`. Lengths are mm, and X is a radius unless a name says diameter.

    `home`, `jog`, `mdi`, `run` and `reset` block until they are done, and one runs at a time. They
    raise `NotReadyError` before anything moves, and `AlarmError` or `StoppedError` once the lathe
    is at rest again. Any thread may meanwhile call `status`, `hold`, `resume`, `stop` or `adjust`.
    """

    def __init__(
        self,
        supervisor: Supervisor,
        tools: Mapping[int, Tool],
        store: SetupStore,
        answer: Answer | None,
        tell: Callable[[str], None],
    ) -> None:
        super().__init__(supervisor, tools, store, answer, tell)
        self._manual_halts, self._planned_s = supervisor.halts, 0.0
        self._overrides = OverrideGuard(supervisor, tell)
        self._closing = threading.Event()
        self._take_up_where_left()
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
            offset, tool = self._offset(), self._post.tool.number
            return read_status(self._supervisor, self._live, self._planned_s, offset, system, tool)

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
        force: bool = False,
    ) -> str | None:
        """Set overrides, 1 being as programmed, and the switches for single block and M1.

        While a job runs, feed and spindle go only as far as is safe for it, unless `force`. If that
        is not all the way, the warning that is told is returned too.
        """
        overrides = {"feed": feed, "rapid": rapid, "spindle": spindle}
        for name, (low, high) in OVERRIDE_RANGES.items():
            if (value := overrides[name]) is not None and not low <= value <= high:
                raise InputError(f"the {name} override goes from {low:.0%} to {high:.0%}")
        settings = {"rapid": rapid, "single_block": single_block, "optional_stop": optional_stop}
        for name, setting in settings.items():
            if setting is not None:
                setattr(self._supervisor.controls, name, setting)
        with self._supervisor.lock:
            warning = self._overrides.set(feed, spindle, force)
            if warning and self._overrides.may_have_stalled:
                self._store.change(forced_under_way=True)
        return warning

    def reset(self) -> None:
        """Clear an alarm whose cause has gone. Nothing moves or starts."""
        with self._operation("busy", despite_alarm=True):
            self._reset()

    def mdi(self, text: str, *, force: bool = False) -> None:
        """Simulate G-code and run it. Modes last, and a spindle keeps turning.

        Raises `JobRefusedError` if it would fail; `force` is as for `run`.
        """
        supervisor = self._supervisor
        with self._operation(RUNNING):
            if supervisor.halts != self._manual_halts:
                self._manual, self._manual_halts = self._manual.stopped(), supervisor.halts
            around = self._surroundings()
            with bad_input(GcodeError):
                program, after = self._manual.read(text, around.setup)
            if any(isinstance(command, Move) for command in program.commands):
                self._require_homed()
                verdict = judge_typed(around, program)
                verdict.admit(force)
                self._tell_warnings(verdict.simulation.findings, verdict.plan.warnings)
                self._carry_out(verdict)
            else:
                self._switch(replace(around.idle, program=program).as_it_runs(around.state).program)
            self._manual = after
            if after.shift != around.setup.shift:
                self._store.change(shift=Position(x=after.shift.x_mm, z=after.shift.z_mm))

    def load(
        self,
        program: FilePath,
        *,
        from_home: bool = False,
        progress: Callable[[float], None] | None = None,
        line: int | None = None,
        **options: Unpack[LoadOptions],
    ) -> CheckedJob:
        """Read a program and simulate it from where the lathe stands, or will once homed.

        With a `line`, what is simulated is the restart there, its approach included.
        """
        request = replace(self.request(program, **options), line=line)
        if from_home:
            standing = replace(request.standing, start=home_of(self.machine), take_up=0)
            request = replace(request, standing=standing)
        return request.check(progress)

    def request(self, program: FilePath, **options: Unpack[LoadOptions]) -> JobRequest:
        """What `load` would simulate, so that another process can do the work."""
        refuse_unknown(options, LoadOptions)
        self._store.refresh()
        return JobRequest(program, options, self.machine, self._table, self._start_state())

    def declare_stock_of(self, job: CheckedJob) -> None:
        """Put the bar that a job was loaded with into the set-up now, as `run` would."""
        with self._operation("busy", despite_alarm=True):
            self._declare(job.options, job.line)

    def run(self, job: CheckedJob, *, line: int | None = None, force: bool = False) -> None:
        """Run a job, or its rest from `line`. Raises `JobRefusedError` if it would fail.

        `force` runs one whose simulation shows a crash or a stall, but never one beyond the
        limits of the machine or the board.
        """
        line = job.line if line is None else line
        with self._operation(RUNNING):
            self._require_homed()
            self._live = LiveLathe(self._supervisor, self._answer, self._tell, self._post)
            self._declare(job.options, line)
            job = job.as_of(self._start_state(), self._table, line)
            verdict = job.verdict
            if verdict.job.restart:
                self._tell(str(verdict.job.restart))
            verdict.admit(force)
            doubts = (w for w in verdict.simulation.warnings if w.kind in _DOUBTS_OF_THE_SETUP)
            self._tell_warnings(verdict.job.findings, doubts)
            self._store.change(work=verdict.job.work)
            self._carry_out(verdict, self._switching_off())
            self._manual = self._manual.stopped()

    def _tell_warnings(self, findings: Iterable[Finding], notices: Iterable[Notice]) -> None:
        for text in (*(finding.message for finding in findings), *(each.text for each in notices)):
            self._tell(text)

    def _switching_off(self) -> list[Stage]:
        """A program takes spindle and coolant to be off, whatever MDI has left on."""
        stages: list[Stage] = [Coolant(0, mist=False, flood=False)]
        if self._supervisor.spindle.programmed != STOP:
            stages += [SetSpindle(0, STOP, 0.0), WaitForSpeed(0)]
        return stages

    def _switch(self, program: Program) -> None:
        """Carry out what moves no axis. It is not simulated, so that nothing can hold up an M5."""
        supervisor = self._supervisor
        plan = plan_program(program, self.machine, spindle=supervisor.spindle.programmed)
        if errors := errors_among(supervisor.board.abilities.objections(plan, self.machine)):
            raise JobRefusedError(errors)
        self._tell_warnings((), plan.warnings)
        self._post.expect(())
        self._live = LiveLathe(supervisor, self._answer, self._tell, self._post)
        self._play(plan)

    def _carry_out(self, verdict: Verdict, first: Sequence[Stage] = ()) -> None:
        """The plan that was simulated is the one that runs."""
        plan = verdict.plan
        self._live = LiveLathe(self._supervisor, self._answer, self._tell, self._post)
        starts = (s for s in plan.stages if isinstance(s, ToolChange | Motion | ThreadPass))
        if isinstance(next(starts, None), Motion | ThreadPass):
            self._confirm_tool()
        self._to_record = partial(self._record_run, verdict, finished=False)
        if verdict.cut_at_end:
            # So that a host which vanishes in mid-cut leaves no record that looks complete.
            self._record_cut(verdict.job.work, None, unrecorded=True)
            self._store.change(slides=None)
        self._store.change(forced_under_way=verdict.loses_position)
        self._overrides.begin(verdict.headroom)
        self._post.expect(verdict.spells)
        self._play(replace(plan, stages=[*first, *plan.stages]))
        self._to_record = partial(self._record_run, verdict, finished=True)

    def _record_run(self, verdict: Verdict, finished: bool) -> None:
        supervisor, live = self._supervisor, self._live
        with supervisor.lock:
            self._overrides.end()
        forced = verdict.loses_position or self._overrides.may_have_stalled
        lost, place = forced and bool(live.motions_begun), supervisor.likely_place()
        if lost and supervisor.board.homed:
            self._give_up_home()
        if verdict.cut_at_end and lost:
            self._record_cut_astray()
        elif verdict.cut_at_end:
            cut = verdict.cut_at_end if finished else None
            if live.motions_begun and not finished and place is not None:
                cut = verdict.cut_on_stopping(live.motions_begun - 1, live.left_mm, place)
            # A slide may have stalled in a failing spindle's cut, short of where it is counted.
            is_unsure = bool(cut) and not finished and self._spindle_has_failed()
            self._record_cut(verdict.job.work, None if is_unsure else cut, is_unsure)
        self._store.change(forced_under_way=False)

    def _play(self, plan: Plan) -> None:
        self._planned_s = plan.motion_time_s
        Runner(self.machine, self._live).run(plan)
        self._supervisor.wait_for_outputs()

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
