"""What every make of drive is asked, whatever its words for it.

A talk is a generator: it yields each request and is sent the reply, so it reads like blocking code
and blocks nothing.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

_Result = TypeVar("_Result")
Talk = Generator[Any, Any, _Result]
NOTE_WORDS = 3


class DriveRefusedError(Exception):
    """A drive has refused a request, or answered it wrongly. The message follows its name."""


class Reading(NamedTuple):
    """The count of pulses is read after the state, so it is final if the drive is not moving."""

    pulses: int
    moving: bool
    enabled: bool
    on_limit: bool
    fault: str | None


class DriveSettings(NamedTuple):
    pulses_per_rev: int
    current_a: float
    has_limits: bool
    takes_pulses: bool | None
    """Whether it is in step and direction mode; None if it does not say."""


class Order(NamedTuple):
    """One move, from rest to rest."""

    target: int
    rev_per_s: float
    rev_per_s2: float


@dataclass(frozen=True)
class Make:
    """Speeds and currents are multiples of their units."""

    title: str
    protocol_at: Callable[[int], "DriveProtocol"]
    """For the drive at a bus address. It is pickled with a board's abilities, so is no lambda."""
    shares_a_bus: bool
    """If not, each drive has a port of its own."""
    baud: int
    speed_unit_rev_per_s: float
    top_rev_per_s: float
    current_unit_a: float

    def speed_units(self, rev_per_s: float) -> int:
        """Rounded down, so that no feed is exceeded, but never to nothing."""
        units = min(rev_per_s, self.top_rev_per_s) / self.speed_unit_rev_per_s
        return max(math.floor(units + 1e-6), 1)

    def current_units(self, current_a: float) -> int:
        return math.floor(current_a / self.current_unit_a + 1e-6)


class DriveProtocol(Protocol):
    """The bytes of one drive, and its talks. Any of these may raise `DriveRefusedError`."""

    @property
    def where(self) -> str:
        """What to check if it is silent, besides power and cable."""

    def encode(self, request: Any) -> bytes: ...
    def decode(self, request: Any, received: bytearray) -> object | None:
        """The reply, once it has come."""

    def is_power_up(self, data: bytes) -> bool: ...
    def greet(self) -> Talk[DriveSettings]: ...
    def configure(self, pulses_per_rev: int, current_a: float | None) -> Talk[None]: ...
    def pulses_per_rev(self) -> Talk[int]: ...
    def enable(self) -> Talk[None]: ...
    def clear_alarm(self) -> Talk[None]: ...
    def read(self) -> Talk[Reading]: ...
    def move(self, order: Order) -> Talk[None]: ...
    def stop(self) -> Talk[None]: ...
    def load_word(self, index: int) -> Talk[int]:
        """One of `NOTE_WORDS` signed 32-bit words that last as long as the drive has power."""

    def store_word(self, index: int, word: int) -> Talk[None]: ...


def signed(word: int) -> int:
    return (word + 2**31) % 2**32 - 2**31


def fault_names(code: int, names: dict[int, str]) -> str:
    known = ", ".join(name for bit, name in names.items() if code & bit)
    return f"{known or 'a fault'} (code 0x{code:04X})"
