"""A make of drive as a kind of board."""

from functools import partial

from controller.boards.drives.abilities import machine_problems
from controller.boards.drives.dialect import Make
from controller.boards.drives.drive_board import DriveBoard
from controller.boards.drives.pair import Pair
from controller.boards.registry import BoardKind


def kind_for(make: Make) -> BoardKind:
    return BoardKind(
        lambda machine, ports, clock: DriveBoard(machine, Pair(machine, make, clock), ports),
        partial(machine_problems, make=make),
    )
