"""Our figures beside the peers': python -m benchmarks [SECTION ...]"""

import importlib
import sys
import tempfile
from pathlib import Path

from benchmarks.host import SECTIONS as HOST_SECTIONS


def _lazily(module):
    """A child's peak memory starts from its parent's, so this process stays small until last."""
    return lambda folder: importlib.import_module(f"benchmarks.{module}").report(folder)


SECTIONS = HOST_SECTIONS | {
    "cycle": _lazily("cycle_time"),
    "toppra": _lazily("optimum"),
    "pauses": _lazily("pauses"),
}


def main(names):
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"No section is called {min(unknown)}. Choose from: {', '.join(SECTIONS)}")
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as folder:
        for name, report in SECTIONS.items():
            if name in names or not names:
                print(f"\n[{name}]")
                report(Path(folder))


main(sys.argv[1:])
