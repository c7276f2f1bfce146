"""benchlathe's own board as a kind."""

from controller.boards.interface import BoardKind
from controller.boards.own.abilities import machine_problems
from controller.boards.own.board import StepBoard
from controller.links.ports import Clock, Port, greeting
from firmware.protocol import BAUD
from mechanics.machine import Machine


def _open(machine: Machine, port: str | Port, clock: Clock) -> StepBoard:
    with greeting(port, BAUD) as opened:
        return StepBoard(machine, opened, clock)


KIND = BoardKind(_open, machine_problems)
