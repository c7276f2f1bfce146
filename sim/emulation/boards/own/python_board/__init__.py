"""The board in Python: it behaves as `firmware.protocol` says, and needs no compiler."""

from sim.emulation.boards.own.python_board.board import PythonBoard

__all__ = ["PythonBoard"]
