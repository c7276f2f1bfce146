"""One drive: what it is being asked, and what it last said."""

from collections import deque
from collections.abc import Iterator

from controller import alarms
from controller.alarms import Alarm
from controller.axes import AxisName
from controller.boards.drives.dialect import (
    DriveProtocol,
    DriveRefusedError,
    DriveSettings,
    Make,
    Order,
    Reading,
    Talk,
)
from mechanics.machine import Axis


class Drive:
    """It is read whenever it has no task. Once it has failed, it is told to stop instead."""

    def __init__(self, name: AxisName, axis: Axis, make: Make, dialect: DriveProtocol) -> None:
        self.name, self.axis, self.make, self.dialect = name, axis, make, dialect
        self.reading = Reading(0, moving=False, enabled=False, on_limit=False, fault=None)
        self.is_fresh = False
        """Whether the reading was begun after the last move or stop was confirmed."""
        self.set_up = DriveSettings(0, 0.0, has_limits=False, takes_pulses=None)
        self.is_ready = False
        self.failure: Alarm | None = None
        self._tasks: deque[Talk[None]] = deque()
        self._talk: Talk[None] | None = None
        self._request: object = None
        self._is_on_task = self.is_stopping = False

    @property
    def title(self) -> str:
        return f"the {self.name.upper()} drive"

    @property
    def current_a(self) -> float | None:
        """As the machine file has it."""
        axis = self.axis
        return axis.drive.current_a or (axis.motor.current_a if axis.motor else None)

    @property
    def is_busy(self) -> bool:
        return bool(self._tasks) or self._is_on_task

    @property
    def is_at_rest(self) -> bool:
        return self.is_fresh and not self.is_busy and not self.reading.moving

    @property
    def urgency(self) -> int:
        return self.is_busy + self.is_stopping

    @property
    def alarm(self) -> Alarm | None:
        if self.failure or not self.is_ready:
            return self.failure
        if self.reading.fault:
            return alarms.DRIVE_ALARM.because(f"{self.title} reports {self.reading.fault}")
        return None

    def differences(self) -> Iterator[str]:
        """Between its set-up and the machine file."""
        found, pulses, current_a = self.set_up, self.axis.drive.pulses_per_rev, self.current_a
        if pulses and found.pulses_per_rev != pulses:
            yield f"has {found.pulses_per_rev} steps a turn, not the machine file's {pulses}"
        if current_a and abs(found.current_a - current_a) > 1.001 * self.make.current_unit_a:
            yield f"has {found.current_a:g} A, not the machine file's {current_a:g} A"

    def begin(self, talk: Talk[None]) -> None:
        """Forget any failure, greet the drive, and go on to `talk`."""
        self._drop_talks()
        self.failure, self.is_ready, self.is_fresh = None, False, False
        self.ask(self._begun(talk))

    def ask(self, talk: Talk[None]) -> None:
        if self.failure:
            return
        if not self._is_on_task:
            self._talk = None
        self._tasks.append(talk)

    def move(self, order: Order) -> None:
        self.is_fresh = False
        self.ask(self._moved(order))

    def stop(self) -> None:
        """Ahead of all else. A move that has not yet been started never is."""
        if self.is_ready and not self.is_stopping:
            self._drop_talks()
            self.is_fresh, self.is_stopping = False, True
            self._tasks.append(self.dialect.stop())

    def give_up(self, alarm: Alarm, trouble: str) -> None:
        self._drop_talks()
        if not self.failure:
            self.failure = alarm.because(f"{self.title} {trouble}")
            self.stop()

    def next_request(self) -> tuple[object, object]:
        """The talk under way, and its request."""
        while self._talk is None:
            self._is_on_task = bool(self._tasks)
            if self._tasks:
                self._talk = self._tasks.popleft()
            else:
                self._talk = self.dialect.stop() if self.failure else self.read()
            self.take(None)
        return self._talk, self._request

    def awaits(self, talk: object) -> bool:
        return talk is self._talk

    def take(self, reply: object) -> None:
        assert self._talk is not None
        try:
            refused = isinstance(reply, DriveRefusedError) and reply
            self._request = self._talk.throw(refused) if refused else self._talk.send(reply)
        except StopIteration:
            self._talk, self._is_on_task, self.is_stopping = None, False, False
        except DriveRefusedError as refusal:
            self.give_up(alarms.DRIVE_REFUSED, str(refusal))

    def read(self) -> Talk[None]:
        self.reading = yield from self.dialect.read()
        self.is_fresh = True

    def _drop_talks(self) -> None:
        self._tasks.clear()
        self._talk, self._is_on_task, self.is_stopping = None, False, False

    def _begun(self, talk: Talk[None]) -> Talk[None]:
        self.set_up = yield from self.dialect.greet()
        yield from talk
        yield from self.read()
        self.is_ready = True

    def _moved(self, order: Order) -> Talk[None]:
        # A drive that restarted unseen would move by the wrong scale.
        if (yield from self.dialect.pulses_per_rev()) != self.set_up.pulses_per_rev:
            raise DriveRefusedError("has lost its steps a turn, as if it had been switched off")
        yield from self.dialect.move(order)
