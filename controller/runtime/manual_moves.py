"""Moves that no program makes: jogs and homing."""

import math
from collections.abc import Callable

from controller import alarms
from controller.alarms import AlarmError, NotReadyError
from controller.axes import AXES, UNIT, AxisName, MotionLimits, along, axis_of
from controller.boards.interface import Switches
from controller.planning.backlash import take_up_mm
from controller.planning.motion import straight_motion
from controller.planning.path import SHORTEST_PIECE_MM, Path
from controller.pulses.generation import step_count
from controller.runtime.supervisor import Supervisor
from mechanics.machine import Axis
from mechanics.physics.screw_map import nominal_mm

_UNHOMED_FRACTION = 0.25
"""Of an axis's top speed, while no soft limit protects it."""
_OFF_SWITCH_MM = 5.0
_SEEK_OVERRUN_MM = 0.5
"""How far past the switch the fast approach takes to stop."""
_BACK_OFF_MM = 1.5
_LATCH_MM_PER_S = 2.0
_SWITCH_SETTLING_S = 0.04


def jog(
    supervisor: Supervisor,
    travel: complex,
    speed_mm_per_s: float,
    keep_going: Callable[[], bool] | None = None,
) -> None:
    """Move by `travel`, no further than the soft limits, and only while `keep_going`."""
    machine, board = supervisor.machine, supervisor.board
    start, _ = supervisor.place()
    moving = [name for name in AXES if along(name, travel)]
    on_switch = tuple(name for name in AXES if board.is_on_switch(name))
    limits = MotionLimits.of(machine).axes
    allowed = 0j
    for name in moving:
        axis, distance_mm = axis_of(machine, name), along(name, travel)
        low_mm, high_mm = axis.min_mm - axis.max_mm, axis.max_mm - axis.min_mm
        if supervisor.homed:
            here_mm = along(name, start)
            low_mm, high_mm = min(axis.min_mm - here_mm, 0), max(axis.max_mm - here_mm, 0)
        else:
            speed_mm_per_s = min(speed_mm_per_s, _UNHOMED_FRACTION * limits[name].speed_mm_per_s)
        if name in on_switch:
            _check_leaves_switch(supervisor, name, distance_mm)
            low_mm, high_mm = max(low_mm, -_OFF_SWITCH_MM), min(high_mm, _OFF_SWITCH_MM)
        allowed += UNIT[name] * min(max(distance_mm, low_mm), high_mm)
    if set(moving) - set(on_switch) and on_switch:
        raise NotReadyError(f"{on_switch[0].upper()} is on a limit switch: jog it off first")

    def watch() -> None:
        if keep_going and board.stream and not keep_going():
            board.abort()

    _move(supervisor, allowed, speed_mm_per_s, Switches(on_switch), watch)


def _check_leaves_switch(supervisor: Supervisor, name: AxisName, distance_mm: float) -> None:
    side = supervisor.switch_sides.get(name, 0)
    if side * distance_mm > 0:
        way = "minus" if side > 0 else "plus"
        raise NotReadyError(f"{name.upper()} is on a limit switch: jog it towards {way}")


def home(supervisor: Supervisor) -> None:
    """X first, which takes an outside tool clear of the work before Z moves."""
    _set_position(supervisor, supervisor.board.steps, homed=False)
    for name in AXES:
        if supervisor.board.is_on_switch(name):
            _leave_switch(supervisor, name)
    for name in AXES:
        _home_axis(supervisor, name)
    _set_position(supervisor, supervisor.board.steps, homed=True)


def take_as_home(supervisor: Supervisor) -> None:
    """For a lathe with no switches, once the operator has brought it to its home."""
    _, backlash = supervisor.place()
    steps = {}
    for name in AXES:
        axis = axis_of(supervisor.machine, name)
        steps[name] = _count(axis.home_mm + along(name, backlash.offset), axis)
    _set_position(supervisor, steps, homed=True)


