"""How the lathe learns what its board is doing, which the pins alone do not say."""

from collections.abc import Iterator
from typing import Protocol

from sim.emulation.boards.pins import Activity, BoardCondition


class BoardObserver(Protocol):
    bridged: bool
    """Whether the VFD's enable wire is bypassed."""

    def follow(self, activity: Activity) -> Iterator[BoardCondition]:
        """What that slice reveals, in order."""


class SelfReportObserver:
    """For a board that fills in `Activity.condition`, and leaves the VFD to its serial line."""

    bridged = True

    def follow(self, activity: Activity) -> Iterator[BoardCondition]:
        yield activity.condition
