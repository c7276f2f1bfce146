"""`lathe`, but its panel's emulator is a `PacedEmulator`.

Each line of standard input is a new pace, which is echoed once it is in force.
"""

import sys
import threading
from unittest.mock import patch

from benchlathe import connect
from benchlathe.cli import main
from tests.stepped_emulator import PacedEmulator

_emulators = []


def _emulator(folder, **options):
    _emulators.append(PacedEmulator(folder, **options))
    return _emulators[-1]


def _connect(**options):
    (emulator,) = _emulators
    return connect(**options, clock=emulator)


def _follow_pace():
    # Unbuffered, since a daemon thread must hold no buffer's lock as the interpreter ends.
    for line in sys.stdin.buffer.raw:
        PacedEmulator.pace = float(line)
        print(PacedEmulator.pace, flush=True)


if __name__ == "__main__":
    threading.Thread(target=_follow_pace, daemon=True).start()
    with (
        patch.multiple("benchlathe.panel.opening", Emulator=_emulator, connect=_connect),
        # Simulations cannot starve this lathe, and would themselves starve on a busy machine.
        patch("benchlathe.panel.children._NICENESS", 0),
    ):
        main()
