"""The one loop that talks to the devices, latches alarms and carries out the operator's wishes.

An operation blocks its caller and turns the loop itself, through `wait_until`. Any other thread may
set a control or call `stop` meanwhile. Nothing here knows whether the clock is real.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from controller import alarms
from controller.alarms import Alarm, AlarmError, NotReadyError
from controller.axes import AXES, UNIT, axis_of
from controller.boards.interface import (
    TICK_S,
    Board,
    BoardOutputs,
    Remark,
    Steering,
    Switches,
    Watch,
    WatchesItsHost,
)
from controller.errors import JobStoppedError, SpeedNotReachedError
from controller.links.ports import AwakeClock, DeviceError, WallClock
from controller.planning.backlash import Backlash
from controller.planning.motion import Motion
from controller.planning.thread_pass import ThreadPass
from controller.runtime.collector import put_off_collections
from controller.runtime.controls import Controls
from controller.runtime.pauses import Pauses
from controller.runtime.reckoning import Reckoning
from controller.runtime.switch_sides import SwitchSides
from controller.spindle.control import SpindleControl
from mechanics.machine import Machine
from mechanics.physics.screw_map import true_mm

RUNNING = "running"
"""The activity of a program or an MDI line; overrides apply to no other."""
_LONGEST_SETTLING_S = 10.0
_STOP_INSISTED_ON_S = 3.0
_VFD_RESET_S = 1.0


class StoppedError(JobStoppedError):
    """The operator has stopped the lathe."""


class Supervisor:
    def __init__(
        self,
        machine: Machine,
        board: Board,
        spindle: SpindleControl,
        clock: AwakeClock,
        tell: Callable[[str], None],
    ) -> None:
        self.machine, self.board, self.spindle = machine, board, spindle
        self.clock, self.awake_clock = clock.whole, clock
        self.watch: Watch | None = None
        self.controls = Controls()
        self.alarm: Alarm | None = None
        self.activity: str | None = None
        """The operation under way, such as "homing"."""
        self.coolant = BoardOutputs(0)
        self.hold_is_deferred = self.spindle_is_frozen = False
        """Both are for threads: a hold waits until the tool is out, and S is not overridden."""
        self.switch_sides = SwitchSides()
        self.halts = 0
        """How often the lathe has been stopped, by the operator or an alarm."""
        self.reckoning = Reckoning(machine)
        self.lock = threading.RLock()
        self.ticked_s = self.clock.now_s()
        self._watchful = board if isinstance(board, WatchesItsHost) else None
        self.pauses = Pauses(machine, self._watchful, spindle)
        self._tell = tell
        self._board_is_lost = self._has_begun = self._is_stopped = False
        self._was_live = self._must_forget_home = False
        self._unheard: Alarm | None = None
        """It is held back while the board may still be moving."""

    @property
    def homed(self) -> bool:
        is_kept = not self._must_forget_home and (self.alarm is None or self.alarm.position_kept)
        return self.board.homed and is_kept

    def place(self) -> tuple[complex, Backlash]:
        """Where the slides are, in machine coordinates, and the flanks that their nuts rest on."""
        with self.lock:
            steps, backlash = self.board.steps, Backlash(self.machine, self.board.directions)
        axes = {name: axis_of(self.machine, name) for name in AXES}
        nuts = sum(UNIT[n] * float(true_mm(a, steps[n] / a.steps_per_mm)) for n, a in axes.items())
        return nuts - backlash.offset, backlash

    def likely_place(self) -> complex | None:
        """Where the slides are, or if the lathe is not homed, where they probably are."""
        with self.lock:
            error = self.reckoning.error
            return None if error is None else self.place()[0] + error

    def revise(self, change: Callable[[Board], None]) -> None:
        """Within an operation, and even under an alarm: correct what the board remembers."""
        with self.lock:
            change(self.board)
        self._settle()

    def forget_home(self) -> None:
        self._must_forget_home = True
        self._settle()

    def remarks(self) -> list[Remark]:
        return [*self.board.remarks(), *(self.watch.remarks() if self.watch else ())]

    def prepare(self) -> None:
        """Set up a board that has just been greeted, once it has come to rest."""
        self._settle()
        with self.lock:
            self.board.configure()
        self._settle()
        if self._board_is_lost:
            raise DeviceError(str(self.alarm))

    def tick(self) -> None:
        with self.lock:
            before_s, self.ticked_s = self.ticked_s, self.clock.now_s()
            self.latch(self.pauses.notice(self.ticked_s - before_s, self._was_live))
            board, spindle = self.board, self.spindle
            override = 1.0 if self.spindle_is_frozen else self.controls.spindle
            powered = bool(board.outputs_on & BoardOutputs.SPINDLE_ENABLE)
            # The board comes first, so that no run command can follow news of its alarm.
            if not self._board_is_lost:
                self._poll_board()
            if self._unheard and (not self._watchful or self._watchful.stop_unheard()):
                self.latch(self._unheard)
                self._unheard = None
            if self.watch:
                self.watch.poll()
                self.latch(self.watch.alarm)
            self.latch(spindle.poll(override, None if self._board_is_lost else board.rpm, powered))
            self.reckoning.follow(board.steps, bool(board.stream), self.homed, self.ticked_s)
            news = None if self._board_is_lost else self._tend_board()
            self._note_liveness()
        if news and not self.alarm:
            self._tell(news)

    def latch(self, alarm: Alarm | None) -> None:
        """The first alarm stays, unless a later one has cost the position too."""
        with self.lock:
            known = self.alarm
            if alarm and not (alarm.position_kept or alarm.position_in_doubt):
                self._must_forget_home = True
            if alarm and (known is None or (known.position_kept and not alarm.position_kept)):
                self.alarm = alarm
                self._halt()

    def stop(self) -> None:
        """The operator's stop: whatever is under way ends."""
        with self.lock:
            self._is_stopped = True
            self._halt()

    def _halt(self) -> None:
        """Ramp down or escape, and stop spindle and coolant."""
        with self.lock:
            self.halts += 1
            self.spindle.halt()
            self.coolant = BoardOutputs(0)
            self.pauses.note_halt()
            if self.board.stream and not self._board_is_lost:
                self.board.abort()

    @contextmanager
    def operation(
        self, activity: str, despite_alarm: bool = False, finish: Callable[[], None] = lambda: None
    ) -> Iterator[None]:
        """One at a time. If it fails in any way, the lathe is at rest before that is passed on.

        However it ends, `finish` is called then, before any other operation can begin.
        """
        with self.lock:
            self.tick()
            if self.activity:
                raise NotReadyError(f"the lathe is busy {self.activity}")
            if self.alarm and not despite_alarm:
                raise AlarmError(self.alarm)
            self.activity, self._is_stopped = activity, False
            self.controls.hold = self._has_begun = False
        try:
            if self._unheard:
                self._settle()
                if self.alarm and not despite_alarm:
                    raise AlarmError(self.alarm)
            yield
        except BaseException as error:
            if (
                isinstance(error, Exception)
                and not isinstance(error, JobStoppedError)
                and not self._has_begun
            ):
                raise  # a refusal, which leaves a spindle turning that was turning
            if isinstance(error, SpeedNotReachedError):
                self.latch(alarms.SPEED_NOT_REACHED.because(str(error)))
            self.latch(error.alarm if isinstance(error, AlarmError) else None)
            self.stop()
            self._settle()
            if isinstance(error, JobStoppedError) and self.alarm:
                raise AlarmError(self.alarm) from None
            raise
        finally:
            self.hold_is_deferred = self.spindle_is_frozen = self.controls.hold = False
            try:
                if not self._board_is_lost:
                    self.switch_sides.expect({})
                finish()
            finally:
                self.activity = None

    @contextmanager
    def unless_stopped(self) -> Iterator[None]:
        """Guards whatever starts something, so that nothing starts after a stop."""
        with self.lock:
            if self.alarm:
                raise AlarmError(self.alarm)
            if self._unheard:
                raise JobStoppedError(self._unheard.cause)
            if self._is_stopped:
                raise StoppedError("stopped by the operator")
            self._has_begun = True
            yield

    def wait_until(self, done: Callable[[], bool]) -> None:
        """`done` is asked after every tick, with the lock held. A recovery is waited out too."""
        while True:
            self.tick()
            with self.unless_stopped():
                if done() and not self._holds_to_recover:
                    return
            self.clock.sleep(TICK_S)

    def wait_s(self, duration_s: float) -> None:
        until_s = self.clock.now_s() + duration_s
        self.wait_until(lambda: self.clock.now_s() >= until_s)

    def wait_for_outputs(self) -> None:
        """Until board and VFD have taken what was last asked, and a stopped spindle stands."""
        board, spindle = self.board, self.spindle

        def taken() -> bool:
            on = bool(board.outputs_on & BoardOutputs.SPINDLE_ENABLE)
            return board.outputs_on == board.outputs and spindle.is_steady(on)

        self.wait_s(TICK_S)
        self.wait_until(taken)

    def make(
        self,
        planned: Motion | ThreadPass,
        switches: Switches | None = None,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> None:
        """Make one motion, to its end or its probed switch."""
        board, is_pass = self.board, isinstance(planned, ThreadPass)
        if board.run_on is not planned:
            self.wait_until(lambda: board.settled and not (is_pass and self.pauses.is_recovering))
        with self.unless_stopped():
            if isinstance(planned, ThreadPass):
                board.arm(planned)
            else:
                board.start(planned, switches or Switches(), self._steering().most_feed)

        def over() -> bool:
            if is_pass and board.run_on:
                return True
            meanwhile()
            return board.settled

        self.wait_until(over)

    def reset(self) -> None:
        """Within an operation: clear the alarm, or raise it again if its cause is still there."""
        with self.lock:
            if self._board_is_lost:
                self.board.greet_again()
                self._board_is_lost = False
            if self.watch:
                self.watch.clear_alarm()
        self.prepare()
        with self.lock:
            self.board.clear_alarm()
            driver = self.spindle.driver
            if driver and self.alarm:
                driver.reset_fault()
        self._settle()
        if driver and self.alarm:
            self._tick_until(lambda: not driver.problem, _VFD_RESET_S)
        with self.lock:
            if self._board_is_lost or self.board.alarm:
                self.alarm = self.board.alarm or self.alarm
            else:
                self.alarm = None
        self.wait_until(lambda: True)

    def close(self) -> None:
        """Leave the lathe at rest, and insist on a stop that the VFD has not confirmed."""
        driver, was_running = self.spindle.driver, self.spindle.enabled or self.alarm
        self.stop()
        self._settle()
        if driver:
            if was_running:
                self._tick_until(lambda: driver.settled and not driver.problem, _STOP_INSISTED_ON_S)
            driver.close()
        put_off_collections(self, False)
        if self.watch:
            self.watch.close()
        self.board.close()

    def _settle(self) -> None:
        board = self.board

        def at_rest() -> bool:
            outputs_agree = board.outputs_on == board.outputs or board.alarm is not None
            watched = self.watch is None or self.watch.settled
            if self._board_is_lost:
                return self._unheard is None
            return board.settled and outputs_agree and watched

        self._tick_until(at_rest, _LONGEST_SETTLING_S + self.machine.host.max_pause_s)

    def _tick_until(self, done: Callable[[], bool], limit_s: float) -> None:
        """Goes on through alarms and stops, and through Ctrl-C: it is how they are carried out."""
        until_s = self.awake_clock.now_s() + limit_s
        while self.awake_clock.now_s() < until_s:
            with suppress(KeyboardInterrupt):
                self.tick()
                if done():
                    return
                self.clock.sleep(TICK_S)

    def _poll_board(self) -> None:
        board, spindle = self.board, self.spindle
        board.outputs = self.coolant
        if spindle.enabled:
            board.outputs |= (
                BoardOutputs.SPINDLE_ENABLE | BoardOutputs.SPINDLE_REVERSE * spindle.reversed
            )
        board.spindle_duty = spindle.duty
        try:
            board.poll(self._steering())
        except DeviceError as error:
            self._board_is_lost, self._unheard = True, alarms.BOARD_SILENT.because(str(error))
            self._halt()
            return
        self.latch(board.alarm)
        self.switch_sides.follow(board)
        if board.at_block_end:
            self.controls.hold, self.hold_is_deferred = True, False
            board.pass_block_end()

    def _note_liveness(self) -> None:
        goes_on = self.activity and self._has_begun and not self.controls.hold
        is_on = self.board.stream or self.spindle.enabled or self.coolant
        self._was_live = bool(goes_on or is_on) and not self.alarm
        if isinstance(self.clock, WallClock):
            put_off_collections(self, self._was_live)

    def _tend_board(self) -> str | None:
        """The board itself must forget a lost home, or the next command would trust it."""
        board = self.board
        if self._must_forget_home and board.settled:
            self._must_forget_home = False
            if board.homed:
                board.set_position(board.steps, homed=False)
        return self.pauses.recover()

    @property
    def _holds_to_recover(self) -> bool:
        """Like the operator's hold, it never keeps a tool in a groove."""
        return self.pauses.is_recovering and not self.hold_is_deferred

    def _steering(self) -> Steering:
        if self.activity != RUNNING:
            return Steering(hold=self.controls.hold)
        steering = self.controls.steering(self.hold_is_deferred, self.spindle.rpm)
        return replace(steering, hold=True) if self._holds_to_recover else steering
