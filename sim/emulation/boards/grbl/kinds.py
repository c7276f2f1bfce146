"""Grbl 1.1 and grblHAL as emulated kinds. To a host, both are `--board grbl`."""

from functools import partial

from sim.emulation.boards.declaration import BoardSpecification, EmulatedKind
from sim.emulation.boards.pins import VirtualBoard


def _grbl(specification: BoardSpecification, hal: bool) -> VirtualBoard:
    from sim.emulation.boards.grbl.board import EmulatedGrbl

    return EmulatedGrbl(specification.machine, specification.memory, hal)


EMULATED_KINDS = {
    "grbl": EmulatedKind(partial(_grbl, hal=False)),
    "grblhal": EmulatedKind(partial(_grbl, hal=True)),
}
