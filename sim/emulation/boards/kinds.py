"""The kinds of board that a virtual lathe can have, found through the registry of boards.

A board's folder here has the name of its folder in `controller/boards`, and a `kinds.py` with
`EMULATED_KINDS`, by the names that `lathe emulate --board` takes. All of those files are read
whichever kind is wanted, so each imports its board only when it builds one.
"""

from collections.abc import Iterator, Mapping
from importlib import import_module
from importlib.util import find_spec

from controller.boards.registry import board_folders
from sim.emulation.boards.declaration import EmulatedKind


def _declared_kinds() -> Iterator[tuple[str, EmulatedKind]]:
    for folder in board_folders():
        # A board need not be emulated.
        if find_spec(package := f"sim.emulation.boards.{folder}"):
            yield from import_module(f"{package}.kinds").EMULATED_KINDS.items()


KINDS: Mapping[str, EmulatedKind] = dict(_declared_kinds())
