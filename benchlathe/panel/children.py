"""Heavy work, done in low-priority processes so that it cannot starve the step queue."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from importlib import import_module
from typing import TypeVar, cast

from controller.errors import InputError

Result = TypeVar("Result")

_NICENESS = 10
_LONGEST_S = 600
_LIGHT_TASK_S = 10
"""After a longer one the process is ended, to give its memory back."""
_MOST_MEMORY_BYTES = 3 << 30
_POLL_S = 0.02


class CancelledError(Exception):
    pass


class Children:
    """A process is kept ready, since its imports take a second."""

    def __init__(self) -> None:
        self._lock, self._closed = threading.Lock(), False
        self._spare: subprocess.Popen[bytes] | None = _spawn()

    def run(self, task: Callable[[], Result], cancelled: Callable[[], bool]) -> Result:
        """Blocks. `task` and its result are pickled, and must be small: the rest goes in files."""
        if cancelled() or self._closed:
            raise CancelledError
        with self._lock:
            child, self._spare = self._spare or _spawn(), None
        started_s, reusable = time.monotonic(), False
        with ThreadPoolExecutor(1) as reader:
            try:
                reply = reader.submit(_ask, child, task)
                while not wait([reply], _POLL_S).done:
                    if cancelled() or self._closed:
                        raise CancelledError
                    if time.monotonic() - started_s > _LONGEST_S:
                        raise InputError(f"the simulation was given up after {_LONGEST_S} s")
                result = reply.result()
                reusable = time.monotonic() - started_s < _LIGHT_TASK_S
            finally:
                self._put_back(child, reusable)
        if isinstance(result, InputError):
            raise result
        return cast(Result, result)

    def _put_back(self, child: subprocess.Popen[bytes], reusable: bool) -> None:
        with self._lock:
            if not (self._spare or self._closed):
                self._spare = child if reusable else _spawn()
            if self._spare is child:
                return
        _end(child)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._spare:
                _end(self._spare)
            self._spare = None


def _spawn() -> subprocess.Popen[bytes]:
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        process_group=0 if os.name == "posix" else None,  # Ctrl-C is for the server to handle
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
    )
    if sys.platform != "win32":
        with suppress(OSError):
            niceness = os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS
            os.setpriority(os.PRIO_PROCESS, child.pid, niceness)
    return child


def _end(child: subprocess.Popen[bytes]) -> None:
    with suppress(BrokenPipeError), child:
        child.kill()


def _ask(child: subprocess.Popen[bytes], task: Callable[[], object]) -> object:
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        child.stdin.write(pickle.dumps(task))
        child.stdin.flush()
        return pickle.load(child.stdout)
    except (EOFError, OSError):
        cause = "the simulation ended with no result: see what `lathe serve` printed"
        raise InputError(cause) from None


def _outcome(task: Callable[[], object]) -> object:
    try:
        return task()
    except InputError as error:
        return InputError(str(error))
    except MemoryError:
        return InputError("the simulation needs more memory than the panel allows it")


def _serve_parent() -> None:
    import_module("benchlathe.panel.drafting")
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # a lower limit is in force already
            resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
    with suppress(EOFError, BrokenPipeError):
        while True:
            sys.stdout.buffer.write(pickle.dumps(_outcome(pickle.load(sys.stdin.buffer))))
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve_parent()
