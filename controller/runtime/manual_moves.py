"""Moves that no program makes: jogs, and the straight moves that homing is made of."""

from collections.abc import Callable

from controller.alarms import NotReadyError
from controller.axes import AXES, UNIT, AxisName, MotionLimits, along, axis_of
from controller.boards.interface import Switches
from controller.planning.motion import straight_motion
from controller.planning.path import SHORTEST_PIECE_MM, Path
from controller.runtime.supervisor import Supervisor

_UNHOMED_FRACTION = 0.25
"""Of an axis's top speed, while no soft limit protects it."""
OFF_SWITCH_MM = 5.0
"""How far an axis that is on a switch may go at once."""


def jog(
    supervisor: Supervisor,
    travel: complex,
    speed_mm_per_s: float,
    keep_going: Callable[[], bool] | None = None,
) -> None:
    """Move by `travel`, no further than the soft limits, and only while `keep_going`."""
    board, allowed = supervisor.board, within_travel(supervisor, travel)
    if not supervisor.homed:
        limits = MotionLimits.of(supervisor.machine).axes
        tops = (limits[name].speed_mm_per_s for name in AXES if along(name, travel))
        speed_mm_per_s = min([speed_mm_per_s, *(_UNHOMED_FRACTION * top for top in tops)])

    def watch() -> None:
        if keep_going and board.stream and not keep_going():
            board.abort()

    on_switch = tuple(filter(board.is_on_switch, AXES))
    move_by(supervisor, allowed, speed_mm_per_s, Switches(on_switch), watch)


def within_travel(supervisor: Supervisor, travel: complex) -> complex:
    """As much of a jog as the soft limits allow. Raises `NotReadyError` if a switch forbids it."""
    start, _ = supervisor.place()
    moving = [name for name in AXES if along(name, travel)]
    on_switch = list(filter(supervisor.board.is_on_switch, AXES))
    allowed = 0j
    for name in moving:
        axis, distance_mm = axis_of(supervisor.machine, name), along(name, travel)
        low_mm, high_mm = axis.min_mm - axis.max_mm, axis.max_mm - axis.min_mm
        if supervisor.homed:
            here_mm = along(name, start)
            low_mm, high_mm = min(axis.min_mm - here_mm, 0), max(axis.max_mm - here_mm, 0)
        if name in on_switch:
            _check_leaves_switch(supervisor, name, distance_mm)
            low_mm, high_mm = max(low_mm, -OFF_SWITCH_MM), min(high_mm, OFF_SWITCH_MM)
        allowed += UNIT[name] * min(max(distance_mm, low_mm), high_mm)
    if set(moving) - set(on_switch) and on_switch:
        raise NotReadyError(f"{on_switch[0].upper()} is on a limit switch: jog it off first")
    return allowed


def _check_leaves_switch(supervisor: Supervisor, name: AxisName, distance_mm: float) -> None:
    side = supervisor.switch_sides.of(name)
    if side * distance_mm > 0:
        way = "minus" if side > 0 else "plus"
        raise NotReadyError(f"{name.upper()} is on a limit switch: jog it towards {way}")


def move_by(
    supervisor: Supervisor,
    travel: complex,
    speed_mm_per_s: float,
    switches: Switches,
    meanwhile: Callable[[], None] = lambda: None,
) -> None:
    """Unlike `jog`, this heeds no soft limit."""
    if abs(travel) > SHORTEST_PIECE_MM:
        start, backlash = supervisor.place()
        path = backlash.compensate(Path.line(start, start + travel))
        motion = straight_motion(supervisor.machine, path, speed_mm_per_s)
        supervisor.make(motion, switches, meanwhile)
