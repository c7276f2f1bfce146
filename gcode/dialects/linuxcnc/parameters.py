"""Numbered and named parameters: the program's own, and read-only views of the state."""

import functools
import re
from collections.abc import Callable, Sequence

from gcode.core.expressions import Key
from gcode.core.modal import WORK_SYSTEMS
from gcode.core.state import ControlState
from gcode.dialects.linuxcnc.syntax import MAX_ARGUMENTS
from gcode.errors import BlockError
from gcode.program import Point, Units

_LAST_USER_NUMBER = 5000
_IN_MESSAGE = re.compile(r"#(?:([0-9]{1,9})|<([^<>]+)>)")

_View = Callable[[ControlState], float]


def _axes(x_key: Key, z_key: Key, point: Callable[[ControlState], Point]) -> dict[Key, _View]:
    return {
        x_key: lambda state: point(state).x_mm / state.units.mm,
        z_key: lambda state: point(state).z_mm / state.units.mm,
    }


def _work_offset(system: int) -> dict[Key, _View]:
    first = 5201 + 20 * system
    return _axes(first, first + 2, lambda state: state.work_offset(system))


def _code_number(code: str) -> float:
    """G59.1 is 591."""
    return round(float(code[1:]) * 10)


_VIEWS: dict[Key, _View] = {
    **_axes(5161, 5163, lambda state: state.stored_positions["G28"]),
    **_axes(5181, 5183, lambda state: state.stored_positions["G30"]),
    5210: lambda state: state.shift_active,
    **_axes(5211, 5213, lambda state: state.shift),
    5220: lambda state: state.work_system,
    **{key: view for system in range(1, 10) for key, view in _work_offset(system).items()},
    5400: lambda state: state.tool,
    **_axes(5401, 5403, lambda state: state.find_tool(state.tool).offset),
    5410: lambda state: state.find_tool(state.tool).diameter_mm / state.units.mm,
    5411: lambda state: state.find_tool(state.tool).front_angle_deg,
    5412: lambda state: state.find_tool(state.tool).back_angle_deg,
    5413: lambda state: state.find_tool(state.tool).orientation,
    **_axes(5420, 5422, lambda state: state.position),
    **_axes("_x", "_z", lambda state: state.position),
    "_absolute": lambda state: not state.incremental,
    "_incremental": lambda state: state.incremental,
    "_metric": lambda state: state.units is Units.MM,
    "_imperial": lambda state: state.units is Units.INCH,
    "_lathe_diameter_mode": lambda state: state.diameter_mode,
    "_lathe_radius_mode": lambda state: not state.diameter_mode,
    "_units_per_minute": lambda state: not (state.modes.per_revolution or state.inverse_time),
    "_units_per_rev": lambda state: state.modes.per_revolution,
    "_feed": lambda state: state.feed / state.units.mm,
    "_rpm": lambda state: state.spindle.rpm,
    "_spindle_on": lambda state: state.spindle.direction != 0,
    "_spindle_cw": lambda state: state.spindle.direction > 0,
    "_mist": lambda state: state.mist,
    "_flood": lambda state: state.flood,
    "_current_tool": lambda state: state.tool,
    "_selected_tool": lambda state: state.selected_tool,
    "_line": lambda state: state.line,
    **_axes("_abs_x", "_abs_z", lambda state: state.to_machine(state.position)),
    "_y": lambda state: 0,
    5421: lambda state: 0,
    "_motion_mode": lambda state: _code_number(state.motion or "G80"),
    "_plane": lambda state: _code_number(state.plane),
    "_coord_system": lambda state: _code_number(WORK_SYSTEMS[state.work_system - 1]),
    "_ccomp": lambda state: _code_number(state.compensation_code if state.compensating else "G40"),
    "_tool_offset": lambda state: any(state.modes.frame.tool),
    "_inverse_time": lambda state: state.inverse_time,
    "_ijk_absolute_mode": lambda state: state.absolute_centers,
    "_retract_old_z": lambda state: state.returns_to_start,
    "_retract_r_plane": lambda state: not state.returns_to_start,
    "_spindle_rpm_mode": lambda state: state.spindle.surface_m_per_min is None,
    "_spindle_css_mode": lambda state: state.spindle.surface_m_per_min is not None,
    "_adaptive_feed": lambda state: False,
    # The operator's controls always work, and what is read is what will run.
    **dict.fromkeys(("_speed_override", "_feed_override", "_feed_hold", "_task"), lambda state: 1),
}


class Parameters:
    """#1 to #30 and names without a leading underscore belong to one call; the rest are shared."""

    def __init__(self, state: ControlState) -> None:
        self._state = state
        self._shared: dict[Key, float] = {"_value": 0.0, "_value_returned": 0.0}
        self._calls: list[dict[Key, float]] = [{}]

    def read(self, key: Key) -> float:
        if key == "_call_level":
            return len(self._calls) - 1
        if key in _VIEWS:
            return float(_VIEWS[key](self._state))
        value = self._home(key).get(key)
        if value is None and isinstance(key, str):
            raise BlockError(f"{_spelled(key)} has not been given a value")
        return value or 0.0

    def exists(self, key: Key) -> bool:
        if isinstance(key, int):
            return key in _VIEWS or 1 <= key <= _LAST_USER_NUMBER
        return key in _VIEWS or key == "_call_level" or key in self._home(key)

    def write(self, key: Key, value: float) -> None:
        if key in _VIEWS or key == "_call_level":
            raise BlockError(f"{_spelled(key)} is read-only")
        self._home(key)[key] = value

    def enter_call(self, arguments: Sequence[float]) -> None:
        self._calls.append(dict(enumerate(arguments, start=1)))

    def leave_call(self, result: float | None) -> None:
        self._calls.pop()
        self._shared["_value"] = result or 0.0
        self._shared["_value_returned"] = float(result is not None)

    def fill_in(self, text: str) -> str:
        """A DEBUG comment with each parameter replaced by its value."""

        @functools.cache
        def value(key: Key) -> str | None:
            return f"{self.read(key):f}" if self.exists(key) else None

        def shown(found: re.Match[str]) -> str:
            key: Key = int(found[1]) if found[1] else "".join(found[2].split()).lower()
            return value(key) or found[0]

        return _IN_MESSAGE.sub(shown, text)

    def _home(self, key: Key) -> dict[Key, float]:
        if isinstance(key, str):
            return self._shared if key.startswith("_") else self._calls[-1]
        if not 1 <= key <= _LAST_USER_NUMBER:
            raise BlockError(
                f"there is no parameter #{key}: a program's own are #1 to #{_LAST_USER_NUMBER}"
            )
        return self._calls[-1] if key <= MAX_ARGUMENTS else self._shared


def _spelled(key: Key) -> str:
    return f"#<{key}>" if isinstance(key, str) else f"#{key}"
