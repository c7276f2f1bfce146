"""Checks a lathe's parts one by one, and says what to fix. Nothing moves under power."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from os import PathLike, fspath

from benchlathe.api.connecting import open_devices, watch_drives
from controller.boards.interface import TICK_S, BoardInputs, EncoderReading
from controller.boards.registry import OWN_KIND
from controller.errors import bad_input
from controller.job.machine import load_machine
from controller.job.source import FilePath
from controller.links.ports import Clock, DeviceError, Port, WallClock
from controller.runtime.supervisor import Supervisor
from controller.spindle.vfd import open_vfd
from mechanics.errors import MechanicsError
from mechanics.machine import Machine

_STILL = EncoderReading(0.0, 0)
_LISTENING_S = 0.5
_VFD_PATIENCE_S = 2.0
_OPERATOR_PATIENCE_S = 20.0
_SWITCHES = {
    BoardInputs.EMERGENCY_STOP: ("emergency stop", "Press and release the emergency stop."),
    BoardInputs.X_LIMIT: ("X switch", "Press and release an X limit switch."),
    BoardInputs.Z_LIMIT: ("Z switch", "Press and release a Z limit switch."),
    BoardInputs.DRIVE_FAULT: ("drive alarm", None),
}


@dataclass(frozen=True)
class Diagnosis:
    part: str
    ok: bool | None
    """None if it was not tried."""
    message: str


def serial_ports() -> dict[str, str]:
    """This computer's serial ports, each with what the system says of it."""
    from serial.tools.list_ports import comports

    return {port.device: port.description for port in sorted(comports())}


def diagnose(
    port: FilePath | Port | None = None,
    vfd_port: FilePath | Port | None = None,
    *,
    machine: FilePath | Machine = "tabletop",
    board: str = OWN_KIND,
    vfd: str | None = None,
    drive_port: FilePath | Port | None = None,
    instruct: Callable[[str], None] | None = None,
    clock: Clock | None = None,
) -> Iterator[Diagnosis]:
    """With `instruct`, the operator is asked to work each switch and to turn the chuck."""
    loaded, clock = load_machine(machine), clock or WallClock()
    if port is not None:
        try:
            with ExitStack() as closing:
                supervisor = open_devices(closing, loaded, board, port, None, None, clock)
                try:
                    watch_drives(closing, supervisor, drive_port)
                except DeviceError as error:
                    yield Diagnosis("drives", False, str(error))
                yield from _board_checks(supervisor, instruct)
        except DeviceError as error:
            yield Diagnosis("board", False, str(error))
    if vfd_port is not None:
        try:
            yield _check_vfd(loaded, vfd_port, vfd, clock)
        except DeviceError as error:
            yield Diagnosis("VFD", False, str(error))


def _board_checks(
    supervisor: Supervisor, instruct: Callable[[str], None] | None
) -> Iterator[Diagnosis]:
    _watch(supervisor, lambda: False, _LISTENING_S)
    remarks = supervisor.remarks()
    yield from (Diagnosis(*remark) for remark in remarks)
    if supervisor.alarm:
        yield Diagnosis("alarm", False, f"{supervisor.alarm} `lathe reset` clears it.")
    for switch, (name, _) in _SWITCHES.items():
        if all(remark.part != name for remark in remarks):  # a board may say that it has none
            yield _check_switch(supervisor, switch, instruct)
    yield _check_encoder(supervisor, instruct)


def _check_switch(
    supervisor: Supervisor, switch: BoardInputs, instruct: Callable[[str], None] | None
) -> Diagnosis:
    name, request = _SWITCHES[switch]
    verdict = partial(Diagnosis, name)

    def active() -> bool:
        return switch in supervisor.board.inputs

    if active():
        return verdict(
            False,
            "is active. If it should not be, a wire is off, or its level in the machine file's "
            "[board] table is wrong.",
        )
    if instruct is None or request is None:
        return verdict(True, "is not active")
    instruct(request)
    if not _watch(supervisor, active, _OPERATOR_PATIENCE_S):
        return verdict(False, "was never seen active. Check its wires, and its pin in [board].")
    if not _watch(supervisor, lambda: not active(), _OPERATOR_PATIENCE_S):
        return verdict(False, "stays active. Check that it springs back.")
    return verdict(True, "works. Its alarm stays until `lathe home`.")


def _check_encoder(supervisor: Supervisor, instruct: Callable[[str], None] | None) -> Diagnosis:
    verdict, board = partial(Diagnosis, "encoder"), supervisor.board
    expected = supervisor.machine.spindle.encoder_counts_per_rev
    if not expected:
        return verdict(None, "none in the machine file, so threads are refused")
    if board.encoder is None:
        return verdict(None, "this kind of board does not show its counts")
    turned = 0.0

    def three_turns() -> bool:
        nonlocal turned
        turned += (board.encoder or _STILL).counts_per_s * TICK_S / expected
        return abs(turned) >= 3

    if instruct:
        instruct("Turn the chuck forward by hand, as M3 would, for four turns.")
        _watch(supervisor, three_turns, _OPERATOR_PATIENCE_S)
        if abs(turned) < 0.05:
            return verdict(False, "gives no counts. Check its power, and both A and B.")
        if turned < 0:
            return verdict(False, "counts backwards. Swap its A and B wires.")
    counted = (board.encoder or _STILL).counts_between_indexes
    if not counted and instruct:
        return verdict(False, "counts, but gives no index. Check the index wire.")
    if not counted:
        return verdict(None, "has not made a whole turn since power-up; --guided tries it")
    if counted != expected:
        advice = "Correct spindle.encoder_counts_per_rev, or look for noise if the figure varies."
        return verdict(False, f"gives {counted} counts a turn, not {expected}. {advice}")
    return verdict(True, f"gives {counted} counts a turn")


def _check_vfd(machine: Machine, port: FilePath | Port, vfd: str | None, clock: Clock) -> Diagnosis:
    with bad_input(MechanicsError):
        driver = open_vfd(machine, fspath(port) if isinstance(port, PathLike) else port, clock, vfd)
    try:
        until_s = clock.now_s() + _VFD_PATIENCE_S
        while not (driver.reading or driver.problem) and clock.now_s() < until_s:
            driver.poll()
            clock.sleep(TICK_S)
        reading, problem = driver.reading, driver.problem
    finally:
        driver.close()
    if problem or reading is None:
        return Diagnosis("VFD", False, problem or "gives no whole status")
    current = "" if reading.current_a is None else f" and {reading.current_a:g} A"
    return Diagnosis("VFD", True, f"answers: {reading.frequency_hz or 0:g} Hz{current}, no fault")


def _watch(supervisor: Supervisor, done: Callable[[], bool], limit_s: float) -> bool:
    """Goes on through alarms, since working a switch raises one."""
    until_s = supervisor.clock.now_s() + limit_s
    while supervisor.clock.now_s() < until_s:
        supervisor.tick()
        if done():
            return True
        supervisor.clock.sleep(TICK_S)
    return False
