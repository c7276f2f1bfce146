"""A sizing as people read it: the table, one check's working, and US units."""

import math
import textwrap
from collections.abc import Iterator

from benchlathe.api.sizing.checking import SizingResult
from mechanics.physics.cutting import cutting_forces
from mechanics.sizing.check import Check, Skipped
from mechanics.sizing.lathe.duty import RatedDuty
from mechanics.units import read_quantity

_US_UNITS = {
    "mm": "in",
    "N": "lbf",
    "N*m": "lbf*in",
    "MPa": "psi",
    "W": "hp",
    "kg": "lb",
    "m/s": "ft/min",
    "mm/min": "in/min",
    "N/mm": "lbf/in",
    "MPa*m/min": "psi*ft/min",
}
_WIDTH = 100


def displayed(value: float, unit: str, inch: bool) -> tuple[float, str]:
    """A metric value with its unit, in US units if asked and if there are any."""
    if inch and unit in _US_UNITS:
        return value * read_quantity(f"1 {unit}", _US_UNITS[unit]), _US_UNITS[unit]
    return value, unit


def number_text(value: float) -> str:
    """Four significant figures, and an exponent only for the very large or small."""
    if math.isinf(value):
        return "no limit"
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"


def margin_text(check: Check) -> str:
    """Rounded down where rounding would show a failing margin as enough."""
    if check.margin >= 1000:
        return ">999"
    hundredths = check.margin * 100
    return f"{(round(hundredths) if check.ok else math.floor(hundredths)) / 100:.2f}"


def heading_text(result: SizingResult, inch: bool) -> str:
    """The design, and what it is sized for."""
    name, duty = result.sizing.name, result.duty
    held = ", with the tailstock" if result.tailstock else ""
    if result.jobs:
        return f"{name}, for {', '.join(job.program for job in result.jobs)}{held}"
    if not isinstance(duty, RatedDuty):
        return name
    if not (duty.depth_mm and duty.feed_mm_per_rev and duty.rpm):
        return f"{name}, at rapids"

    def text(value: float, unit: str) -> str:
        shown, unit = displayed(value, unit, inch)
        return f"{number_text(shown)} {unit}"

    forces = cutting_forces(duty.material, duty.rake_deg, duty.depth_mm, duty.feed_mm_per_rev)
    return (
        f"{name}, at rapids and its rated cut{held}: {duty.material.name}, "
        f"{text(duty.depth_mm, 'mm')} deep, {text(duty.feed_mm_per_rev, 'mm')}/rev, "
        f"{duty.rpm:.0f} rpm\nCutting force {text(float(forces.tangential_n), 'N')}, "
        f"feed force {text(float(forces.feed_n), 'N')}"
    )


def table_lines(result: SizingResult, inch: bool) -> Iterator[str]:
    """The checks, worst first, and then what was not checked."""
    rows = [("Check", "Demand", "Capacity", "Unit", "Margin", "Needs", "", "")]
    for check in result.checks:
        demand, unit = displayed(check.demand, check.unit, inch)
        rows.append(
            (
                check.id + ("*" if check.assumed else ""),
                number_text(demand),
                number_text(displayed(check.capacity, check.unit, inch)[0]),
                unit,
                margin_text(check),
                f"{check.required:g}",
                "ok" if check.ok else "FAILS",
                _place(check) if result.jobs else check.title,
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "<>><>><<", widths, strict=True)
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip()
    if any(check.assumed for check in result.checks):
        yield "* rests on an assumed input. --explain ID names it, and shows the working."
    for text in (*result.sizing.notes, *_skipped_texts(result.skipped)):
        yield textwrap.fill(text, _WIDTH, subsequent_indent="  ")


def explanation_lines(check: Check, inch: bool) -> Iterator[str]:
    """The formulas with their numbers, which are metric, and then the verdict."""
    yield f"{check.id}: {check.title}"
    if check.line:
        yield f"Set by {_place(check)}"
    for text in dict.fromkeys(step.text() for step in check.working):
        yield "\n" + textwrap.indent(text, "  ")
    yield ""
    for name, value in (("Demand", check.demand), ("Capacity", check.capacity)):
        shown, unit = displayed(value, check.unit, inch)
        yield f"{name:10}{number_text(shown)} {unit}".rstrip()
    ratio = f"{number_text(check.capacity)} / {number_text(check.demand)}"
    verdict = "ok" if check.ok else "FAILS"
    margin = margin_text(check) if inch else f"{ratio} = {margin_text(check)}"
    yield f"{'Margin':10}{margin}, and {check.required:g} is required: {verdict}"
    if check.assumed:
        text = f"{'Assumed':10}{', '.join(check.assumed)}"
        yield textwrap.fill(text, _WIDTH, subsequent_indent=" " * 10)


def verdict_text(result: SizingResult) -> str:
    failing, total = [check for check in result.checks if not check.ok], len(result.checks)
    skipped = f" Skipped for lack of data: {len(result.skipped)}." if result.skipped else ""
    if failing:
        verb = "fails" if len(failing) == 1 else "fail"
        return f"{len(failing)} of {total} checks {verb}; the worst is {failing[0].id}.{skipped}"
    return f"All {total} checks that were made pass.{skipped}"


def _place(check: Check) -> str:
    return f"{check.program}:{check.line}" if check.line else ""


def _skipped_texts(skipped: list[Skipped]) -> Iterator[str]:
    by_keys: dict[tuple[str, ...], list[str]] = {}
    for each in skipped:
        by_keys.setdefault(each.missing, []).append(each.id)
    for keys, ids in by_keys.items():
        yield f"Skipped {', '.join(ids)}: needs {', '.join(keys)}"
