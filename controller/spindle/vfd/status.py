"""What a drive has reported, and what to ask it next."""

import math

from controller.links.modbus import RegisterRequest
from controller.spindle.driver import DriveReading
from controller.spindle.vfd.profile import Readout, VfdProfile
from controller.spindle.vfd.scales import Scales

_FAULT_PERIOD_S = 0.12
_CURRENT_PERIOD_S = 0.4
_LONGEST_HOLD_S = 0.3


class VfdMonitor:
    """Reads the frequency whenever nothing else is due, and at least every other time.

    A Modbus reply does not say which register it is of. So a read that was missed is repeated
    before any other, and as the reply to the repeat may be the first one's, come late, the next
    read is held until a second reply would have come too.
    """

    def __init__(self, profile: VfdProfile, scales: Scales) -> None:
        self._read = read = profile.read
        self._scales = scales
        self._whole = list(filter(None, (read.frequency, read.fault, read.current, read.top_speed)))
        self._words: dict[Readout, int] = {}
        self._read_s: dict[Readout, float] = {}
        self._owed = list(self._whole)
        self._asked: Readout = read.frequency
        self._first_asked_s: float | None = None
        self._last_asked_s = 0.0
        self._held_until_s = -math.inf

    @property
    def is_fresh(self) -> bool:
        """Whether all that `refresh` called for has been read."""
        return not self._owed

    @property
    def reading(self) -> DriveReading | None:
        read, words = self._read, self._words
        if any(readout not in words for readout in self._whole):
            return None
        return DriveReading(
            words[read.frequency] * self._scales.readout_unit_hz(read.frequency),
            words[read.current] * read.current.unit_a if read.current else None,
            words[read.fault] if read.fault else 0,
        )

    @property
    def top_hz(self) -> float:
        """The drive's highest frequency: its own word where it gives one, else the file's."""
        if top := self._read.top_speed:
            return self._words[top] * self._scales.readout_unit_hz(top)
        return self._scales.max_hz

    @property
    def forbids_reverse(self) -> bool:
        allowed = self._read.reverse_allowed
        return allowed is not None and not self._words.get(allowed)

    def refresh(self, *, to_reverse: bool = False) -> None:
        self._owed = list(self._whole)
        if to_reverse and self._read.reverse_allowed:
            self._owed.append(self._read.reverse_allowed)

    def forget(self) -> None:
        self._words.clear()
        self.refresh()

    def ask(self, now_s: float) -> RegisterRequest | None:
        if now_s < self._held_until_s:
            return None
        if self._first_asked_s is None:
            self._asked, self._first_asked_s = self._choose(now_s), now_s
        self._last_asked_s = now_s
        return RegisterRequest(self._asked.function, self._asked.address, size=self._asked.count)

    def record(self, now_s: float, word: int) -> Readout:
        """Takes the answer to the last `ask`, and says what it was of."""
        readout = self._asked
        if self._first_asked_s is not None and self._last_asked_s > self._first_asked_s:
            lateness_s = self._last_asked_s - self._first_asked_s
            self._held_until_s = now_s + min(1.25 * lateness_s, _LONGEST_HOLD_S)
        self._first_asked_s = None
        self._words[readout] = word & readout.mask
        self._read_s[readout] = now_s
        if readout in self._owed:
            self._owed.remove(readout)
        return readout

    def _choose(self, now_s: float) -> Readout:
        read = self._read
        if self._owed:
            return self._owed[0]
        if self._asked is read.frequency:
            for readout, period_s in (
                (read.current, _CURRENT_PERIOD_S),
                (read.fault, _FAULT_PERIOD_S),
            ):
                if readout and now_s - self._read_s[readout] >= period_s:
                    return readout
        return read.frequency
