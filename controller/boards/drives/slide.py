"""A drive as one axis of the lathe: its set-up, and what its count means.

Each command of `lathe` is a new process, so what homing found is noted in the drive's own memory.
The note is sealed with the count at rest. A drive that has since restarted, or has moved with no
host to see it stop, does not match its seal, and must be homed again.
"""

import zlib

from controller import alarms
from controller.alarms import Alarm
from controller.boards.drives.dialect import NOTE_WORDS, DriveRefusedError, Order, Talk
from controller.boards.drives.drive import Drive

_NOTE_VERSION = 1


class DrivenAxis:
    def __init__(self, drive: Drive) -> None:
        self.drive = drive
        self.homed, self.direction, self.tool = False, 0, 0
        self.remembers = True
        self.rest_count: int | None = None
        """What the count must stay; None from the start of a move until it has ended."""
        self._offset = 0
        self._sign = -1 if drive.axis.invert else 1
        self._noted: list[int | None] = [None] * NOTE_WORDS
        drive.begin(self._prepared(first=True))

    @property
    def steps(self) -> int:
        return self._sign * self.drive.reading.pulses + self._offset

    @property
    def alarm(self) -> Alarm | None:
        drive, reading = self.drive, self.drive.reading
        if drive.alarm or not drive.is_ready:
            return drive.alarm
        if not reading.enabled:
            return alarms.DRIVE_ALARM.because(f"{drive.title} is not enabled")
        if self.rest_count not in (None, reading.pulses):
            change = f"from {self.rest_count} to {reading.pulses} unasked, as after a power cut"
            return alarms.DRIVE_ASTRAY.because(f"the count of {drive.title} went {change}")
        return None

    def recover(self) -> None:
        """Clear the drive's alarm, and set it up afresh."""
        self.rest_count, self._noted = None, [None] * NOTE_WORDS
        self.drive.begin(self._prepared(first=False))

    def place_at(self, steps: int, homed: bool) -> None:
        self._offset += steps - self.steps
        self.homed = homed

    def move(self, steps: int, mm_per_s: float, mm_per_s2: float) -> None:
        rev_per_mm = self.drive.axis.steps_per_mm / self.drive.set_up.pulses_per_rev
        count = self._sign * (steps - self._offset)
        self.drive.move(Order(count, mm_per_s * rev_per_mm, mm_per_s2 * rev_per_mm))
        self.rest_count = None

    def follow(self, from_steps: int) -> None:
        if self.steps != from_steps:
            self.direction = 1 if self.steps > from_steps else -1

    def mark_rest(self) -> None:
        self.rest_count = self.drive.reading.pulses

    @property
    def is_noted(self) -> bool:
        return not self.remembers or self._noted == self._note()

    def write_note(self) -> None:
        if not self.is_noted:
            self.drive.ask(self._stored())

    def _note(self) -> list[int]:
        axis, state = self.drive.axis, 2 * (self.direction + 1) + self.homed
        scale = (axis.steps_per_mm, axis.drive.pulses_per_rev, axis.invert)
        facts = (_NOTE_VERSION, self._offset, self.tool, state, self.drive.reading.pulses, scale)
        return [self._offset, self.tool, zlib.crc32(repr(facts).encode()) >> 4 << 3 | state]

    def _stored(self) -> Talk[None]:
        for index, word in enumerate(self._note()):
            if self._noted[index] != word:
                self._noted[index] = None
                yield from self.drive.dialect.store_word(index, word)
                self._noted[index] = word

    def _prepared(self, first: bool) -> Talk[None]:
        drive, dialect = self.drive, self.drive.dialect
        yield from dialect.stop()
        if not first:
            yield from dialect.clear_alarm()
        yield from drive.read()
        while drive.reading.moving:
            yield from drive.read()
        was_holding = drive.reading.enabled and not drive.reading.fault
        if first:
            yield from self._recalled()
        if any(drive.differences()) or drive.set_up.takes_pulses:
            self.homed = False
            yield from dialect.configure(drive.axis.drive.pulses_per_rev or 0, drive.current_a)
            drive.set_up = yield from dialect.greet()
            for difference in drive.differences():
                raise DriveRefusedError(f"does not take its set-up: it {difference}")
        if not drive.reading.fault:
            yield from dialect.enable()
        self.homed &= was_holding
        yield from drive.read()
        self.mark_rest()

    def _recalled(self) -> Talk[None]:
        words = []
        try:
            for index in range(NOTE_WORDS):
                words.append((yield from self.drive.dialect.load_word(index)))
        except DriveRefusedError:
            self.remembers = False
            return
        self._noted = list(words)
        self._offset, self.tool, seal = words
        self.direction, self.homed = (seal >> 1 & 3) - 1, bool(seal & 1)
        if not self.is_noted:
            self._offset, self.tool, self.direction, self.homed = 0, 0, 0, False
