"""Sizes a whole lathe for a duty."""

from collections.abc import Iterator

import numpy as np

from mechanics.machine import Machine
from mechanics.sizing.check import Check, CutLoad, Sizing
from mechanics.sizing.design.checks import structure_checks
from mechanics.sizing.design.description import Design
from mechanics.sizing.lathe.axis import AxisSheet, MotorChecks, feed_rule, supply_rule
from mechanics.sizing.lathe.axis_screw import ScrewChecks
from mechanics.sizing.lathe.duty import AXES, Duty, Loads, RatedDuty, rated_duty
from mechanics.sizing.lathe.sheet import Worksheet
from mechanics.sizing.lathe.spindle import SpindleChecks


def lathe_checks(
    machine: Machine, duty: Duty, tailstock: bool = False, board_rate_hz: float | None = None
) -> Sizing:
    """Spindle drive, feed axes, supply and bar. `board_rate_hz` is the step board's limit."""
    sheet = _filled(machine, duty, tailstock, board_rate_hz)
    return Sizing(machine.name, sheet.checks, sheet.skipped, sheet.notes)


def size_design(
    design: Design,
    duty: Duty | None = None,
    tailstock: bool = False,
    board_rate_hz: float | None = None,
) -> Sizing:
    """Every check of a design: those of its lathe, if it is one, and those of its structure."""
    if (machine := design.machine) is None:
        return structure_checks(design, None, tailstock)
    sheet = _filled(machine, duty or rated_duty(machine), tailstock, board_rate_hz)
    cuts: list[np.void | None] = [*_heaviest_cuts(sheet.loads)] or [None]
    cases = [
        (point, structure_checks(design, _cut_load(point, sheet.loads), tailstock))
        for point in cuts
    ]
    # A check that comes out the same with no cut is set by no line of a job.
    idle = structure_checks(design, None, tailstock).checks if sheet.loads.jobs else []
    idle_margins = {check.id: check.margin for check in idle}
    worst: dict[str, Check] = {}
    for point, structure in cases:
        for check in structure.checks:
            if check.id not in worst or check.margin < worst[check.id].margin:
                by_cut = check.margin != idle_margins.get(check.id)
                worst[check.id] = sheet.placed(check, point if by_cut else None)
    first = cases[0][1]
    return Sizing(
        first.name,
        [*sheet.checks, *worst.values()],
        [*sheet.skipped, *first.skipped],
        [*sheet.notes, *first.notes],
        first.shafts,
    )


def _filled(
    machine: Machine, duty: Duty, tailstock: bool, board_rate_hz: float | None
) -> Worksheet:
    sheet = Worksheet(machine, duty.loads(machine, tailstock))
    sheet.fill(SpindleChecks(sheet).rules())
    for name in AXES:
        axis = AxisSheet(sheet, name)
        sheet.fill(MotorChecks(axis, board_rate_hz).rules())
        sheet.fill(ScrewChecks(axis).rules())
        if isinstance(duty, RatedDuty):
            sheet.fill([feed_rule(axis, duty)])
    sheet.fill([supply_rule(sheet)])
    return sheet


def _heaviest_cuts(loads: Loads) -> Iterator[np.void]:
    """The cuts of the greatest bending moment at the jaws, force, thrust, torque and power."""
    cuts = loads.spindle[loads.spindle["tangential_n"] > 0]
    if cuts.size and not loads.lacks.get("bar"):
        force_n, torque_nm = cuts["tangential_n"], cuts["torque_nm"]
        moment = force_n * cuts["from_jaws_mm"]
        measures = (moment, force_n, cuts["feed_n"], torque_nm, torque_nm * cuts["rpm"])
        yield from (cuts[index] for index in dict.fromkeys(map(np.argmax, measures)))


def _cut_load(point: np.void | None, loads: Loads) -> CutLoad | None:
    if point is None:
        return None
    names = ("tangential_n", "feed_n", "torque_nm", "rpm", "from_jaws_mm", "bar_length_mm")
    return CutLoad(
        **{name: float(point[name]) for name in names},
        bar_diameter_mm=float(point["bar_diameter_mm"]) or None,
        bar_modulus_mpa=loads.jobs[point["job"]].material.modulus_mpa if loads.jobs else None,
    )
