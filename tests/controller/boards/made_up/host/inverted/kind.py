"""Our own board behind a line that inverts every bit, so that no other kind can talk to it."""

from controller.boards.interface import BoardKind
from controller.boards.own.board import StepBoard


def inverted(data):
    return bytes(byte ^ 0xFF for byte in data)


class InvertingPort:
    def __init__(self, port):
        self._port, self.close = port, port.close

    def read(self):
        return inverted(self._port.read())

    def write(self, data):
        self._port.write(inverted(data))


KIND = BoardKind(lambda machine, port, clock: StepBoard(machine, InvertingPort(port), clock))
