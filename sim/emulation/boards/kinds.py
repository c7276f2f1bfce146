"""The kinds of board that a virtual lathe can have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from mechanics.machine import Machine
from sim.emulation.boards.observers import BoardObserver, SelfReportObserver
from sim.emulation.boards.own.observer import StatusObserver
from sim.emulation.boards.pins import VirtualBoard

Firmware = Literal["python", "avr"]

OWN_KIND = "benchlathe"


@dataclass(frozen=True)
class BoardSpecification:
    """What a board is built from, at each power-up."""

    machine: Machine
    firmware: Firmware
    memory: dict[int, float] = field(default_factory=dict)
    """For settings that outlast a reset."""


@dataclass(frozen=True)
class EmulatedKind:
    build: Callable[[BoardSpecification], VirtualBoard]
    observer: Callable[[], BoardObserver] = SelfReportObserver
    ports: tuple[str, ...] = ("board",)
    """The names of its serial ports in the emulator's folder."""


def _own_board(specification: BoardSpecification) -> VirtualBoard:
    if specification.firmware == "python":
        from sim.emulation.boards.own.python_board import PythonBoard

        return PythonBoard(specification.machine)
    from sim.emulation.boards.own.avr_board import AvrBoard

    return AvrBoard(specification.machine)


def _scl_drives(_: BoardSpecification) -> VirtualBoard:
    from sim.emulation.boards.drives.pair import scl_pair

    return scl_pair()


def _leadshine_drives(specification: BoardSpecification) -> VirtualBoard:
    from sim.emulation.boards.drives.pair import leadshine_pair

    return leadshine_pair(specification.machine)


def _grbl(specification: BoardSpecification, hal: bool) -> VirtualBoard:
    from sim.emulation.boards.grbl.board import EmulatedGrbl

    return EmulatedGrbl(specification.machine, specification.memory, hal)


KINDS: Mapping[str, EmulatedKind] = {
    OWN_KIND: EmulatedKind(_own_board, StatusObserver),
    "grbl": EmulatedKind(partial(_grbl, hal=False)),
    "grblhal": EmulatedKind(partial(_grbl, hal=True)),
    "scl": EmulatedKind(_scl_drives, ports=("board", "board-z")),
    "leadshine-rs": EmulatedKind(_leadshine_drives),
}
