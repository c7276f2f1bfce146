"""A make of drive as a kind of board."""

from collections.abc import Callable
from functools import partial

from controller.boards.drives.abilities import machine_problems
from controller.boards.drives.dialect import Make
from controller.boards.drives.drive_board import DriveBoard
from controller.boards.drives.pair import Pair, Ports, line_problems
from controller.boards.drives.watch import DriveWatch
from controller.boards.interface import BoardKind, WatchKind
from controller.links.ports import Clock
from mechanics.machine import Machine


def kind_for(make: Make) -> BoardKind:
    def open_board(machine: Machine, ports: Ports, clock: Clock) -> DriveBoard:
        return DriveBoard(machine, Pair(machine, make, clock), ports)

    def open_watch(
        machine: Machine, ports: Ports, clock: Clock, meanwhile: Callable[[], None]
    ) -> DriveWatch:
        return DriveWatch(Pair(machine, make, clock), ports, meanwhile)

    watch = WatchKind(open_watch, partial(line_problems, make=make))
    return BoardKind(open_board, partial(machine_problems, make=make), watch)
