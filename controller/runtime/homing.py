"""Homing: finding where the axes are, by their limit switches or on the operator's word."""

import math
from collections.abc import Callable

from controller import alarms
from controller.alarms import AlarmError, NotReadyError
from controller.axes import AXES, UNIT, AxisName, MotionLimits, along, axis_of, home_side, switch_mm
from controller.boards.interface import FindsItsSwitches, Switches
from controller.planning.backlash import take_up_mm
from controller.pulses.generation import step_count
from controller.runtime.manual_moves import OFF_SWITCH_MM, jog, move_by
from controller.runtime.supervisor import Supervisor
from mechanics.machine import Axis
from mechanics.physics.screw_map import nominal_mm

_SEEK_OVERRUN_MM = 0.5
"""How far past the switch the fast approach takes to stop."""
LATCH_BACK_OFF_MM = 1.5 + _SEEK_OVERRUN_MM
_LATCH_MM_PER_S = 2.0
_SWITCH_SETTLING_S = 0.04


def home(supervisor: Supervisor, remember_switches: Callable[[], None]) -> None:
    """`remember_switches` saves `switch_sides`, in case the host should vanish on a switch."""
    board = supervisor.board
    if problem := board.homing_problem():
        raise NotReadyError(problem)
    if isinstance(board, FindsItsSwitches):
        _home_by_board(supervisor, board, remember_switches)
    else:
        _home_by_probing(supervisor, remember_switches)


def take_as_home(supervisor: Supervisor) -> None:
    """For a lathe with no switches, once the operator has brought it to its home."""
    _, backlash = supervisor.place()
    steps = {}
    for name in AXES:
        axis = axis_of(supervisor.machine, name)
        steps[name] = _count(axis.home_mm + along(name, backlash.offset), axis)
    _set_position(supervisor, steps, homed=True)


def _home_by_board(
    supervisor: Supervisor, finder: FindsItsSwitches, remember: Callable[[], None]
) -> None:
    """The board finds the switches and backs off them; the machine file says where they are."""
    board = supervisor.board
    axes = {name: axis_of(supervisor.machine, name) for name in AXES}
    for name in filter(board.is_on_switch, AXES):
        # The board would take it for the home switch, and back off it into the end stop.
        if supervisor.switch_sides.of(name) != home_side(axes[name]):
            raise NotReadyError(f"{name.upper()} is on a limit switch: jog it off first")
    _expect_home_switches(supervisor, remember)
    with supervisor.unless_stopped():
        finder.find_switches()
    try:
        supervisor.wait_until(lambda: board.settled)
    except BaseException:
        with supervisor.lock:
            board.abort()
        raise
    with supervisor.unless_stopped():
        finder.place_switches({name: _switch_count(axis) for name, axis in axes.items()})
    for name, axis in axes.items():
        jog(supervisor, UNIT[name] * (axis.home_mm - along(name, supervisor.place()[0])), math.inf)


def _home_by_probing(supervisor: Supervisor, remember: Callable[[], None]) -> None:
    """X first, which takes an outside tool clear of the work before Z moves."""
    _set_position(supervisor, supervisor.board.steps, homed=False)
    for name in AXES:
        if supervisor.board.is_on_switch(name):
            _leave_switch(supervisor, name)
    _expect_home_switches(supervisor, remember)
    for name in AXES:
        _home_axis(supervisor, name)
    _set_position(supervisor, supervisor.board.steps, homed=True)


def _expect_home_switches(supervisor: Supervisor, remember: Callable[[], None]) -> None:
    """No other can be met from here on, so wherever homing is cut short, it can be taken up."""
    with supervisor.lock:
        sides = {name: home_side(axis_of(supervisor.machine, name)) for name in AXES}
        supervisor.switch_sides.expect(sides)
    remember()


def _switch_count(axis: Axis) -> int:
    """The motor's steps as it comes up to the switch that it homes on."""
    return _count(switch_mm(axis) + take_up_mm(axis) * (home_side(axis) > 0), axis)


def _leave_switch(supervisor: Supervisor, name: AxisName) -> None:
    side = supervisor.switch_sides.of(name)
    if not side:
        raise NotReadyError(
            f"{name.upper()} is on a limit switch, and it is not known at which end. Jog it off "
            "first; if it is not at an end, `lathe doctor` checks the switch"
        )
    move_by(supervisor, -side * UNIT[name] * OFF_SWITCH_MM, OFF_SWITCH_MM, Switches(AXES))
    _require_off_switch(supervisor, name, "stays on after backing off")


def _home_axis(supervisor: Supervisor, name: AxisName) -> None:
    """Find the switch fast, back off, and come up to it again slowly."""
    axis, board = axis_of(supervisor.machine, name), supervisor.board
    limits = MotionLimits.of(supervisor.machine).axes[name]
    towards = home_side(axis) * UNIT[name]
    seek_mm_per_s = math.sqrt(2 * limits.acceleration_mm_per_s2 * _SEEK_OVERRUN_MM)
    reach_mm = 1.05 * (axis.max_mm - axis.min_mm) + 2 * axis.switch_overtravel_mm

    _probe(supervisor, name, towards * reach_mm, seek_mm_per_s)
    move_by(supervisor, -towards * LATCH_BACK_OFF_MM, seek_mm_per_s, Switches((name,)))
    _require_off_switch(supervisor, name, "stays on after backing off")
    latched = _probe(supervisor, name, towards * 2 * LATCH_BACK_OFF_MM, _LATCH_MM_PER_S)

    steps = board.steps
    steps[name] += _switch_count(axis) - latched
    _set_position(supervisor, steps, homed=False)
    to_home_mm = axis.home_mm - along(name, supervisor.place()[0])
    move_by(supervisor, UNIT[name] * to_home_mm, math.inf, Switches((name,)))
    _require_off_switch(supervisor, name, f"is on at home; raise {name}.switch_overtravel")


def _probe(supervisor: Supervisor, name: AxisName, travel: complex, speed_mm_per_s: float) -> int:
    move_by(supervisor, travel, speed_mm_per_s, Switches((name,), name))
    if (steps := supervisor.board.probed_steps) is None:
        detail = f"{name.upper()} met no switch in {abs(travel):.0f} mm"
        raise AlarmError(alarms.HOMING_FAILED.because(detail))
    return steps


def _require_off_switch(supervisor: Supervisor, name: AxisName, trouble: str) -> None:
    supervisor.wait_s(_SWITCH_SETTLING_S)
    if supervisor.board.is_on_switch(name):
        raise AlarmError(alarms.HOMING_FAILED.because(f"the {name.upper()} switch {trouble}"))


def _set_position(supervisor: Supervisor, steps: dict[AxisName, int], homed: bool) -> None:
    with supervisor.unless_stopped():
        supervisor.board.set_position(steps, homed)
    supervisor.wait_until(lambda: supervisor.board.settled)


def _count(position_mm: float, axis: Axis) -> int:
    return int(step_count(nominal_mm(axis, position_mm), axis))
