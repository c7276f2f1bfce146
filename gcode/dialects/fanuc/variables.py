"""Macro variables: local, common, and views of the control."""

import math
from collections.abc import Callable

from gcode.core.expressions import Key
from gcode.core.state import subtract
from gcode.dialects.fanuc.control import FanucState
from gcode.dialects.fanuc.syntax import VACANT
from gcode.errors import BlockError
from gcode.notices import NoticeKind
from gcode.program import Point, Units

ARGUMENTS = {
    **dict(zip("ABCIJKDEF", range(1, 10), strict=True)),
    "H": 11,
    "M": 13,
    **dict(zip("QRSTUVWXYZ", range(17, 27), strict=True)),
}
"""The local variable that each letter of a G65 call fills."""

_LOCAL = range(1, 34)
_COMMON = range(100, 1000)

_View = Callable[[FanucState], float]


def _axes(x_key: int, z_key: int, point: Callable[[FanucState], Point]) -> dict[Key, _View]:
    return {
        x_key: lambda control: point(control).x_mm / control.x_word_mm,
        z_key: lambda control: point(control).z_mm / control.units.mm,
    }


def _work_offset(system: int) -> dict[Key, _View]:
    first = 5201 + 20 * system
    return _axes(first, first + 1, lambda control: control.work_offset(system))


def _tool_offset(row: int) -> dict[Key, _View]:
    def geometry(control: FanucState) -> Point:
        return subtract(control.find_tool(row).offset, control.find_tool(row).wear)

    return {
        **_axes(2000 + row, 2100 + row, lambda control: control.find_tool(row).wear),
        **_axes(2700 + row, 2800 + row, geometry),
        2900 + row: lambda control: control.find_tool(row).diameter_mm / 2 / control.units.mm,
    }


def _feed_mode(control: FanucState) -> float:
    per_minute = 98 if control.setup.language.code_system == "A" else 94
    return per_minute + control.modes.per_revolution


def _units(control: FanucState) -> float:
    inch = 70 if control.setup.language.code_system == "C" else 20
    return inch + (control.units is Units.MM)


_VIEWS: dict[Key, _View] = {
    0: lambda _: VACANT,
    **{key: view for row in range(1, 50) for key, view in _tool_offset(row).items()},
    3101: lambda _: math.pi,
    4001: lambda control: float((control.motion or "G0")[1:]),
    4002: lambda control: 97 - (control.spindle.surface_m_per_min is not None),
    4003: lambda control: 90 + control.incremental,
    4005: _feed_mode,
    4006: _units,
    4007: lambda control: float((control.side or "G40")[1:]),
    4014: lambda control: 53 + control.work_system,
    4109: lambda control: control.feed / control.units.mm,
    4120: lambda control: 100 * control.tool + control.offset_number,
    **_axes(5001, 5002, lambda control: control.position),
    **_axes(5021, 5022, lambda control: control.to_machine(control.position)),
    **_axes(5041, 5042, lambda control: control.position),
    **{key: view for system in range(1, 7) for key, view in _work_offset(system).items()},
}


class Variables:
    def __init__(self, control: FanucState) -> None:
        self.control = control
        self.locals: dict[Key, float] = {}
        self.common: dict[Key, float] = {}

    def read(self, key: Key) -> float:
        if key in _VIEWS:
            return _VIEWS[key](self.control) * 1.0 if key else VACANT
        home = self._home(key)
        if key not in home and isinstance(key, int) and key >= 500:
            text = f"#{key} is vacant here, though a control keeps it from one program to the next."
            self.control.warn(NoticeKind.VACANT_VARIABLE, text, str(key))
        return home.get(key, VACANT)

    def exists(self, key: Key) -> bool:
        return self.read(key) is not VACANT

    def write(self, key: Key, value: float) -> None:
        if key in _VIEWS:
            raise BlockError(f"#{key} is read-only")
        self._home(key)[key] = value

    def _home(self, key: Key) -> dict[Key, float]:
        if isinstance(key, int) and (key in _LOCAL or key in _COMMON):
            return self.locals if key in _LOCAL else self.common
        raise BlockError(
            f"there is no variable #{key} here: a program's own are #1 to #33 and #100 to #999"
        )
