"""The `[gcode]` table: how this machine's programs are written."""

from typing import Literal

from mechanics.machine.schema import Table


class GcodeSettings(Table):
    """Each is the default of the flag of the same name."""

    dialect: Literal["auto", "linuxcnc", "fanuc", "haas"] = "auto"
    units: Literal["mm", "inch"] | None = None
    code_system: Literal["A", "B", "C"] | None = None
    x_mode: Literal["diameter", "radius"] | None = None
    integers: Literal["units", "increments"] | None = None
    ignore_codes: tuple[str, ...] = ()
    map_codes: tuple[str, ...] = ()
