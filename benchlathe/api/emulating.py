"""A virtual lathe on serial ports, served in real time."""

import json
import os
import pickle
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypedDict, Unpack

from controller.bar import Bar
from controller.boards.registry import OWN_KIND
from controller.errors import InputError, bad_input
from controller.job.machine import load_machine
from controller.job.source import FilePath, load_tools, refuse_unknown
from controller.job.stock import given_bar
from controller.links.ports import DeviceError
from gcode import Tool
from mechanics.errors import MechanicsError
from mechanics.machine import Machine
from sim.emulation.faults import EVENTS, FaultError, checked_faults
from sim.emulation.folder import Folder, Publisher, publish

if TYPE_CHECKING:
    from sim.emulation.virtual_lathe import VirtualLathe
    from sim.stock.workholding import Workholding

_PATIENCE_S = 10.0


class EmulateOptions(TypedDict, total=False):
    machine: FilePath | Machine
    board: str
    """The kind of board."""
    firmware: str
    """"python", or "avr" for the real image under simavr."""
    vfd: str | None
    """A VFD profile, in place of the machine's."""
    stock: str | Bar | None
    """As for `simulate`. With none, the lathe cuts air."""
    stock_face: float | None
    bore: float | None
    material: str | None
    tailstock: bool
    tools: FilePath | None
    tool_units: str | None
    faults: Mapping[str, object]
    """Those in force from the start."""


class Emulator:
    """`lathe emulate` in a child process, which ends with the `with` block or with this process.

    with Emulator("lathe", stock="30x80") as emulator:
        print(emulator.board_port, emulator.state()["rpm"])
    """

    def __init__(self, dir: FilePath, **options: Unpack[EmulateOptions]) -> None:
        refuse_unknown(options, EmulateOptions)
        self._folder = Folder(Path(dir).absolute())
        self._options = options
        self._faults: dict[str, object] | None = None
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def board_port(self) -> str:
        return self._folder.board_ports(_board_kind(self._options))

    @property
    def vfd_port(self) -> str:
        return str(self._folder.vfd)

    def state(self) -> dict[str, Any]:
        """What state.json holds: the true `x`, `z` and `rpm`, and more."""
        return dict(json.loads(self._folder.state.read_bytes()))

    def part(self) -> dict[str, Any]:
        """What part.json holds: `profile` and `removed_volume_mm3`."""
        return dict(json.loads(self._folder.part.read_bytes()))

    def set_faults(self, **faults: object) -> None:
        """Change these faults and keep the rest. It returns once they are in force."""
        settings = (self._faults or {}) | faults
        with bad_input(FaultError):
            checked_faults(settings)
            self._require_running()
            readings = self.state()["faults_read"]
            publish(self._folder.faults, settings)
        self._faults = {name: settings[name] for name in settings if name not in EVENTS}
        deadline_s = time.monotonic() + _PATIENCE_S
        while self.state()["faults_read"] == readings:
            self._require_running()
            if time.monotonic() > deadline_s:
                raise DeviceError(f"{self._folder.path}: the emulator does not respond")
            time.sleep(0.005)

    def load_bar(
        self, stock: str | Bar, *, material: str | None = None, tailstock: bool = False
    ) -> None:
        """Put a fresh bar in the chuck. It returns once `part` shows it."""
        machine = load_machine(self._options.get("machine", "tabletop"))
        with bad_input(MechanicsError):
            work = _workholding(
                machine, {"stock": stock, "material": material, "tailstock": tailstock}
            )
        self._ask(work)

    def set_tools(self, tools: Mapping[int, Tool]) -> None:
        """Cut with these tools from now on."""
        self._ask(dict(tools))

    def mount(self, tool: int) -> None:
        """Put that tool in the post, which only our own kind of board does by itself."""
        self.set_faults(tool=tool)

    def _ask(self, request: object) -> None:
        self._require_running()
        assert self._child is not None
        assert self._child.stdin is not None
        assert self._child.stdout is not None
        self._child.stdin.write(pickle.dumps(request))
        self._child.stdin.flush()
        if not (line := self._child.stdout.readline()):
            raise DeviceError(f"{self._folder.path}: the emulator ended before it was ready")
        if refusal := json.loads(line):
            raise (InputError if refusal["bad_input"] else DeviceError)(refusal["cause"])

    def __enter__(self) -> Self:
        _require_ptys()
        # In a session of its own, it outlasts a Ctrl-C long enough for the host to stop the lathe.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        try:
            self._ask((self._folder.path, self._options))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        child, self._child = self._child, None
        if child is None:
            return
        child.terminate()
        with suppress(BrokenPipeError), child:
            try:
                child.wait(_PATIENCE_S)
            except subprocess.TimeoutExpired:
                child.kill()
        if self._faults is not None:
            self._faults = None
            self._folder.faults.unlink(missing_ok=True)

    def _require_running(self) -> None:
        if self._child is None or self._child.poll() is not None:
            raise DeviceError(f"{self._folder.path}: the emulator is not running")


