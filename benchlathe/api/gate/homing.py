"""The check of homing, whose first move is along X, and which may start in a bore."""

from dataclasses import replace

from benchlathe.api.gate.surroundings import HITS_A_FIXTURE, HITS_THE_BAR, Surroundings, errors_of
from controller.alarms import NotReadyError
from controller.axes import home_of, home_side, switch_mm
from controller.findings import Finding
from controller.job.stock_placing import FACE_TOLERANCE_MM
from controller.runtime.homing import LATCH_BACK_OFF_MM
from controller.runtime.manual_moves import OFF_SWITCH_MM
from gcode import Modes, Point, Rapid

_PAST_THE_FACE_MM = FACE_TOLERANCE_MM + 1
_AT_THE_SWITCH_MM = 0.1


def exit_before_homing_mm(around: Surroundings, place_is_known: bool, unheard_mm: float) -> float:
    """How far Z must go towards the tailstock first. Raises `NotReadyError` if no way is clear."""
    saved, bar, tip = around.state.work.bar, around.idle.bar, around.tip
    if saved is None:
        return 0.0
    room_mm = around.machine.z.max_mm - around.state.start.z_mm
    exit_mm = max(min(bar.face_z_mm + _PAST_THE_FACE_MM - tip.real, room_mm), 0.0)
    if saved.cut_unrecorded or not place_is_known or (unheard_mm and _works_inside(around)):
        # Only the kind of tool is left to go by.
        if not ((saved.cut_unrecorded or unheard_mm) and _works_inside(around)):
            return 0.0
        if place_is_known and unheard_mm <= FACE_TOLERANCE_MM:
            return exit_mm if abs(tip.imag) < bar.diameter_mm / 2 else 0.0
        raise NotReadyError(
            "a move was cut off with an inside tool at work, and it is not known where that "
            "stands. Jog it along Z until it is out of the bore, then home with --force, or in "
            "the panel without checking the way"
        )
    if (crash := _first_crash(around, 0.0)) is None:
        return 0.0
    if exit_mm and _first_crash(around, exit_mm) is None:
        return exit_mm
    if saved.guessed and crash.kind in HITS_THE_BAR:
        return exit_mm if _works_inside(around) else 0.0
    what = "bar" if crash.kind in HITS_THE_BAR else crash.kind.removesuffix("-collision")
    raise NotReadyError(
        f"homing would run the tool into the {what}, whether X or Z went first. Jog it clear, then "
        "home again; or if the set-up is out of date, correct that"
    )


def _works_inside(around: Surroundings) -> bool:
    """An outside tool's insert lies further from the axis than its tip."""
    orientation = around.orientations[0]
    outward = -1 if orientation < 0 else 1
    return bool((outward * around.outline(orientation).insert[:, 1]).min() < -1e-6)


def _first_crash(around: Surroundings, exit_mm: float) -> Finding | None:
    machine, home = around.machine, home_of(around.machine)
    x, z = machine.x, machine.z
    out_z_mm = around.state.start.z_mm + exit_mm
    start_x_mm, side = around.state.start.x_mm, home_side(x)
    is_on_switch = side * (start_x_mm - switch_mm(x)) > -_AT_THE_SWITCH_MM
    backed_off_mm = switch_mm(x) - side * (OFF_SWITCH_MM if is_on_switch else LATCH_BACK_OFF_MM)
    corners = [
        (start_x_mm, out_z_mm),
        (x.max_mm if home_side(x) > 0 else x.min_mm, out_z_mm),
        (backed_off_mm, out_z_mm),
        (home.x_mm, out_z_mm),
        (home.x_mm, z.max_mm if home_side(z) > 0 else z.min_mm),
    ]
    # A tool on its switch stands beyond the travel, where a simulation would end at once.
    start, *ends = (
        Point(min(max(x_mm, x.min_mm), x.max_mm), min(max(z_mm, z.min_mm), z.max_mm))
        for x_mm, z_mm in (around.state.start, *corners)
    )
    moves = [Rapid(0, *end, Modes(tolerance_mm=0.0)) for end in ends]
    within = replace(around, state=replace(around.state, start=start))
    verdict = within.judge_moves(moves, around.orientations[0])
    return next(iter(errors_of(verdict, (*HITS_THE_BAR, *HITS_A_FIXTURE))), None)
