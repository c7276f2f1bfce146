"""What the supervisor needs of whatever moves the axes: our board, a Grbl, or a pair of drives."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntFlag, auto
from pathlib import Path
from typing import NamedTuple, Protocol, runtime_checkable

from controller.alarms import Alarm
from controller.axes import AxisName
from controller.bar import Bar
from controller.findings import Finding
from controller.links.ports import Clock, Port
from controller.planning.motion import Motion
from controller.planning.spindle_speeds import VfdCommand
from controller.planning.stages import Plan
from controller.planning.thread_pass import ThreadPass
from gcode.notices import Notice
from gcode.program import Point, Program
from mechanics.machine import Machine

TICK_S = 0.005
"""How often a board is polled."""


class BoardInputs(IntFlag):
    """Set when active, whatever the level on the pin. Users see these names, in lower case."""

    X_LIMIT = auto()
    Z_LIMIT = auto()
    EMERGENCY_STOP = auto()
    DRIVE_FAULT = auto()


class BoardOutputs(IntFlag):
    """Set when on. Users see these names, in lower case."""

    SPINDLE_ENABLE = auto()
    SPINDLE_REVERSE = auto()
    FLOOD = auto()
    MIST = auto()


LIMIT_INPUTS: dict[AxisName, BoardInputs] = {"x": BoardInputs.X_LIMIT, "z": BoardInputs.Z_LIMIT}


@dataclass(frozen=True)
class Steering:
    """What the operator and the spindle ask of a motion. Rates are fractions of the program's."""

    hold: bool = False
    stop_at_block_end: bool = False
    rapid: float = 1.0
    feed: float = 1.0
    most_feed: float = 1.0
    """What feeds must be timed for, if above 1, so that none is held back."""
    rpm: float | None = None
    """The spindle's true speed, for feeds per revolution; None if unknown."""


@dataclass(frozen=True)
class Switches:
    """How a motion treats the limit switches."""

    ignored: tuple[AxisName, ...] = ()
    probed: AxisName | None = None


class Remark(NamedTuple):
    """What a board has to say of its own state or set-up."""

    part: str
    ok: bool | None
    message: str


class EncoderReading(NamedTuple):
    counts_per_s: float
    counts_between_indexes: int


class Abilities(Protocol):
    """What a board can do. It is a plain value, so that another process can check a job."""

    def objections(self, plan: Plan, machine: Machine) -> list[Finding]:
        """Errors, each with its line, for what the board cannot do."""

    def warnings(self, plan: Plan) -> list[Notice]: ...

    def top_rpm(self, machine: Machine) -> float: ...


@runtime_checkable
class Rerouting(Protocol):
    """The abilities of a board that takes another way than the program's."""

    def rerouted(
        self, program: Program, bar: Bar, origin: Point, tool_offsets: Mapping[int, Point]
    ) -> Program:
        """What will really run, and so what is simulated."""


class Watch(Protocol):
    """A link to the drives that a board's pulses go to."""

    @property
    def settled(self) -> bool: ...
    @property
    def alarm(self) -> Alarm | None: ...

    def remarks(self) -> Sequence[Remark]: ...
    def clear_alarm(self) -> None: ...
    def poll(self) -> None: ...
    def close(self) -> None: ...


class Progress(Protocol):
    """A motion under way."""

    @property
    def planned(self) -> Motion | ThreadPass: ...
    @property
    def line(self) -> int: ...
    @property
    def done_s(self) -> float: ...
    @property
    def duration_s(self) -> float: ...

    def due_command(self) -> VfdCommand | None:
        """The latest that G96 should have sent by now, once."""


