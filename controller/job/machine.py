"""Loading a machine file whole: the lathe, and the reading options of its `[gcode]` table."""

from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field, create_model

from controller.errors import bad_input
from gcode.options import READING_OPTIONS, ReadingOption
from mechanics import loading
from mechanics.errors import MechanicsError
from mechanics.machine import Machine
from mechanics.machine.description import GcodeSettings


def _field(option: ReadingOption) -> tuple[Any, object]:
    if option.repeats:
        return tuple[str, ...], ()
    one_of: Any = Literal[option.choices] if option.choices else bool
    return one_of if option.default else one_of | None, option.default


class _KnownKeysOnly(GcodeSettings):
    model_config = ConfigDict(extra="forbid")


_KEYS: dict[str, Any] = {
    name: _field(option) for name, option in READING_OPTIONS.items() if option.in_machine_file
}
ReadingDefaults = create_model("ReadingDefaults", __base__=_KnownKeysOnly, **_KEYS)


class MachineWithDefaults(Machine):
    gcode: ReadingDefaults = Field(default_factory=ReadingDefaults)  # type: ignore[valid-type]


def load_machine(machine: str | PathLike[str] | Machine = "tabletop") -> Machine:
    """A built-in machine by name, or one from a TOML file or a LinuxCNC INI."""
    if isinstance(machine, Machine):
        return machine
    with bad_input(MechanicsError):
        name_or_path = machine if isinstance(machine, str) else Path(machine)
        return loading.load_machine(name_or_path, MachineWithDefaults)