def home_side(axis: Axis) -> int:
    """The end whose switch the axis homes on."""
    return 1 if axis.max_mm - axis.home_mm <= axis.home_mm - axis.min_mm else -1


def switch_count(axis: Axis) -> int:
    """The motor's steps as it comes up to that switch."""
    side = home_side(axis)
    end_mm = axis.max_mm if side > 0 else axis.min_mm
    return _count(end_mm + side * axis.switch_overtravel_mm + take_up_mm(axis) * (side > 0), axis)


def _leave_switch(supervisor: Supervisor, name: AxisName) -> None:
    side = supervisor.switch_sides.get(name)
    if not side:
        raise NotReadyError(
            f"{name.upper()} is on a limit switch, and it is not known at which end. Jog it off "
            "first; if it is not at an end, `lathe doctor` checks the switch"
        )
    _move(supervisor, -side * UNIT[name] * _OFF_SWITCH_MM, _OFF_SWITCH_MM, Switches(AXES))
    _require_off_switch(supervisor, name, "stays on after backing off")


def _home_axis(supervisor: Supervisor, name: AxisName) -> None:
    """Find the switch fast, back off, and come up to it again slowly."""
    axis, board = axis_of(supervisor.machine, name), supervisor.board
    limits = MotionLimits.of(supervisor.machine).axes[name]
    towards = home_side(axis) * UNIT[name]
    seek_mm_per_s = math.sqrt(2 * limits.acceleration_mm_per_s2 * _SEEK_OVERRUN_MM)
    reach_mm = 1.05 * (axis.max_mm - axis.min_mm) + 2 * axis.switch_overtravel_mm

    _probe(supervisor, name, towards * reach_mm, seek_mm_per_s)
    back_off_mm = _BACK_OFF_MM + _SEEK_OVERRUN_MM
    _move(supervisor, -towards * back_off_mm, seek_mm_per_s, Switches((name,)))
    _require_off_switch(supervisor, name, "stays on after backing off")
    latched = _probe(supervisor, name, towards * 2 * back_off_mm, _LATCH_MM_PER_S)

    steps = board.steps
    steps[name] += switch_count(axis) - latched
    _set_position(supervisor, steps, homed=False)
    to_home_mm = axis.home_mm - along(name, supervisor.place()[0])
    _move(supervisor, UNIT[name] * to_home_mm, math.inf, Switches((name,)))
    _require_off_switch(supervisor, name, f"is on at home; raise {name}.switch_overtravel")


def _probe(supervisor: Supervisor, name: AxisName, travel: complex, speed_mm_per_s: float) -> int:
    _move(supervisor, travel, speed_mm_per_s, Switches((name,), name))
    if (steps := supervisor.board.probed_steps) is None:
        detail = f"{name.upper()} met no switch in {abs(travel):.0f} mm"
        raise AlarmError(alarms.HOMING_FAILED.because(detail))
    return steps


def _require_off_switch(supervisor: Supervisor, name: AxisName, trouble: str) -> None:
    supervisor.wait_s(_SWITCH_SETTLING_S)
    if supervisor.board.is_on_switch(name):
        raise AlarmError(alarms.HOMING_FAILED.because(f"the {name.upper()} switch {trouble}"))


def _move(
    supervisor: Supervisor,
    travel: complex,
    speed_mm_per_s: float,
    switches: Switches,
    meanwhile: Callable[[], None] = lambda: None,
) -> None:
    if abs(travel) > SHORTEST_PIECE_MM:
        start, backlash = supervisor.place()
        path = backlash.compensate(Path.line(start, start + travel))
        motion = straight_motion(supervisor.machine, path, speed_mm_per_s)
        supervisor.make(motion, switches, meanwhile)


def _set_position(supervisor: Supervisor, steps: dict[AxisName, int], homed: bool) -> None:
    with supervisor.unless_stopped():
        supervisor.board.set_position(steps, homed)
    supervisor.wait_until(lambda: supervisor.board.settled)


def _count(position_mm: float, axis: Axis) -> int:
    return int(step_count(nominal_mm(axis, position_mm), axis))
