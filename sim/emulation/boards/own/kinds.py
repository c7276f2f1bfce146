"""Our own board as an emulated kind."""

from controller.boards.registry import OWN_KIND
from sim.emulation.boards.declaration import BoardSpecification, EmulatedKind
from sim.emulation.boards.own.observer import StatusObserver
from sim.emulation.boards.pins import VirtualBoard


def _own_board(specification: BoardSpecification) -> VirtualBoard:
    if specification.firmware == "python":
        from sim.emulation.boards.own.python_board import PythonBoard

        return PythonBoard(specification.machine)
    from sim.emulation.boards.own.avr_board import AvrBoard

    return AvrBoard(specification.machine)


EMULATED_KINDS = {OWN_KIND: EmulatedKind(_own_board, StatusObserver)}
