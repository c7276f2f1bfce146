"""Opening a lathe's ports."""

from collections.abc import Callable
from contextlib import ExitStack
from os import PathLike, fspath
from pathlib import Path

from benchlathe.api.lathe import Lathe
from benchlathe.api.lathe_setup import change_work
from controller.bar import Bar
from controller.boards.interface import NeedsSavedState
from controller.boards.registry import BOARD_NAMES, OWN_KIND, board_kind
from controller.errors import InputError, bad_input
from controller.job.machine import load_machine
from controller.job.offsets import offsets_file
from controller.job.setup_store import SetupStore
from controller.job.source import FilePath, load_tools
from controller.job.stock import check_face, given_bar
from controller.links.ports import AwakeClock, Clock, Port, WallClock
from controller.runtime.live_lathe import Answer
from controller.runtime.supervisor import Supervisor
from controller.spindle.control import SpindleControl
from controller.spindle.vfd import open_vfd
from mechanics.errors import MechanicsError
from mechanics.machine import Machine


def connect(
    port: FilePath | Port,
    vfd_port: FilePath | Port | None = None,
    *,
    machine: FilePath | Machine = "tabletop",
    board: str = OWN_KIND,
    vfd: str | None = None,
    drive_port: FilePath | Port | None = None,
    tools: FilePath | None = None,
    tool_units: str | None = None,
    offsets: FilePath | None = None,
    stock: str | Bar | None = None,
    stock_face: float | None = None,
    answer: Answer | None = None,
    tell: Callable[[str], None] = lambda _: None,
    clock: Clock | None = None,
) -> Lathe:
    """Open a lathe. Nothing moves. Raises `DeviceError` if a port or the board will not do.

    With no `vfd_port` the speed is set by the board's PWM output, if the machine file says so, or
    else by hand. `answer` is asked each prompt, and returns whether to go on; without it a prompt
    waits for `resume` or `stop`. `tell` is given the program's messages. `stock` is the bar in the
    chuck; one of the size that the set-up has keeps its cuts. `drive_port` is the serial link of
    drives that take the board's pulses, over which their alarms are read.
    """
    loaded = load_machine(machine)
    table = load_tools(loaded, tools, tool_units)
    check_face(stock_face)
    bar = given_bar(stock, stock_face, None, loaded) if stock else None
    file = Path(offsets) if offsets else None
    if file is None and isinstance(port, str | PathLike):
        file = offsets_file(loaded.name, fspath(port))
    store = SetupStore(file, tell)
    with ExitStack() as on_failure:
        supervisor = open_devices(on_failure, loaded, board, port, vfd_port, vfd, clock, tell)
        watch_drives(on_failure, supervisor, drive_port)
        if file and isinstance(supervisor.board, NeedsSavedState):
            supervisor.board.keep_state_in(file.with_suffix(f".{board}.json"))
        if bar:
            change_work(store, bar, fresh=False)
        lathe = Lathe(supervisor, table, store, answer, tell)
        on_failure.pop_all()
    for remark in supervisor.remarks():
        if remark.ok is False:
            tell(f"warning: {remark.part}: {remark.message}")
    return lathe


def watch_drives(closing: ExitStack, supervisor: Supervisor, port: FilePath | Port | None) -> None:
    if port is None:
        return
    machine = supervisor.machine
    link = machine.x.drive.link
    kind = board_kind(link).watch if link and link == machine.z.drive.link else None
    if kind is None:
        links = ", or both ".join(f'"{name}"' for name in BOARD_NAMES if board_kind(name).watch)
        raise InputError(
            f"{machine.name}: x.drive.link and z.drive.link: --drive-port needs both to be {links}"
        )
    if problem := next(iter(kind.machine_problems(machine)), None):
        raise InputError(f"{machine.name}: {problem}")
    ports = fspath(port) if isinstance(port, PathLike) else port
    supervisor.watch = kind.open(machine, ports, supervisor.awake_clock, supervisor.tick)
    closing.callback(supervisor.watch.close)


def open_devices(
    closing: ExitStack,
    machine: Machine,
    board: str,
    port: FilePath | Port,
    vfd_port: FilePath | Port | None,
    vfd: str | None,
    clock: Clock | None,
    tell: Callable[[str], None] = lambda _: None,
) -> Supervisor:
    if board not in BOARD_NAMES:
        raise InputError(f"there is no board of kind {board!r}; use {', '.join(BOARD_NAMES)}")
    kind = board_kind(board)
    if problems := [f"{machine.name}: {problem}" for problem in kind.machine_problems(machine)]:
        raise InputError("\n".join(problems))
    if (
        vfd_port is None
        and machine.spindle.control == "pwm"
        and machine.spindle.max_rpm == float("inf")
    ):
        raise InputError(
            f"{machine.name}: spindle.max_speed: is required, as the speed at full PWM"
        )
    awake, driver = AwakeClock(clock or WallClock()), None
    if vfd_port is not None:
        with bad_input(MechanicsError):
            line = fspath(vfd_port) if isinstance(vfd_port, PathLike) else vfd_port
            driver = open_vfd(machine, line, awake, vfd)
        closing.callback(driver.close)
    opened = kind.open(machine, fspath(port) if isinstance(port, PathLike) else port, awake)
    closing.callback(opened.close)
    spindle = SpindleControl(machine.spindle, driver, awake, opened.abilities.top_rpm(machine))
    supervisor = Supervisor(machine, opened, spindle, awake, tell)
    supervisor.prepare()
    return supervisor
