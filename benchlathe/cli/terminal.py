"""The operator at a terminal: prompts, Ctrl-C, keys and a live status line."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING, Any

from benchlathe.cli.output import say
from controller.errors import InputError

if TYPE_CHECKING:
    from benchlathe import Lathe, Status

KEYS_HELP = (
    "Space holds, Enter goes on, q stops, b is single block. "
    "Overrides: - + feed, [ ] rapid, < > spindle; ! goes past a warning."
)
_OVERRIDE_KEYS = {
    "-": ("feed", -0.1),
    "+": ("feed", 0.1),
    "=": ("feed", 0.1),
    "[": ("rapid", -0.25),
    "]": ("rapid", 0.25),
    "<": ("spindle", -0.05),
    ">": ("spindle", 0.05),
}
_REDRAW_S = 0.05
_LOG_PERIOD_S = 2.0


def answerer(yes: bool) -> Callable[[str], bool]:
    def answer(prompt: str) -> bool:
        say(f"{prompt} (--yes)" if yes else f"{prompt} Go on? [y/N]")
        return yes or sys.stdin.readline().strip().lower() in ("y", "yes")

    return answer


def has_keys() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def status_text(status: "Status") -> str:
    return (
        f"{status.state:8} diameter {2 * status.x:z8.3f}  Z {status.z:z8.3f}  "
        f"{status.rpm:z5.0f} rpm  T{status.tool}"
    )


@contextmanager
def stopping_on_signals(lathe: "Lathe") -> Iterator[None]:
    """While the lathe works, Ctrl-C stops it from the side, which leaves no exchange half done."""

    def handle(*_: object) -> None:
        threading.Thread(target=lathe.stop).start()
        status = lathe.status()
        if status.state == "idle" or status.prompt:
            raise KeyboardInterrupt

    names = [name for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    before = {name: signal.signal(getattr(signal, name), handle) for name in names}
    try:
        yield
    finally:
        for name, handler in before.items():
            signal.signal(getattr(signal, name), handler)


@contextmanager
def live_display(lathe: "Lathe") -> Iterator[None]:
    """On a terminal, one line that is kept current, and keys. Otherwise a line now and then."""
    ended = threading.Event()
    with _key_reader() if has_keys() else nullcontext() as read_key:
        thread = threading.Thread(target=_display, args=(lathe, read_key, ended), daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join(1)


def _display(lathe: "Lathe", read_key: Callable[[], str] | None, ended: threading.Event) -> None:
    prompt, logged_s, refused = None, time.monotonic(), dict[str, Any]()
    while not ended.wait(_REDRAW_S):
        status = lathe.status()
        text = f"{status_text(status)}  line {status.line}  {status.progress:.0%}"
        if read_key:
            if status.prompt and status.prompt != prompt:
                say(f"\n{status.prompt} Enter goes on, q stops.")
            prompt = status.prompt
            overrides = (status.feed_override, status.rapid_override, status.spindle_override)
            text += "  F{:.0%} R{:.0%} S{:.0%}".format(*overrides)
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            sys.stderr.write(f"\r{text[: width - 1]:{width - 1}}\r")
            sys.stderr.flush()
            for key in read_key():
                _press(lathe, key, refused)
        elif time.monotonic() - logged_s > _LOG_PERIOD_S:
            logged_s = time.monotonic()
            say(text)
    if read_key:
        sys.stderr.write("\n")


def _press(lathe: "Lathe", key: str, refused: dict[str, Any]) -> None:
    """`refused` keeps the override that was last stopped at its safe limit."""
    status = lathe.status()
    if key in _OVERRIDE_KEYS:
        name, change = _OVERRIDE_KEYS[key]
        wanted: dict[str, Any] = {name: round(getattr(status, f"{name}_override") + change, 2)}
        refused.clear()
        with suppress(InputError):  # at the end of its range
            refused.update(wanted if lathe.adjust(**wanted) else {})
    elif key == "!" and refused:
        lathe.adjust(**refused, force=True)
        refused.clear()
    elif key == "b":
        lathe.adjust(single_block=not status.single_block)
    elif action := {" ": lathe.hold, "\n": lathe.resume, "\r": lathe.resume, "q": lathe.stop}.get(
        key
    ):
        action()


@contextmanager
def _key_reader() -> Iterator[Callable[[], str]]:
    """Yields a function that returns the keys pressed since it was last called."""
    if sys.platform == "win32":
        import msvcrt

        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""
    else:
        import select
        import termios
        import tty

        keyboard = sys.stdin.fileno()

        def read() -> str:
            waiting = select.select([keyboard], [], [], 0)[0]
            return os.read(keyboard, 64).decode(errors="ignore") if waiting else ""

        settings = termios.tcgetattr(keyboard)
        tty.setcbreak(keyboard)
        try:
            yield read
        finally:
            termios.tcsetattr(keyboard, termios.TCSAFLUSH, settings)
