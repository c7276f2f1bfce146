"""From the options of `lathe serve` to a connected panel."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from platformdirs import user_data_path

from benchlathe import DeviceError, Emulator, InputError, Lathe, connect, load_machine
from benchlathe.api.checked_job import LoadOptions
from benchlathe.api.examples import examples_folder
from benchlathe.panel.panel import Messages, Panel
from benchlathe.panel.programs import Programs
from benchlathe.panel.tool_table import READY_SET, ToolTable
from controller.bar import Bar
from controller.boards.registry import OWN_KIND
from controller.errors import bad_input
from controller.files import atomic_write
from controller.job.stock import given_bar
from gcode import Units
from mechanics.errors import MechanicsError
from mechanics.machine import Machine
from mechanics.materials import find_material

_EMULATED_STOCK = "25x60"
_TOOL_WATCH_S = 0.02


class _GivenStock(NamedTuple):
    """None for what the options leave as the set-up has it."""

    bar: Bar | None
    material: str | None
    tailstock: bool | None


@contextmanager
def open_panel(
    folder: Path | None,
    connection: Mapping[str, Any],
    stock_options: Mapping[str, Any],
    language: LoadOptions,
) -> Iterator[Panel]:
    """With no port in `connection`, on an emulated lathe of its own."""
    machine, emulated = load_machine(connection["machine"]), connection["port"] is None
    if emulated and connection["vfd_port"]:
        raise InputError("--vfd-port is for a real lathe: give --port too")
    if emulated and connection.get("drive_port"):
        raise InputError("--drive-port is for a real lathe: give --port too")
    stock = _stock(machine, stock_options, _EMULATED_STOCK if emulated else None)
    folder = (folder or user_data_path("benchlathe", appauthor=False) / "programs").absolute()
    with bad_input():
        _furnish(folder)
        table = _tool_table(folder, machine, connection, emulated)
    shared: dict[str, Any] = {
        "machine": machine,
        "vfd": connection["vfd"],
        "stock": stock.bar,
        "tools": table.file,
        "tool_units": table.units.value,
    }
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="lathe-")))
        emulator, messages, options = None, Messages(), {**connection, **shared}
        if emulated:
            cutting: dict[str, Any] = {"material": stock.material, "tailstock": stock.tailstock}
            cutting["board"] = connection["board"]
            emulator = stack.enter_context(Emulator(scratch / "emulator", **(shared | cutting)))
            has_vfd = _is_serial(machine, connection["vfd"])
            options |= {
                "port": emulator.board_port,
                "vfd_port": emulator.vfd_port if has_vfd else None,
            }
        lathe = stack.enter_context(connect(tell=messages.tell, **options))
        # An emulator has just been given a fresh bar, whatever a file of offsets remembers.
        lathe.set_stock(
            stock.bar if emulated else None, material=stock.material, tailstock=stock.tailstock
        )
        if emulator and connection["board"] != OWN_KIND:
            stack.enter_context(_changing_tools(lathe, emulator))
        panel = Panel(lathe, emulator, messages, Programs(folder), table, language, scratch)
        yield stack.enter_context(closing(panel))


@contextmanager
def _changing_tools(lathe: Lathe, emulator: Emulator) -> Iterator[None]:
    """Play the operator, since only our own board tells the emulator which tool is in the post."""
    closed = threading.Event()

    def watch() -> None:
        mounted = 0
        with suppress(DeviceError):  # an emulator that has gone shows as a lost link
            while not closed.wait(_TOOL_WATCH_S):
                if (tool := lathe.status().tool) != mounted:
                    emulator.mount(mounted := tool)

    thread = threading.Thread(target=watch, name="emulated tool post")
    thread.start()
    try:
        yield
    finally:
        closed.set()
        thread.join()


def _is_serial(machine: Machine, vfd: str | None) -> bool:
    return bool(vfd or (machine.spindle.control == "modbus" and machine.spindle.vfd.profile))


def _stock(machine: Machine, given: Mapping[str, Any], default: str | None) -> _GivenStock:
    size = given["stock"] or default
    if size is None and (given["stock_face"] or given["bore"]):
        raise InputError("--stock-face and --bore describe the stock; give --stock too")
    bar = given_bar(size, given["stock_face"], given["bore"], machine) if size else None
    material = given["material"] or (machine.cutting.material if default else None)
    with bad_input(MechanicsError):
        material = material and find_material(material).name
    return _GivenStock(bar, material, given["tailstock"] or (False if default else None))


def _furnish(folder: Path) -> None:
    """A new or empty folder gets the examples."""
    folder.mkdir(parents=True, exist_ok=True)
    if not any(folder.iterdir()):
        for example in examples_folder().glob("*.ngc"):
            _create(folder / example.name, example.read_bytes())


def _tool_table(
    folder: Path, machine: Machine, connection: Mapping[str, Any], emulated: bool
) -> ToolTable:
    """Unless it is given one, the emulated lathe never edits the real one's table."""
    if connection["tool_units"] not in (None, "mm", "inch"):
        raise InputError(f"units must be mm or inch, not {connection['tool_units']!r}")
    units = Units(connection["tool_units"] or machine.units)
    if file := connection["tools"] or (None if emulated else machine.tool_table):
        return ToolTable(Path(file), units)
    if not emulated:
        return ToolTable(_create(folder / "tools.tbl", b""), units)
    if machine.tool_table:
        copy = folder / f"emulated-{Path(machine.tool_table).name}"
        return ToolTable(_create(copy, Path(machine.tool_table).read_bytes()), units)
    return ToolTable(_create(folder / "emulated.tbl", READY_SET.encode()), Units.MM)


def _create(file: Path, content: bytes) -> Path:
    if not file.exists():
        with atomic_write(file) as stream:
            stream.write(content)
    return file
