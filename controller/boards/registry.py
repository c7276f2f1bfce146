"""The kinds of board, by the name that `--board` takes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module

from controller.boards.interface import Board
from controller.links.ports import Clock, Port
from mechanics.machine import Machine

_MODULES = {
    "benchlathe": "controller.boards.own.kind",
    "grbl": "controller.boards.grbl.kind",
    "scl": "controller.boards.drives.scl_kind",
    "leadshine-rs": "controller.boards.drives.leadshine_kind",
}
"""Each has a `KIND`, and is imported only when asked for."""
BOARD_NAMES = tuple(_MODULES)


@dataclass(frozen=True)
class BoardKind:
    open: Callable[[Machine, str | Port, Clock], Board]
    """Takes a port or its name, and leaves none open if it raises `DeviceError`."""
    machine_problems: Callable[[Machine], Iterable[str]]
    """Why this kind cannot run a machine at all; each names the key to change."""


def board_kind(name: str) -> BoardKind:
    kind: BoardKind = import_module(_MODULES[name]).KIND
    return kind
