"""The kinds of board that a virtual lathe can have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from mechanics.machine import Machine
from sim.emulation.boards.observers import OwnAccount, StatusListener, Witness
from sim.emulation.boards.pins import VirtualBoard

Firmware = Literal["python", "avr"]

OWN_KIND = "benchlathe"


@dataclass(frozen=True)
class Fitting:
    """What a board is built from, at each power-up."""

    machine: Machine
    firmware: Firmware
    memory: dict[int, float] = field(default_factory=dict)
    """For settings that outlast a reset."""


@dataclass(frozen=True)
class Kind:
    build: Callable[[Fitting], VirtualBoard]
    witness: Callable[[], Witness] = OwnAccount
    ports: tuple[str, ...] = ("board",)
    """The names of its serial ports in the emulator's folder."""


def _own_board(fitting: Fitting) -> VirtualBoard:
    if fitting.firmware == "python":
        from sim.emulation.boards.own.python_board import PythonBoard

        return PythonBoard(fitting.machine)
    from sim.emulation.boards.own.avr_board import AvrBoard

    return AvrBoard(fitting.machine)


def _scl_drives(_: Fitting) -> VirtualBoard:
    from sim.emulation.boards.drives.pair import scl_pair

    return scl_pair()


def _leadshine_drives(fitting: Fitting) -> VirtualBoard:
    from sim.emulation.boards.drives.pair import leadshine_pair

    return leadshine_pair(fitting.machine)


def _grbl(fitting: Fitting, hal: bool) -> VirtualBoard:
    from sim.emulation.boards.grbl.board import GrblBoard

    return GrblBoard(fitting.machine, fitting.memory, hal)


KINDS: Mapping[str, Kind] = {
    OWN_KIND: Kind(_own_board, StatusListener),
    "grbl": Kind(partial(_grbl, hal=False)),
    "grblhal": Kind(partial(_grbl, hal=True)),
    "scl": Kind(_scl_drives, ports=("board", "board-z")),
    "leadshine-rs": Kind(_leadshine_drives),
}
