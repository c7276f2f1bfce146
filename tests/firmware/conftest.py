import pytest

from mechanics.loading import load_machine
from sim.emulation.boards.own.python_board import PythonBoard
from tests.firmware.avr_tools import avr_board
from tests.firmware.rig import Rig


@pytest.fixture(scope="session")
def machine():
    return load_machine("tabletop")


@pytest.fixture(params=["python", "avr"])
def fresh(request, machine):
    """A rig on each kind of board, just powered up."""
    board = PythonBoard(machine) if request.param == "python" else avr_board(machine)
    yield Rig(board)
    board.close()


@pytest.fixture
def rig(fresh):
    """Greeted, configured and homed."""
    fresh.greet()
    fresh.configure()
    return fresh
