"""What one model of drive is told and asked, as data. docs/vfd.md gives the format."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, StrictInt, ValidationError

from mechanics.errors import MachineFileError, MechanicsError
from mechanics.machine.schema import Current, Frequency, Problem, Rpm, Table, explain, key
from mechanics.machine.spindle_parts import LineDelay, is_profile_file
from mechanics.text_files import read_text

PROFILE_VERSION = 1
LARGEST_WORD = 0xFFFF
_BUILTIN_FOLDER = Path(__file__).with_name("profiles")
# The function codes of each protocol: for commands, for the speed, and for reading.
_FUNCTIONS = {"modbus": ((5, 6, 16), (6, 16), (3, 4)), "huanyang": ((3,), (5,), (1, 4))}
_LARGEST_VALUE = {("modbus", 5): 1, ("huanyang", 3): 0xFF}

Word = Annotated[StrictInt, Field(ge=0, le=LARGEST_WORD)]


class Register(Table):
    function: StrictInt = 6
    address: Word = key("register")


class Write(Register):
    value: Word
    mask: Word = LARGEST_WORD
    """The bits by which the emulated drive knows this command."""


class Setpoint(Register):
    """The speed asked for: in units of frequency, or as a share of the drive's top speed."""

    unit_hz: Frequency | None = key("unit", None)
    full_scale: Annotated[StrictInt, Field(ge=1, le=LARGEST_WORD)] | None = None

    def _conflicts(self) -> Iterator[Problem]:
        if (self.unit_hz is None) == (self.full_scale is None):
            yield "unit", "give either this or full_scale"


class Readout(Register):
    """The first of `count` registers, less the bits outside `mask`."""

    function: StrictInt = 3
    count: Annotated[StrictInt, Field(ge=1, le=16)] = 1
    mask: Word = LARGEST_WORD


class SpeedReadout(Readout):
    unit_hz: Frequency | None = key("unit", None)
    unit_rpm: Rpm | None = key("motor_speed_unit", None)

    def _conflicts(self) -> Iterator[Problem]:
        if (self.unit_hz is None) == (self.unit_rpm is None):
            yield "unit", "give either this or motor_speed_unit"


class CurrentReadout(Readout):
    unit_a: Current = key("unit")


class Commands(Table):
    stop: Write
    forward: Write
    reverse: Write | None = None
    before_forward: Write | None = None
    before_reverse: Write | None = None
    reset: Write | None = None

    def to_run(self, direction: int) -> tuple[Write, ...]:
        """The writes that start the motor, in order; none if that direction is not known."""
        before, run = (
            (self.before_forward, self.forward)
            if direction > 0
            else (self.before_reverse, self.reverse)
        )
        return tuple(filter(None, (before, run))) if run else ()

    def _conflicts(self) -> Iterator[Problem]:
        def spelt(*writes: Write) -> list[tuple[int, int]]:
            return [(write.address, write.value) for write in writes]

        for name, direction in (("forward", 1), ("reverse", -1)):
            if spelt(self.stop)[0] in spelt(*self.to_run(direction)):
                yield name, "must differ from stop"
        if spelt(*self.to_run(1)) == spelt(*self.to_run(-1)):
            yield "reverse", "must differ from forward"
        if self.before_reverse and not self.before_forward:
            yield "before_forward", "is required, to undo before_reverse"


class Readouts(Table):
    frequency: SpeedReadout
    fault: Readout | None = None
    current: CurrentReadout | None = None
    top_speed: SpeedReadout | None = None
    reverse_allowed: Readout | None = None


class VfdProfile(Table):
    model: str
    protocol: Literal["modbus", "huanyang"] = "modbus"
    count_bytes: Annotated[StrictInt, Field(ge=1, le=2)] = 1
    gap_s: LineDelay = key("gap", 0.01)
    commands: Commands
    speed: Setpoint
    read: Readouts
    spare_registers: tuple[tuple[Word, Word, Word], ...] = ()
    """First, last and value of others that the emulated drive has, for other programs to read."""

    def _conflicts(self) -> Iterator[Problem]:
        registers = [
            *((f"commands.{name}", write) for name, write in self.commands),
            ("speed", self.speed),
            *((f"read.{name}", readout) for name, readout in self.read),
        ]
        for name, register in registers:
            if isinstance(register, Register):
                yield from self._check(name, register)

    def _check(self, name: str, register: Register) -> Iterator[Problem]:
        commands, speeds, reads = _FUNCTIONS[self.protocol]
        allowed = {Write: commands, Setpoint: speeds}.get(type(register), reads)
        if register.function not in allowed:
            yield f"{name}.function", f"must be {' or '.join(map(str, allowed))}"
        largest = _LARGEST_VALUE.get((self.protocol, register.function), LARGEST_WORD)
        if isinstance(register, Write) and register.value > largest:
            yield f"{name}.value", f"must be at most {largest} with function {register.function}"
        if self.protocol == "huanyang" and register.address > 0xFF:
            yield f"{name}.register", "must be at most 255"


def profile_names() -> list[str]:
    """The names of the profiles that ship in the package."""
    return sorted(path.stem for path in _BUILTIN_FOLDER.glob("*.toml"))


def load_profile(name_or_path: str | None) -> VfdProfile:
    """The profile of that built-in name or in that file, or a MechanicsError with its faults."""
    path = _locate(name_or_path)
    try:
        tables = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise MachineFileError(str(path), [f"not valid TOML: {error}"]) from None
    version = tables.pop("version", None)
    if type(version) is not int or version != PROFILE_VERSION:
        cause = f"this release reads files that start with version = {PROFILE_VERSION}"
        raise MachineFileError(str(path), [f"version: {cause}"])
    tables.setdefault("model", path.stem)
    try:
        return VfdProfile.model_validate(tables, by_name=False)
    except ValidationError as error:
        lines = (f"{name}: {cause}" for name, cause in explain(error, VfdProfile))
        raise MachineFileError(str(path), lines) from None


def _locate(name_or_path: str | None) -> Path:
    choices = f"{', '.join(profile_names())}, or the path of your own .toml file"
    if not name_or_path:
        raise MechanicsError(
            "no VFD profile is named, and the model is never guessed, as stop on one starts "
            f"another; set spindle.vfd.profile to one of {choices}"
        )
    if is_profile_file(name_or_path):
        return Path(name_or_path)
    if name_or_path not in profile_names():
        # No nearest name is offered: it may be that of another model.
        raise MechanicsError(
            f"spindle.vfd.profile: none is called '{name_or_path}'; choose from {choices}"
        )
    return _BUILTIN_FOLDER / f"{name_or_path}.toml"
