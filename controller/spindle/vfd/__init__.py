"""Drives a VFD over RS-485, by a profile of its model."""

from controller.links.ports import Clock, Port, SerialPort
from controller.spindle.driver import SpindleDriver
from controller.spindle.vfd.profile import load_profile, profile_names
from controller.spindle.vfd.scales import Scales
from mechanics.machine import Machine

__all__ = ["open_vfd", "profile_names"]


def open_vfd(
    machine: Machine, port: str | Port, clock: Clock, profile: str | None = None
) -> SpindleDriver:
    """The machine's VFD, on a port or a port's name. `profile` overrides the machine file's.

    Raises MechanicsError for a missing or bad profile, and DeviceError if the port will not open.
    """
    from controller.spindle.vfd.driver import VfdDriver  # pymodbus is slow to import
    from controller.spindle.vfd.link import VfdLink

    vfd = machine.spindle.vfd
    model = load_profile(profile or vfd.profile)
    scales = Scales(model, machine.spindle)
    if isinstance(port, str):
        port = SerialPort(port, vfd.baud, vfd.parity[0].upper(), vfd.stop_bits)
    return VfdDriver(model, scales, VfdLink(port, vfd, model), clock)
