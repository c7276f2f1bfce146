"""What the controller needs of whatever sets the spindle's speed."""

from dataclasses import dataclass
from typing import Protocol

from controller.planning.spindle_speeds import VfdCommand


@dataclass(frozen=True)
class DriveReading:
    """None where the drive does not say."""

    frequency_hz: float | None = None
    """Its output, never negative."""
    current_a: float | None = None
    fault_code: int = 0


class SpindleDriver(Protocol):
    """No call blocks or raises. `poll` comes every few milliseconds, and does all the talking."""

    @property
    def reading(self) -> DriveReading | None:
        """The latest good status; None before the first, and while the drive is silent."""

    @property
    def speed_readings(self) -> int:
        """How often the frequency has been read, by which a fresh reading is known."""

    @property
    def problem(self) -> str | None:
        """Why the drive cannot be relied on (silent, faulted, wrong echo), and what to check.

        When one arises the driver forgets any run command and keeps sending stop. It goes when
        the drive answers well again, but nothing starts until a new `command`.
        """

    @property
    def settled(self) -> bool:
        """Whether the drive has confirmed the last command."""

    def command(self, command: VfdCommand) -> None:
        """Replace what is wanted. After a stop, no run frame goes out, not even as a retry."""

    def reset_fault(self) -> None: ...

    def poll(self) -> None: ...

    def close(self) -> None: ...
