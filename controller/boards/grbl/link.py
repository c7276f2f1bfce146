"""The serial line to Grbl: lines counted into its buffer, answers matched, status polled."""

from collections import deque
from collections.abc import Generator
from dataclasses import dataclass, field

from controller import alarms
from controller.alarms import Alarm
from controller.boards.grbl import replies
from controller.boards.grbl.replies import GrblReport
from controller.links.ports import Clock, DeviceError, Port

BAUD = 115_200
STATUS, HOLD, RESUME, RESET, CANCEL_JOG = b"?", b"!", b"~", b"\x18", b"\x85"
PATIENCE_S = 1.0
LEAST_BUFFER_BYTES = 128
_STATUS_PERIOD_S = 0.05
_ASK_AGAIN_S = 0.25
_RECKONING_PERIOD_S = 1.0
_LONGEST_REPLY_BYTES = 1024

Task = Generator[None, None, None]
"""A procedure that goes one step further at each poll."""


@dataclass
class GrblRequest:
    line: str
    patience_s: float = PATIENCE_S
    """How long Grbl may stay silent or idle over it."""
    may_fail: bool = False
    answered: bool = False
    error: str | None = None
    replies: list[str] = field(default_factory=list)


class GrblLink:
    def __init__(self, port: Port, clock: Clock) -> None:
        self.status = GrblReport("", 0j)
        self.work_offset = 0j
        self.percents = [100, 100, 100]
        self.reports = self.banners = 0
        self.idle_reports = 0
        """In a row, since a line was last sent or answered."""
        self.banner = ""
        self.is_hal = False
        self.is_deaf = False
        """After an alarm it stands still, and may heed nothing but a reset."""
        self.buffer_bytes = LEAST_BUFFER_BYTES
        self.troubles: deque[Alarm] = deque()
        self._port, self._clock = port, clock
        self._unsent: deque[GrblRequest] = deque()
        self._unanswered: deque[GrblRequest] = deque()
        self._partial = b""
        self._expects_banner = True
        self._hurry_until = 0
        self._asked_s = self._busy_s = self._reckoned_s = clock.now_s()
        self._waiting_since_s: float | None = None

    @property
    def machine_position(self) -> complex:
        return self.status.position + self.work_offset * self.status.is_work_position

    @property
    def is_homing(self) -> bool:
        return any(request.line.startswith("$H") for request in self._unanswered)

    @property
    def has_room(self) -> bool:
        return not self._unsent

    @property
    def all_answered(self) -> bool:
        return not self._unsent and not self._unanswered

    @property
    def is_idle(self) -> bool:
        """One report is too few: Grbl says Idle between taking a move and starting it."""
        return self.all_answered and self.idle_reports >= 2

    def send(
        self, line: str, patience_s: float = PATIENCE_S, may_fail: bool = False
    ) -> GrblRequest:
        self._unsent.append(request := GrblRequest(line, patience_s, may_fail))
        self._send_what_fits()
        return request

    def send_now(self, command: bytes) -> None:
        """A real-time command, which takes no room in the buffer."""
        if command == RESET:
            self._forget_lines()
            self._expects_banner, self.is_deaf = True, False
        self._port.write(command)

    def forget_unsent(self) -> None:
        self._unsent.clear()

    def hurry(self) -> int:
        """Gives what `reports` will be once the status shows the effect of all sent so far."""
        self._hurry_until = self.reports + 2
        return self._hurry_until

    def fresh_status(self) -> Task:
        fresh = self.hurry()
        while self.reports < fresh:
            yield

    def answer(self, request: GrblRequest) -> Task:
        while not request.answered:
            yield

    def receive(self) -> None:
        *lines, rest = (self._partial + self._port.read()).split(b"\n")
        self._partial = rest[-_LONGEST_REPLY_BYTES:]
        for line in lines:
            if text := line.decode("ascii", "replace").strip():
                self._take(text)

    def transmit(self) -> None:
        self._send_what_fits()
        now_s = self._clock.now_s()
        period_s = 0 if self.reports < self._hurry_until else _STATUS_PERIOD_S
        if now_s - self._asked_s >= (period_s if self._waiting_since_s is None else _ASK_AGAIN_S):
            self._port.write(STATUS)
            self._asked_s = now_s
            if self._waiting_since_s is None:
                self._waiting_since_s = now_s

    def check_alive(self) -> None:
        since_s, patience_s = self._waiting_since_s, self._patience_s()
        if since_s is not None and self._clock.now_s() - since_s > patience_s:
            # It may still hear, and nothing else would stop its spindle.
            self.send_now(RESET)
            raise DeviceError(f"Grbl has sent no status for {patience_s:.0f} s")

    def _patience_s(self) -> float:
        return max((request.patience_s for request in self._unanswered), default=PATIENCE_S)

    def _send_what_fits(self) -> None:
        now_s = self._clock.now_s()
        if not self._unanswered:
            self._reckoned_s = now_s
        elif now_s - self._reckoned_s > _RECKONING_PERIOD_S:
            # An `ok` names no line, so a lost one shows only if all are waited for now and then.
            return
        room = self.buffer_bytes - 1 - sum(len(sent.line) + 1 for sent in self._unanswered)
        while self._unsent and (room := room - len(self._unsent[0].line) - 1) >= 0:
            self._unanswered.append(request := self._unsent.popleft())
            self._port.write(f"{request.line}\n".encode())
            self.idle_reports, self._busy_s = 0, now_s

    def _take(self, line: str) -> None:
        kind, _, code = line.partition(":")
        if status := replies.read_status(line):
            self._take_status(status)
        elif line == "ok" or kind == "error":
            self._take_answer(code or None)
        elif kind == "ALARM":
            if alarm := replies.alarm_of(code, self.is_hal):
                self.troubles.append(alarm)
                self.is_deaf, self._waiting_since_s = True, None
        elif line == "[MSG:Reset to continue]" and self._expects_banner:
            # Grbl 1.1 says this 0.5 s after a limit alarm, and drops any reset that came sooner.
            self._waiting_since_s = None
            self.send_now(RESET)
        elif line[0] in "[$><":
            if self._unanswered:
                self._unanswered[0].replies.append(line)
        elif banner := replies.BANNER.search(line):
            self._take_banner(line[banner.start() :])
        elif self._unanswered and not self._expects_banner:
            self.troubles.append(alarms.GRBL_ANSWER_LOST.because(f"it sent {line[:20]!a}"))

    def _take_status(self, status: GrblReport) -> None:
        now_s = self._clock.now_s()
        self.status, self._waiting_since_s = status, None
        self.reports += 1
        if status.work_offset is not None:
            self.work_offset = status.work_offset
        if status.percents:
            self.percents = list(status.percents)
        self.idle_reports = self.idle_reports + 1 if status.state == "Idle" else 0
        if not status.state.startswith(("Idle", "Alarm")):
            self._busy_s = now_s
        elif self._unanswered and now_s - self._busy_s > self._patience_s():
            self.troubles.append(alarms.GRBL_ANSWER_LOST.because(self._unanswered[0].line))
            self._forget_lines()

    def _take_answer(self, error: str | None) -> None:
        if not self._unanswered:
            return
        request = self._unanswered.popleft()
        request.answered, request.error = True, error
        self.idle_reports, self._busy_s, self._waiting_since_s = 0, self._clock.now_s(), None
        if error and not request.may_fail:
            self._unsent.clear()
            self.troubles.append(replies.refusal(request.line, error))

    def _take_banner(self, line: str) -> None:
        if not self._expects_banner:
            self.troubles.append(alarms.GRBL_RESET)
        self._forget_lines()
        self.banner, self._expects_banner, self._waiting_since_s = line, False, None
        self.is_hal |= line.startswith("GrblHAL")
        self.banners += 1
        self.percents = [100, 100, 100]

    def _forget_lines(self) -> None:
        self._unsent.clear()
        self._unanswered.clear()
