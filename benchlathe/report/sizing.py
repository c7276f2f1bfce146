"""The report of a sizing."""

import math
from pathlib import Path
from typing import Any

from benchlathe.api.sizing.checking import SizingResult
from benchlathe.api.sizing.suggesting import Suggestion
from benchlathe.api.sizing.text import heading_text, margin_text, number_text
from benchlathe.report.page import render_page
from benchlathe.report.sizing_charts import (
    Display,
    region_chart,
    shaft_charts,
    spindle_chart,
    stepper_chart,
    tone,
)
from controller.errors import bad_input
from controller.files import atomic_write
from controller.job.source import FilePath
from mechanics.errors import MechanicsError
from mechanics.sizing.check import Check
from mechanics.sizing.lathe.duty import (
    AXES,
    RatedDuty,
    rated_duty,
)
from mechanics.sizing.lathe.region import cutting_region

_ROWS_UNFOLDED = 12
_BAR_LOW, _BAR_HIGH = 0.25, 16.0
"""The ends of a margin bar, as multiples of the required margin."""


def sizing_report(
    result: SizingResult, *, inch: bool = False, suggestion: Suggestion | None = None
) -> str:
    """One self-contained HTML page, with the changes of `suggestion` if there is one."""
    show = Display(inch)
    failing = [check for check in result.checks if not check.ok]
    return render_page(
        "sizing.html",
        styles=["sizing.css"],
        result=result,
        heading=heading_text(result, inch).removeprefix(result.sizing.name).lstrip(", "),
        verdict=_verdict(result, failing),
        rows=[_row(check, show) for check in result.checks],
        unfolded=max(_ROWS_UNFOLDED, len(failing)),
        required_at=_bar_percent(1.0),
        shafts=[(shaft.name, shaft_charts(shaft, show)) for shaft in result.sizing.shafts],
        advice=suggestion.sections(inch) if suggestion else [],
        **_lathe_charts(result, show),
    )


def _verdict(result: SizingResult, failing: list[Check]) -> dict[str, str]:
    total, skipped = len(result.checks), len(result.skipped)
    if failing:
        title = f"{len(failing)} of {total} checks {'fails' if len(failing) == 1 else 'fail'}"
        return {"tone": "error", "title": title, "detail": f"First to give: {failing[0].part}"}
    if not result.ok:
        return {"tone": "error", "title": "A job would fail", "detail": "Every check passes"}
    if not total:
        return {"tone": "warning", "title": "Nothing was checked", "detail": ""}
    detail = f"{skipped} skipped" if skipped else f"First to give: {result.checks[0].part}"
    return {"tone": "warning" if skipped else "ok", "title": f"All {total} pass", "detail": detail}


def _row(check: Check, show: Display) -> dict[str, Any]:
    return {
        "check": check,
        "tone": tone(check),
        "demand": number_text(show.value(check.demand, check.unit)),
        "capacity": number_text(show.value(check.capacity, check.unit)),
        "unit": show.unit(check.unit),
        "margin": margin_text(check),
        "bar": _bar_percent(check.margin / check.required),
        "working": "\n\n".join(dict.fromkeys(step.text() for step in check.working)),
    }


def _bar_percent(reserve: float) -> float:
    within = min(max(reserve, _BAR_LOW), _BAR_HIGH)
    return max(2.0, round(100 * math.log(within / _BAR_LOW, _BAR_HIGH / _BAR_LOW), 1))


def _lathe_charts(result: SizingResult, show: Display) -> dict[str, Any]:
    machine = result.design.machine
    if machine is None or result.duty is None:
        return {"motors": [], "region": None}
    loads = result.duty.loads(machine, result.tailstock)
    checks = {check.id: check for check in result.checks}
    charts = [
        (machine.spindle.motor, spindle_chart(machine, loads, checks, show)),
        *(
            (getattr(machine, n).motor, stepper_chart(machine, n, loads, checks, show))
            for n in AXES
        ),
    ]
    duty = result.duty if isinstance(result.duty, RatedDuty) else rated_duty(machine)
    region = cutting_region(result.design, duty, result.tailstock)
    bar = [show.text(mm, "mm") for mm in (duty.diameter_mm, duty.length_mm) if mm]
    return {
        "motors": [(motor.model, chart) for motor, chart in charts if motor and chart],
        "region": region,
        "region_chart": region and region_chart(region, duty, show),
        "rated": duty,
        "bar": " \N{MULTIPLICATION SIGN} ".join(bar),
    }


def write_sizing_report(
    result: SizingResult,
    file: FilePath,
    *,
    inch: bool = False,
    suggestion: Suggestion | None = None,
) -> None:
    """Write one self-contained HTML page, in US units if `inch`."""
    with bad_input(MechanicsError):
        page = sizing_report(result, inch=inch, suggestion=suggestion).encode()
        with atomic_write(Path(file)) as stream:
            stream.write(page)