def serve_lathe(
    dir: FilePath,
    options: EmulateOptions,
    *,
    on_ready: Callable[[], None],
    warn: Callable[[str], None],
    attend: Callable[["VirtualLathe", Publisher], bool] = lambda *_: True,
) -> None:
    """Serve in this process, until SIGINT, SIGTERM or SIGHUP comes or `attend` returns false."""
    _require_ptys()
    from sim.emulation.real_time import serve
    from sim.tools.shapes import ToolShapeError

    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, lambda received, _: signals.append(received))
    faults = options.get("faults", {})
    with bad_input(MechanicsError, ToolShapeError, FaultError):
        checked_faults(faults)
        with closing(virtual_lathe(options)) as lathe:
            serve(
                lathe,
                Folder(Path(dir)),
                publisher := Publisher(),
                faults,
                on_ready=on_ready,
                should_stop=lambda: bool(signals) or not attend(lathe, publisher),
                warn=warn,
            )


def _require_ptys() -> None:
    if os.name != "posix":
        raise InputError("the emulator needs pseudo-terminals; on Windows, run it under WSL")


def _board_kind(options: EmulateOptions) -> str:
    from sim.emulation.boards.kinds import KINDS

    kind = options.get("board", OWN_KIND)
    if kind not in KINDS:
        raise InputError(f"there is no emulated board of kind {kind!r}; use {', '.join(KINDS)}")
    if kind != OWN_KIND and options.get("firmware") == "avr":
        raise InputError(f"--firmware avr is our own board's image; leave it out for {kind}")
    return kind


def virtual_lathe(options: EmulateOptions) -> "VirtualLathe":
    from sim.emulation.virtual_lathe import VirtualLathe

    firmware = options.get("firmware", "python")
    if firmware not in ("python", "avr"):
        raise InputError(f"firmware must be python or avr, not {firmware!r}")
    machine = load_machine(options.get("machine", "tabletop"))
    return VirtualLathe(
        machine,
        board=_board_kind(options),
        firmware="avr" if firmware == "avr" else "python",
        work=_workholding(machine, options),
        tools=load_tools(machine, options.get("tools"), options.get("tool_units")),
        vfd=options.get("vfd"),
    )


def _workholding(machine: Machine, options: EmulateOptions) -> "Workholding | None":
    from controller.job.stock_placing import stock_origin
    from mechanics.materials import find_material
    from sim.stock.workholding import Workholding

    if (stock := options.get("stock")) is None:
        for name in ("stock_face", "bore", "material", "tailstock"):
            if options.get(name):
                raise InputError(
                    f"--{name.replace('_', '-')} describes the stock; give --stock too"
                )
        return None
    bar = given_bar(stock, options.get("stock_face"), options.get("bore"), machine)
    material = find_material(options.get("material") or machine.cutting.material)
    return Workholding(bar, material, stock_origin(machine, bar), options.get("tailstock", False))


def refit(
    lathe: "VirtualLathe",
    fitting: "dict[int, Tool] | Workholding",
    folder: Folder,
    publisher: Publisher,
) -> None:
    """Give a lathe that is being served other tools, or a fresh bar."""
    from sim.emulation.real_time import publish_part

    if isinstance(fitting, dict):
        lathe.set_tools(fitting)
    else:
        lathe.load_bar(fitting)
        publish_part(lathe, folder, publisher)
        publisher.wait()


def _attend(lathe: "VirtualLathe", folder: Folder, publisher: Publisher) -> bool:
    """Take a bar or tools from the parent, if it has sent any. False once it has gone."""
    if not select.select([sys.stdin], [], [], 0)[0]:
        return True
    from sim.tools.shapes import ToolShapeError

    refusal = None
    try:
        refit(lathe, pickle.load(sys.stdin.buffer), folder, publisher)
    except EOFError:
        return False
    except ToolShapeError as error:
        refusal = {"bad_input": True, "cause": str(error)}
    print(json.dumps(refusal), flush=True)
    return True


def _serve_parent() -> None:
    """The child of an `Emulator`. It prints null or a refusal, and ends with its input."""
    dir, options = pickle.load(sys.stdin.buffer)
    try:
        serve_lathe(
            dir,
            options,
            on_ready=lambda: print(json.dumps(None), flush=True),
            warn=lambda text: print(f"warning: {text}", file=sys.stderr),
            attend=lambda lathe, publisher: _attend(lathe, Folder(dir), publisher),
        )
    except (InputError, DeviceError) as error:
        refusal = {"bad_input": isinstance(error, InputError), "cause": str(error)}
        print(json.dumps(refusal), flush=True)


if __name__ == "__main__":
    _serve_parent()