class Board(Protocol):
    """No call blocks but a greeting. Commands take effect through `poll`, every `TICK_S`.

    Steps are the motors', in machine coordinates at the machine file's steps per mm.
    """

    outputs: BoardOutputs
    spindle_duty: float
    """Both are what is wanted."""

    @property
    def abilities(self) -> Abilities: ...
    @property
    def stream(self) -> Progress | None: ...
    @property
    def run_on(self) -> Motion | None:
        """The last pass's `following`, if the board has gone on into it. It rests after the
        retract, until that motion is given to `start`."""

    @property
    def settled(self) -> bool:
        """At rest with no motion begun, and all below shows the effect of all that was asked."""

    @property
    def outputs_on(self) -> BoardOutputs:
        """As confirmed. An output that the board lacks counts as confirmed at once."""

    @property
    def held(self) -> bool: ...
    @property
    def at_block_end(self) -> bool: ...
    @property
    def homed(self) -> bool: ...
    @property
    def alarm(self) -> Alarm | None: ...
    @property
    def inputs(self) -> BoardInputs: ...
    @property
    def steps(self) -> dict[AxisName, int]: ...
    @property
    def directions(self) -> dict[AxisName, int]:
        """Of each axis's last step; 0 if unknown."""

    @property
    def probed_steps(self) -> int | None: ...
    @property
    def rpm(self) -> float | None:
        """Measured, if the board can."""

    @property
    def encoder(self) -> EncoderReading | None: ...
    @property
    def tool(self) -> int: ...

    def remarks(self) -> Sequence[Remark]:
        """For `lathe doctor`. Those that are not ok are also told on connecting."""

    def homing_problem(self) -> str | None:
        """Why it must not be sent to seek its switches, and what to do about that."""

    def is_on_switch(self, name: AxisName) -> bool: ...
    def configure(self) -> None: ...
    def greet_again(self) -> None: ...
    def set_position(self, steps: dict[AxisName, int], homed: bool) -> None: ...
    def set_tool(self, number: int) -> None: ...
    def clear_alarm(self) -> None: ...
    def start(self, motion: Motion, switches: Switches, feed_scale: float) -> None: ...
    def arm(self, planned: ThreadPass) -> None: ...
    def pass_block_end(self) -> None:
        """The next stop is at the end of the block after."""

    def abort(self) -> None:
        """Come to rest under control, and drop the rest of the motion."""

    def poll(self, steering: Steering) -> None:
        """Raises `DeviceError` if the board is silent."""

    def close(self) -> None: ...


@runtime_checkable
class FindsItsSwitches(Protocol):
    """A board with a homing cycle of its own. Any other is moved to its switches by `start`."""

    def find_switches(self) -> None:
        """Begin to seek each axis's switch at its `home_side`. It settles once off them again."""

    def place_switches(self, steps: dict[AxisName, int]) -> None:
        """Take the switches just found to be at these steps, which makes the board homed."""


@runtime_checkable
class WatchesItsHost(Protocol):
    """A board that holds, and later stops, when its host is silent. Any other runs on."""

    @property
    def is_waiting(self) -> bool:
        """It has missed its host, and holds until it has taken a `resume`."""

    def resume(self) -> None: ...

    def stop_unheard(self) -> bool:
        """In place of `poll`, once that has raised. True when all is surely at rest and off."""


@runtime_checkable
class NeedsSavedState(Protocol):
    """A board that cannot itself keep home and tool from one command to the next."""

    def keep_state_in(self, file: Path) -> None:
        """Take them from `file` if that is safe, and leave them there on closing."""


@dataclass(frozen=True)
class WatchKind:
    """How `--drive-port` reaches drives that take another board's pulses."""

    open: Callable[[Machine, str | Port, Clock, Callable[[], None]], Watch]
    """As for a board. The last argument is called throughout the greeting."""
    machine_problems: Callable[[Machine], Iterable[str]]


@dataclass(frozen=True)
class BoardKind:
    """What a row of the registry leads to."""

    open: Callable[[Machine, str | Port, Clock], Board]
    """Takes a port or its name, and leaves none open if it raises `DeviceError`."""
    machine_problems: Callable[[Machine], Iterable[str]] = lambda _: ()
    """Why this kind cannot run a machine at all; each names the key to change."""
    watch: WatchKind | None = None
