"""A make of drive as a kind of board."""

from functools import partial

from controller.alarms import NotReadyError
from controller.boards.drives.abilities import machine_problems
from controller.boards.drives.dialect import Make
from controller.boards.drives.drive_board import DriveBoard
from controller.boards.drives.pair import Pair
from controller.boards.registry import BoardKind
from controller.runtime import manual_moves
from controller.runtime.supervisor import Supervisor


def kind_for(make: Make) -> BoardKind:
    return BoardKind(
        lambda machine, ports, clock: DriveBoard(machine, Pair(machine, make, clock), ports),
        partial(machine_problems, make=make),
        _home,
    )


def _home(supervisor: Supervisor) -> None:
    board = supervisor.board
    if isinstance(board, DriveBoard) and (blind := board.without_switches):
        raise NotReadyError(
            f"the {blind[0].upper()} drive has no input set as a limit switch, so homing would "
            "run into the end. Set one in the drive, or use `lathe home --here`"
        )
    manual_moves.home(supervisor)
