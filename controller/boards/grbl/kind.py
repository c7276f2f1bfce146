"""Grbl as a kind of board."""

import math

from controller.alarms import NotReadyError
from controller.axes import AXES, UNIT, along, axis_of
from controller.boards.grbl.board import GrblBoard
from controller.boards.grbl.build import PULL_OFF
from controller.boards.grbl.link import BAUD
from controller.boards.registry import BoardKind
from controller.links.ports import Clock, Port, greeting
from controller.runtime import manual_moves
from controller.runtime.supervisor import Supervisor
from mechanics.machine import Machine


def _open(machine: Machine, port: str | Port, clock: Clock) -> GrblBoard:
    with greeting(port, BAUD) as opened:
        return GrblBoard(machine, opened, clock)


def _home(supervisor: Supervisor) -> None:
    """Grbl finds the switches and backs off them; the machine file says where they are."""
    machine, board = supervisor.machine, supervisor.board
    assert isinstance(board, GrblBoard)
    if problems := [*board.build.hazards(machine), *board.build.homing_problems(machine)]:
        raise NotReadyError(problems[0])
    for name in filter(board.is_on_switch, AXES):
        # Grbl would take it for the home switch, and back off it into the end stop.
        if supervisor.switch_sides.get(name) != manual_moves.home_side(axis_of(machine, name)):
            raise NotReadyError(f"{name.upper()} is on a limit switch: jog it off first")
    with supervisor.unless_stopped():
        board.find_switches()
    try:
        supervisor.wait_until(lambda: board.settled)
    except BaseException:
        with supervisor.lock:
            board.abort()
        raise
    steps = {}
    for name in AXES:
        axis = axis_of(machine, name)
        side = manual_moves.home_side(axis)
        pull_off = round(board.build.setting(PULL_OFF) * axis.steps_per_mm)
        steps[name] = manual_moves.switch_count(axis) - side * pull_off
        board.directions[name] = -side
    with supervisor.unless_stopped():
        board.set_position(steps, homed=True)
    for name in AXES:
        to_home_mm = axis_of(machine, name).home_mm - along(name, supervisor.place()[0])
        manual_moves.jog(supervisor, UNIT[name] * to_home_mm, math.inf)


KIND = BoardKind(_open, lambda _: (), _home)
