"""What a folder of emulated boards declares of each of its kinds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from mechanics.machine import Machine
from sim.emulation.boards.observers import BoardObserver, SelfReportObserver
from sim.emulation.boards.pins import VirtualBoard

Firmware = Literal["python", "avr"]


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
