"""Grbl as a kind of board."""

from controller.boards.grbl.board import GrblBoard
from controller.boards.grbl.link import BAUD
from controller.boards.interface import BoardKind
from controller.links.ports import Clock, Port, greeting
from mechanics.machine import Machine


def _open(machine: Machine, port: str | Port, clock: Clock) -> GrblBoard:
    with greeting(port, BAUD) as opened:
        return GrblBoard(machine, opened, clock)


KIND = BoardKind(_open)
