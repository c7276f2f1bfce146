"""The far end of the line that inverts every bit."""

from dataclasses import replace

from controller.boards.inverted.kind import inverted

from sim.emulation.boards.declaration import EmulatedKind
from sim.emulation.boards.own.python_board import PythonBoard


class InvertedBoard(PythonBoard):
    def run(self, until_s, stimulus):
        activity = super().run(until_s, replace(stimulus, received=inverted(stimulus.received)))
        return replace(activity, transmitted=inverted(activity.transmitted))


EMULATED_KINDS = {"made-up": EmulatedKind(lambda given: InvertedBoard(given.machine))}
