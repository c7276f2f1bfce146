"""The two drives of a lathe, on their port or ports."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from controller.axes import AXES, axis_of
from controller.boards.drives.dialect import Make
from controller.boards.drives.drive import Drive
from controller.boards.drives.line import DriveLine
from controller.boards.interface import TICK_S
from controller.links.ports import Clock, DeviceError, Port, greeting
from mechanics.machine import Machine

Z_PORT_SUFFIX = "-z"
"""A Z port that is named after the X port, as the emulator's is, need not be given."""
Ports = str | Port | tuple[Port, Port]


class Pair:
    def __init__(self, machine: Machine, make: Make, clock: Clock) -> None:
        self.make, self.clock = make, clock
        self.drives = {
            name: Drive(name, axis_of(machine, name), make, make.protocol_at(address))
            for name, address in zip(AXES, bus_addresses(machine), strict=True)
        }
        self._lines: list[DriveLine] = []

    @contextmanager
    def opening(self, ports: Ports) -> Iterator[None]:
        """The ports stay open unless the block fails."""
        x, z = self.drives.values()
        shares = [(ports, [x, z])]
        if not self.make.shares_a_bus:
            shares = list(zip(_two_ports(ports, self.make), ([x], [z]), strict=True))
        with ExitStack() as stack:
            for port, drives in shares:
                assert not isinstance(port, tuple)
                baud = drives[0].axis.drive.baud or self.make.baud
                with greeting(port, baud) as opened:
                    self._lines.append(DriveLine(opened, baud, drives))
                stack.callback(self._lines[-1].close)
            yield
            stack.pop_all()

    def await_greeting(self, meanwhile: Callable[[], None] = lambda: None) -> None:
        while True:
            meanwhile()
            self.poll()
            for drive in self.drives.values():
                if drive.failure:
                    raise DeviceError(drive.failure.detail)
            if all(drive.is_ready for drive in self.drives.values()):
                return
            self.clock.sleep(TICK_S)

    def poll(self) -> None:
        for line in self._lines:
            line.poll(self.clock.now_s())

    def close(self) -> None:
        for line in self._lines:
            line.close()


def bus_addresses(machine: Machine) -> tuple[int, int]:
    return machine.x.drive.address or 1, machine.z.drive.address or 2


def line_problems(machine: Machine, make: Make) -> Iterator[str]:
    if not make.shares_a_bus:
        return
    if len(set(bus_addresses(machine))) == 1:
        yield "z.drive.address: is that of the X drive, and each needs its own"
    if len({axis_of(machine, name).drive.baud or make.baud for name in AXES}) > 1:
        yield "z.drive.baud: must be that of the X drive, since they share a line"


def _two_ports(ports: Ports, make: Make) -> tuple[str | Port, ...]:
    if isinstance(ports, tuple):
        return ports
    if isinstance(ports, str):
        if Path(ports + Z_PORT_SUFFIX).exists():
            return ports, ports + Z_PORT_SUFFIX
        if len(names := ports.split(",")) == len(set(names) - {""}) == 2:
            return tuple(names)
    raise DeviceError(f"{make.title} drives have a port each: name both, as X_PORT,Z_PORT")
