"""The one thread in which the lathe's blocking calls run."""

import itertools
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from benchlathe import Lathe, NotReadyError, StoppedError
from benchlathe.panel.refusals import described


@dataclass
class LatheCall:
    name: str
    cancelled: bool = False
    begun: bool = False
    """It has the lathe, so a hold reaches it there."""

    def go_on(self) -> None:
        if self.cancelled:
            raise StoppedError("stopped before it began")


class Operations:
    """None is queued: a command that waited its turn would move the lathe unexpectedly."""

    def __init__(self, lathe: Lathe) -> None:
        self.current: LatheCall | None = None
        self.error: dict[str, Any] | None = None
        self.stops = 0
        self._lathe, self._lock, self._ids = lathe, threading.Lock(), itertools.count(1)
        self._worker = ThreadPoolExecutor(1, "lathe operations")

    def submit(self, name: str, action: Callable[[LatheCall], object], stops: int) -> Future[None]:
        """`stops` is the count as it was when the command arrived."""
        with self._lock:
            self.refuse_if_stopped_since(stops)
            if self.current:
                raise NotReadyError(f"the lathe is busy ({self.current.name}): wait, or stop it")
            self.current, self.error = (operation := LatheCall(name)), None
        return self._worker.submit(self._carry_out, operation, action)

    def refuse_if_stopped_since(self, stops: int) -> None:
        if stops != self.stops:
            raise StoppedError("stopped before it began")

    def stop(self) -> None:
        with self._lock:
            self.stops += 1
            if self.current:
                self.current.cancelled = True
        self._lathe.stop()

    def hold(self) -> None:
        """What has not begun cannot be held, so it is dropped."""
        with self._lock:
            if self.current and not self.current.begun:
                self.current.cancelled = True
        self._lathe.hold()

    def close(self) -> None:
        self.stop()
        self._worker.shutdown()

    def _carry_out(self, operation: LatheCall, action: Callable[[LatheCall], object]) -> None:
        def wanted() -> bool:
            with self._lock:
                operation.begun = not operation.cancelled
                return operation.begun

        try:
            with self._lathe.only_if(wanted):
                action(operation)
        except Exception as error:
            self.error = {"id": next(self._ids), "operation": operation.name} | described(error)[1]
            raise
        finally:
            self.current = None
