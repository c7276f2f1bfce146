"""Seeing a lathe through a pause of its host: what may go on afterwards, and when."""

from collections.abc import Callable

from controller import alarms
from controller.alarms import Alarm
from controller.boards.interface import WatchesItsHost
from controller.spindle.control import SpindleControl
from mechanics.machine import Machine
from mechanics.machine.description import NOTICEABLE_PAUSE_S

_MAY_MARK = "which may have marked a cut"


class Pauses:
    """A recovery lasts until the spindle has been seen to turn, and the board has been resumed."""

    def __init__(
        self, machine: Machine, board: WatchesItsHost | None, spindle: SpindleControl
    ) -> None:
        self.is_recovering = False
        self._limit_s, self._board, self._spindle = machine.host.max_pause_s, board, spindle
        self._count = 0
        self._news: str | None = None

    def until_next(self, keep_going: Callable[[], bool]) -> Callable[[], bool]:
        """`keep_going`, but false for good after a pause: the operator may have let go in it."""
        count = self._count
        return lambda: self._count == count and keep_going()

    def notice(self, gap_s: float, was_live: bool) -> Alarm | None:
        """Before anything is sent. `was_live`: something was moving, on, or about to be."""
        if gap_s < NOTICEABLE_PAUSE_S:
            return None
        self._count += 1
        if not was_live:
            return None
        what = f"this computer paused for {gap_s:.1f} s"
        if gap_s > self._limit_s:
            return alarms.HOST_SILENT.because(f"{what}, and host.max_pause is {self._limit_s:g} s")
        self._begin(f"warning: {what} and the lathe waited, {_MAY_MARK}.")
        return None

    def recover(self) -> str | None:
        """After board and spindle have been polled. At the end, gives what to tell the operator."""
        board = self._board
        is_waiting = board is not None and board.is_waiting
        if is_waiting and not self.is_recovering:
            self._count += 1
            self._begin(f"warning: the board missed this computer and waited, {_MAY_MARK}.")
        if not self.is_recovering or self._spindle.is_in_doubt:
            return None
        if board and is_waiting:
            board.resume()
            return None
        self.is_recovering = False
        return self._news

    def note_halt(self) -> None:
        """Nothing goes on, so there is nothing to tell."""
        self._news = None

    def _begin(self, news: str) -> None:
        self.is_recovering, self._news = True, news
        self._spindle.doubt()
