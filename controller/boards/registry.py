"""The kinds of board, by the name that `--board` takes. A new one is a folder and a row here.

A folder of the same name under `sim/emulation/boards` emulates it. `lathe --help` reads this
table, so no kind is imported before it is asked for.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from controller.boards.interface import BoardKind

OWN_KIND = "benchlathe"
KIND_MODULES = {
    OWN_KIND: "own.kind",
    "grbl": "grbl.kind",
    "scl": "drives.scl",
    "leadshine-rs": "drives.leadshine",
}
"""The folder, and the module in it that has the `KIND`."""
BOARD_NAMES = KIND_MODULES.keys()


def board_kind(name: str) -> "BoardKind":
    kind: BoardKind = import_module(f"controller.boards.{KIND_MODULES[name]}").KIND
    return kind


def board_folders() -> list[str]:
    """Each once, in the order of the rows."""
    return list(dict.fromkeys(module.partition(".")[0] for module in KIND_MODULES.values()))
