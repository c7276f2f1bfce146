"""The emulator, with its ptys and files, in this process and on its host's clock.

Its time passes only when the host sleeps or keeps watch. So a host that is starved trips no
watchdog, and one that is not need not wait.
"""

import math
import threading
import time
from contextlib import ExitStack, closing

from benchlathe.api.emulating import Emulator, refit, virtual_lathe
from controller.errors import bad_input
from sim.emulation.folder import Publisher
from sim.emulation.real_time import on_ptys
from sim.emulation.virtual_lathe import SLICE_S
from sim.tools.shapes import ToolShapeError


class SteppedEmulator(Emulator):
    """Also the `clock` to connect with."""

    def __enter__(self):
        self._lock, self._publisher = threading.Lock(), Publisher()
        faults = self._options.get("faults", {})
        with ExitStack() as stack:
            self._lathe = stack.enter_context(closing(virtual_lathe(self._options)))
            self._advance = stack.enter_context(
                on_ptys(self._lathe, self._folder, self._publisher, faults, _fail)
            )
            self._serving = stack.pop_all()
        return self

    def __exit__(self, *_):
        with self._lock:
            self._serving.close()

    def now_s(self):
        return self._lathe.now_s

    def sleep(self, duration_s):
        slices = math.ceil(duration_s / SLICE_S)
        with self._lock:
            for _ in range(slices):
                self._advance(duration_s / slices)

    def state(self):
        self._finish_writing()
        return super().state()

    def part(self):
        self._finish_writing()
        return super().part()

    def _finish_writing(self):
        """The thread that writes the files does not keep to this clock."""
        with self._lock:
            self._publisher.wait()

    def _ask(self, request):
        with self._lock, bad_input(ToolShapeError):
            refit(self._lathe, request, self._folder, self._publisher)


class PacedEmulator(SteppedEmulator):
    """For a host with threads. It runs at most `pace` times as fast as the wall clock."""

    pace = 1.0
    _slept_s = -math.inf

    def sleep(self, duration_s):
        super().sleep(duration_s)
        self._slept_s = time.monotonic()
        time.sleep(duration_s / max(self.pace, 1))

    def idle(self, duration_s):
        """An operation that is under way passes the time itself. At a pace of 0, none passes."""
        if self.pace and time.monotonic() - self._slept_s > 2 * duration_s:
            super().sleep(duration_s)


def _fail(warning):
    raise AssertionError(warning)
