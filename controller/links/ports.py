"""Bytes and time, real or emulated. Nothing that talks to a device ever blocks on it."""

import errno
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

_LONGEST_STEP_S = 0.03
"""Above the time between two turns of an idle loop, and well below any device's time-out."""


class DeviceError(Exception):
    """A device cannot be reached, or does not behave. The message says what to check."""


class Port(Protocol):
    """Both calls return at once, and raise `DeviceError` if the port is gone."""

    def read(self) -> bytes:
        """All that has arrived."""

    def write(self, data: bytes) -> None:
        """What does not fit is dropped, as on a bad line."""

    def close(self) -> None: ...


class Clock(Protocol):
    def now_s(self) -> float: ...

    def sleep(self, duration_s: float) -> None: ...


class WallClock:
    def now_s(self) -> float:
        if sys.platform == "linux":  # there, only this clock shows that the computer has slept
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        return time.perf_counter()

    def sleep(self, duration_s: float) -> None:
        time.sleep(duration_s)


class AwakeClock:
    """The time for which the host has been running, by which every device's reply is timed.

    It is read every few milliseconds, so a long step between two readings was our own pause. That
    counts as a short one, wherever in the code it fell, and no device is blamed for it.
    """

    def __init__(self, whole: Clock) -> None:
        self.whole = whole
        """The time with the pauses in it."""
        self._lock = threading.Lock()
        self._read_s, self._paused_s = whole.now_s(), 0.0

    def now_s(self) -> float:
        with self._lock:
            before_s, self._read_s = self._read_s, self.whole.now_s()
            self._paused_s += max(self._read_s - before_s - _LONGEST_STEP_S, 0)
            return self._read_s - self._paused_s

    def sleep(self, duration_s: float) -> None:
        self.whole.sleep(duration_s)


class SerialPort:
    """A serial port that no other benchlathe process can open meanwhile."""

    def __init__(self, name: str, baud: int, parity: str = "N", stop_bits: int = 1) -> None:
        import serial

        self._name = name
        try:
            self._serial = serial.Serial(
                name,
                baud,
                parity=parity,
                stopbits=stop_bits,
                timeout=0,
                write_timeout=0.02,
                exclusive=True,
            )
        except Exception as error:  # termios raises a kind of its own, which pyserial lets through
            raise DeviceError(f"{name}: {_why_not_open(error)}") from error
        self._keep_board_running()

    def read(self) -> bytes:
        try:
            return self._serial.read(4096)
        except OSError as error:
            raise self._gone() from error

    def write(self, data: bytes) -> None:
        import serial

        try:
            self._serial.write(data)
        except serial.SerialTimeoutException:
            pass
        except OSError as error:
            raise self._gone() from error

    def close(self) -> None:
        self._serial.close()

    def _gone(self) -> DeviceError:
        return DeviceError(f"{self._name}: the port is gone; check the cable")

    def _keep_board_running(self) -> None:
        """An Arduino resets, and forgets its position, when DTR rises. So leave it up on close."""
        if os.name != "posix":
            return
        import termios

        settings = termios.tcgetattr(self._serial.fileno())
        settings[2] &= ~termios.HUPCL
        termios.tcsetattr(self._serial.fileno(), termios.TCSANOW, settings)


@contextmanager
def greeting(port: str | Port, baud: int, parity: str = "N", stop_bits: int = 1) -> Iterator[Port]:
    """Open a port if given its name. If the greeting fails, close it, and name it in the error."""
    if not isinstance(port, str):
        yield port
        return
    opened = SerialPort(port, baud, parity, stop_bits)
    try:
        yield opened
    except BaseException as error:
        opened.close()
        if isinstance(error, DeviceError) and not str(error).startswith(port):
            raise DeviceError(f"{port}: {error}") from None
        raise


def _why_not_open(error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.EAGAIN, errno.EBUSY) or "Access is denied" in str(error):
        return "the port is in use by another program; close that first"
    if code == errno.ENOENT:
        return "there is no such port; `lathe doctor` lists those there are"
    if code == errno.EACCES:
        return "you may not open this port; on Linux, join the group dialout"
    return f"cannot be opened as a serial port ({error})"
