"""Each make of serial drive, as a pair, is an emulated kind."""

from controller.axes import AXES
from sim.emulation.boards.declaration import BoardSpecification, EmulatedKind
from sim.emulation.boards.pins import VirtualBoard


def _scl_pair(_: BoardSpecification) -> VirtualBoard:
    from sim.emulation.boards.drives.pair import DrivePair
    from sim.emulation.boards.drives.scl import SclDrive

    return DrivePair(lambda _: SclDrive())


def _leadshine_pair(specification: BoardSpecification) -> VirtualBoard:
    from controller.boards.drives.pair import bus_addresses
    from sim.emulation.boards.drives.leadshine import LeadshineDrive
    from sim.emulation.boards.drives.pair import DrivePair

    addresses = dict(zip(AXES, bus_addresses(specification.machine), strict=True))
    return DrivePair(lambda name: LeadshineDrive(addresses[name]))


EMULATED_KINDS = {
    "scl": EmulatedKind(_scl_pair, ports=("board", "board-z")),
    "leadshine-rs": EmulatedKind(_leadshine_pair),
}
