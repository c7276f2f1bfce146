"""Decides which frame a VFD gets next. Every rule about starting and stopping is here."""

import math
from contextlib import suppress

from controller.links.modbus import RegisterRequest
from controller.links.ports import Clock, DeviceError
from controller.planning.spindle_speeds import STOP, VfdCommand
from controller.spindle.driver import DriveReading
from controller.spindle.vfd.link import Answered, Missed, VfdLink
from controller.spindle.vfd.profile import LARGEST_WORD, VfdProfile, Write
from controller.spindle.vfd.scales import Scales
from controller.spindle.vfd.status import VfdMonitor

_TRIES = 3
_STOP_PERIOD_S = 0.2
_STANDSTILL_HZ = 0.5


class VfdDriver:
    """A `SpindleDriver`. In order of precedence it sends:

    1. nothing but reads, until a whole status has shown that the profile fits the drive;
    2. stop, until that is confirmed, and again while there is a problem or the motor turns;
    3. a fault reset;
    4. to start, a whole status, the frequency, and then run, once: a drive that someone has
       stopped is not started again. A change of direction first waits for standstill;
    5. the latest frequency, with a reading between any two.
    """

    def __init__(self, profile: VfdProfile, scales: Scales, link: VfdLink, clock: Clock) -> None:
        self.speed_readings = 0
        self._profile = profile
        self._scales = scales
        self._link = link
        self._clock = clock
        self._status = VfdMonitor(profile, scales)
        self._stop = _request(profile.commands.stop)
        self._identified = False
        self._closed = False
        self._problem: str | None = None
        self._missed_reads = self._missed_writes = 0
        self._wanted = STOP
        self._run_dropped = False
        self._start: list[RegisterRequest] = []
        self._resets: list[RegisterRequest] = []
        self._stop_confirmed = False
        self._stop_sent_s = -math.inf
        self._read_since_stop = True
        self._turning: int | None = None
        """Which way the motor may be turning: 0 at standstill, None if not known."""
        self._setpoint_confirmed: RegisterRequest | None = None
        self._read_since_setpoint = True

    @property
    def reading(self) -> DriveReading | None:
        return self._status.reading

    @property
    def problem(self) -> str | None:
        return self._problem

    @property
    def settled(self) -> bool:
        if self._run_dropped or not self._stop_confirmed:
            return False
        if not self._wanted.direction:
            return True
        if self._start or not self._setpoint_confirmed:
            return False
        return self._setpoint_confirmed == self._setpoint()

    def command(self, command: VfdCommand) -> None:
        self._run_dropped = bool(command.direction and self._problem)
        if self._run_dropped:
            return
        before, self._wanted = self._wanted, command
        if command.direction != before.direction:
            if before.direction:
                self._stop_confirmed = False
            self._start = []
            if command.direction:
                self._prepare_start(command.direction)

    def reset_fault(self) -> None:
        if (reset := self._profile.commands.reset) and not self._wanted.direction:
            self._resets = [_request(reset)]

    def poll(self) -> None:
        if self._closed:
            return
        now_s = self._clock.now_s()
        try:
            self._hear(now_s)
        except DeviceError as error:
            self._lose_port(error)  # but it may still take a stop
        try:
            if self._link.is_free(now_s) and (request := self._next_request(now_s)):
                self._link.send(now_s, request)
        except DeviceError as error:
            self._lose_port(error)

    def close(self) -> None:
        """Sends one last stop if the motor may be running; it cannot wait for the echo."""
        if self._closed:
            return
        self._closed = True
        if self._identified and (self._wanted.direction or not self._stop_confirmed):
            with suppress(DeviceError):
                self._link.send(self._clock.now_s(), self._stop)
        self._link.close()

    def _prepare_start(self, direction: int) -> None:
        self._start = [_request(write) for write in self._profile.commands.to_run(direction)]
        self._resets = []
        self._setpoint_confirmed = None
        self._status.refresh(to_reverse=direction < 0)
        if not self._start:
            self._give_up("has no confirmed reverse command in its profile, so it is not reversed")

    def _next_request(self, now_s: float) -> RegisterRequest | None:
        if self._identified:
            # This comes first only because it may give up, and then stop is due at once.
            command = self._next_command() if self._stop_confirmed else None
            if self._stop_is_due(now_s):
                self._stop_sent_s, self._read_since_stop = now_s, False
                return self._stop
            if command:
                return command
        request = self._status.ask(now_s)
        self._read_since_stop |= request is not None
        return request

    def _stop_is_due(self, now_s: float) -> bool:
        if not self._stop_confirmed:
            # While stop goes unanswered, reads take every other turn to see the drive come back.
            return self._read_since_stop or not self._problem
        may_repeat = self._read_since_stop and now_s - self._stop_sent_s >= _STOP_PERIOD_S
        return may_repeat and (bool(self._problem) or self._turns_unbidden())

    def _turns_unbidden(self) -> bool:
        return self._turning not in (0, self._wanted.direction)

    def _next_command(self) -> RegisterRequest | None:
        direction = self._wanted.direction
        if not direction:
            return self._resets[0] if self._resets else None
        if self._start and (not self._status.is_fresh or self._turns_unbidden()):
            return None
        setpoint = self._setpoint()
        if setpoint is None:
            self._give_up(f"cannot be set to {self._wanted.frequency_hz:g} Hz")
            return None
        if direction < 0 and self._status.forbids_reverse:
            self._give_up("is set to forbid reverse; see its set-up in docs/vfd.md")
            return None
        # Under G96 the frequency is always a little stale, which must not put off the start.
        if self._start and self._setpoint_confirmed:
            self._turning = direction
            return self._start[0]
        if setpoint != self._setpoint_confirmed and (self._start or self._read_since_setpoint):
            self._setpoint_confirmed = None
            return setpoint
        return None

    def _setpoint(self) -> RegisterRequest | None:
        """The write for the frequency wanted; None if the drive has no such frequency."""
        speed, wanted_hz = self._profile.speed, self._wanted.frequency_hz
        unit_hz = self._scales.setpoint_unit_hz(self._status.top_hz)
        if not (unit_hz and 0 <= wanted_hz / unit_hz < (speed.full_scale or LARGEST_WORD) + 0.5):
            return None
        return RegisterRequest(speed.function, speed.address, round(wanted_hz / unit_hz))

    def _hear(self, now_s: float) -> None:
        match self._link.listen(now_s):
            case Missed() as missed:
                self._miss(missed)
            case Answered(request, word) if request.value is None:
                self._missed_reads = 0
                self._take_reading(now_s, word)
            case Answered(request):
                self._missed_writes = 0
                self._confirm(request)

    def _miss(self, missed: Missed) -> None:
        if missed.request.value is None:
            self._missed_reads += 1
        else:
            self._missed_writes += 1
        if self._missed_reads + self._missed_writes >= _TRIES:
            self._give_up(missed.cause)
            self._resets = []
            self._stop_confirmed = False
            if self._missed_reads or not missed.heard:
                self._status.forget()

    def _confirm(self, request: RegisterRequest) -> None:
        speed = self._profile.speed
        if request == self._stop:
            self._stop_confirmed, self._setpoint_confirmed = True, None
        elif not self._stop_confirmed:
            return  # a stop has overtaken this write
        elif self._start[:1] == [request]:
            del self._start[0]
        elif request in self._resets:
            self._resets = []
        elif (request.function, request.address) == (speed.function, speed.address):
            self._setpoint_confirmed, self._read_since_setpoint = request, False

    def _take_reading(self, now_s: float, word: int) -> None:
        is_frequency = self._status.record(now_s, word) is self._profile.read.frequency
        self._read_since_setpoint |= is_frequency
        self.speed_readings += is_frequency
        if (reading := self.reading) is None:
            return
        self._identified = True
        if is_frequency and self._stop_confirmed and self._is_between_runs():
            self._turning = (self._turning or None) if _turns(reading) else 0
        if reading.fault_code:
            remedy = "reset it" if self._profile.commands.reset else "reset it at its keypad"
            self._give_up(f"reports fault {reading.fault_code}; see its manual, then {remedy}")
        elif self._status.is_fresh and self._stop_confirmed:
            self._problem = None

    def _is_between_runs(self) -> bool:
        return not self._wanted.direction or (bool(self._start) and not self._setpoint_confirmed)

    def _lose_port(self, error: DeviceError) -> None:
        self._give_up(f"cannot be reached: {error}")
        self._stop_confirmed = False
        self._status.forget()

    def _give_up(self, cause: str) -> None:
        if not self._problem:
            self._stop_confirmed = False
            self._status.refresh()
        self._problem = f"the VFD ({self._profile.model}) {cause}"
        self._run_dropped |= bool(self._wanted.direction)
        self._wanted, self._start = STOP, []


def _request(write: Write) -> RegisterRequest:
    return RegisterRequest(write.function, write.address, write.value)


def _turns(reading: DriveReading) -> bool:
    return (reading.frequency_hz or 0) > _STANDSTILL_HZ
