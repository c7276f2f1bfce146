"""The charts of the sizing report: motors, shafts, and the cuts that a lathe can take."""

import math
from dataclasses import dataclass
from itertools import cycle, groupby

import numpy as np
from numpy.typing import ArrayLike

from benchlathe.api.sizing.text import displayed
from benchlathe.report.chart import Chart, Scale
from mechanics.machine import Axis, Machine
from mechanics.physics import feed_axis, spindle_drive
from mechanics.ranges import Floats
from mechanics.sizing.check import Check, ShaftDiagram
from mechanics.sizing.lathe.axis import AxisSheet
from mechanics.sizing.lathe.duty import AxisName, Loads, RatedDuty
from mechanics.sizing.lathe.region import CuttingRegion
from mechanics.sizing.lathe.sheet import Worksheet

_SAMPLES = 160
_WIDE = 660
_LABELLED_SHARE = 0.04
"""Of a boundary's length, the least that is named on the chart."""
_CURVES_SHOWN = 5
_RADIUS = 0.3
_DOT = "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0"
_BEARING = "m0 1l-7 12h14z"
_ARROW = "m0-2l-3.5-8h7zm0-8v-14"


@dataclass(frozen=True)
class Display:
    """Metric or US units."""

    inch: bool

    def values(self, metric: ArrayLike, unit: str) -> Floats:
        return np.asarray(metric, np.float64) * self.value(1.0, unit)

    def value(self, metric: float, unit: str) -> float:
        return displayed(metric, unit, self.inch)[0]

    def unit(self, metric_unit: str) -> str:
        return displayed(1.0, metric_unit, self.inch)[1].replace("*", "·")

    def text(self, metric: float, unit: str) -> str:
        """To three figures, as suits a drawing."""
        return f"{float(f'{self.value(metric, unit):.3g}'):g} {self.unit(unit)}"


def tone(check: Check) -> str:
    return "ok" if check.ok else "error"


def spindle_chart(
    machine: Machine, loads: Loads, checks: dict[str, Check], show: Display
) -> Chart | None:
    """The torque at the spindle, with the cuts that it is asked for."""
    spindle = machine.spindle
    if spindle.motor is None:
        return None
    top_rpm = spindle.max_rpm if math.isfinite(spindle.max_rpm) else 100 * spindle.rpm_per_hz
    rpms = np.linspace(0, top_rpm, _SAMPLES)
    steady = show.values(spindle_drive.rated_torque_nm(spindle, rpms), "N*m")
    brief = show.values(spindle_drive.stall_torque_nm(spindle, rpms), "N*m")
    cuts = loads.spindle[loads.spindle["torque_nm"] > 0]
    factor = machine.sizing.spindle_factor
    asked = show.values(cuts["torque_nm"], "N*m")
    chart = Chart(
        "Spindle motor",
        Scale.covering("Spindle speed, rpm", [top_rpm * 1.05, *cuts["rpm"]]),
        Scale.covering(f"Torque, {show.unit('N*m')}", [*brief * 1.05, *asked * factor * 1.05]),
    )
    chart.area([*rpms], [*steady], "series-1")
    chart.line(rpms, steady, "series-1", "Continuous")
    chart.line(rpms, brief, "series-1 dashed", "Stall")
    _scatter(chart, cuts["rpm"], asked)
    if check := checks.get("spindle.motor.torque"):
        worst = np.argmin(np.abs(cuts["torque_nm"] * factor - check.demand))
        rpm, name = cuts["rpm"][worst], _named("Cut", check)
        if factor != 1:
            chart.point(
                rpm, asked[worst], f"{name}, {show.text(check.demand / factor, 'N*m')}", "series-5"
            )
            name = f"Cut \N{MULTIPLICATION SIGN} {factor:g}"
        text = f"{name}, {show.text(check.demand, 'N*m')}"
        chart.point(rpm, asked[worst] * factor, text, tone(check))
    return chart


def stepper_chart(
    machine: Machine, name: AxisName, loads: Loads, checks: dict[str, Check], show: Display
) -> Chart | None:
    """The pull-out curve, with the point that sets each of the motor's torque checks."""
    axis = machine.x if name == "x" else machine.z
    if not axis.has_dynamics:
        return None
    speeds = _telling_speeds(axis, loads.paces[name].speed_mm_per_s)
    rpms = feed_axis.motor_rpm(axis, speeds)
    pull_out = show.values(feed_axis.available_torque_nm(axis, speeds), "N*m")
    labels = {"cutting": "Cut", "rapid": "Rapid", "acceleration": "Ramp"}
    marked = {label: c for key, label in labels.items() if (c := checks.get(f"{name}.motor.{key}"))}
    demands = show.values([check.demand for check in marked.values()], "N*m")
    chart = Chart(
        f"{name.upper()} motor",
        Scale.covering("Motor speed, rpm", rpms),
        Scale.covering(f"Torque, {show.unit('N*m')}", [*pull_out * 1.05, *demands * 1.05]),
    )
    required = max((check.required for check in marked.values()), default=1.0)
    chart.area([*rpms], [*pull_out / required], "series-1")
    chart.line(rpms, pull_out, "series-1", "Pull-out")
    if required != 1:
        chart.line(rpms, pull_out / required, "series-1 dashed", f"With a margin of {required:g}")
    sheet = AxisSheet(Worksheet(machine, loads), name)
    point_rpms = feed_axis.motor_rpm(axis, sheet.points["speed_mm_per_s"])
    asked_nm = sheet.torque_nm(sheet.points)
    most_nm = sheet.available_nm(sheet.points["speed_mm_per_s"])
    if loads.jobs:
        _scatter(chart, point_rpms, show.values(asked_nm, "N*m"))
    for label, check in marked.items():
        worst = np.hypot(asked_nm - check.demand, most_nm - check.capacity).round(9).argmin()
        text = f"{_named(label, check)}, {show.text(check.demand, 'N*m')}"
        chart.point(point_rpms[worst], show.value(check.demand, "N*m"), text, tone(check))
    return chart


def _telling_speeds(axis: Axis, rapid_mm_per_s: float) -> Floats:
    """Past the rapids, and on to where the torque has halved if that is within reach."""
    ends = rapid_mm_per_s * np.linspace(1.25, 5, 16)
    halved = feed_axis.available_torque_nm(axis, ends) < feed_axis.available_torque_nm(axis, 0) / 2
    return np.linspace(0, ends[halved].min(initial=ends[-1]), _SAMPLES)


def _named(label: str, check: Check) -> str:
    return f"{label} on line {check.line}" if check.line else label


def _scatter(chart: Chart, xs: Floats, ys: Floats) -> None:
    """A dot for each place that has any points, so that a long job does not swell the page."""
    cells = {(chart.px(x) // 3, chart.py(y) // 3): (x, y) for x, y in zip(xs, ys, strict=True)}
    for x, y in cells.values():
        chart.glyph(x, y, _DOT, "point series-5")


def shaft_charts(shaft: ShaftDiagram, show: Display) -> list[Chart]:
    """Layout, bending moment and deflection, to stand one above the other."""
    along = show.values(shaft.positions_mm, "mm")
    x = Scale.covering(f"Along the shaft, {show.unit('mm')}", along, intervals=12)
    charts = [_layout(shaft, x, show)]
    for title, metric, unit, style in (
        ("Bending moment", shaft.moment_nm, "N*m", "series-1"),
        ("Deflection", shaft.deflection_mm, "mm", "series-2"),
    ):
        values = show.values(metric, unit)
        y = Scale.covering(f"{title}, {show.unit(unit)}", values * 1.2, intervals=4)
        chart = Chart(title, x, y, _WIDE, 150)
        chart.area([*along], [*values], style)
        chart.line(along, values, style)
        peak = int(np.abs(values).argmax())
        chart.point(along[peak], values[peak], show.text(metric[peak], unit), style)
        charts.append(chart)
    return charts


def _layout(shaft: ShaftDiagram, x: Scale, show: Display) -> Chart:
    chart = Chart(
        "Layout",
        x,
        Scale("Loads and reactions, as resultants. Diameters are not to scale", (-1, 1)),
        _WIDE,
        215,
    )
    along = show.values(shaft.positions_mm, "mm")
    radii = _RADIUS * np.sqrt(shaft.diameters_mm / shaft.diameters_mm.max())
    outline_x = [*along, *along[::-1], along[0]]
    chart.line(outline_x, [*radii, *-radii[::-1], radii[0]], "body")
    start = 0
    for diameter_mm, run in groupby(shaft.diameters_mm):
        end = start + len(list(run))
        if chart.px(along[end - 1]) - chart.px(along[start]) > 20:
            text = f"Ø{show.value(diameter_mm, 'mm'):.3g}"
            chart.label((along[start] + along[end - 1]) / 2, 0, text, "plain", clear=-4)
        start = end
    for forces, side, symbol, style, clear in (
        (shaft.loads, 1, _ARROW, "series-3", 28),
        (shaft.bearings, -1, _BEARING, "series-1", -22),
    ):
        for force in forces:
            at = show.value(force.position_mm, "mm")
            edge = side * float(radii[np.abs(along - at).argmin()])
            chart.glyph(at, edge, symbol, f"symbol {style}")
            text = f"{force.name.replace('_', ' ')} {show.text(force.force_n, 'N')}"
            chart.label(at, side * _RADIUS, text, style, clear)
    return chart


def region_chart(region: CuttingRegion, duty: RatedDuty, show: Display) -> Chart:
    """The cuts that pass, under the curves of the parts that come nearest to them."""
    feeds = show.values(region.feeds_mm_per_rev, "mm")
    boundary = show.values(region.boundary_mm, "mm")
    deepest = show.value(region.deepest_mm, "mm")
    rated_feed, rated_depth = show.values([duty.feed_mm_per_rev or 0, duty.depth_mm or 0], "mm")
    chart = Chart(
        "Cuts that pass",
        Scale.covering(f"Feed, {show.unit('mm')}/rev", [feeds[-1], rated_feed], intervals=10),
        Scale.covering(f"Depth of cut, {show.unit('mm')}", [deepest]),
        _WIDE,
        390,
    )
    chart.area([0, *feeds], [boundary[0], *boundary], "ok")
    passes = rated_feed <= feeds[-1] and rated_depth <= np.interp(rated_feed, feeds, boundary)
    styles = cycle(f"series-{number}" for number in range(1, _CURVES_SHOWN + 1))
    nearest = sorted(region.depths_mm, key=lambda p: min(region.depths_mm[p] / region.boundary_mm))
    for rank, (part, style) in enumerate(zip(nearest, styles, strict=False)):
        depths = show.values(region.depths_mm[part], "mm")
        limiting, within = depths <= boundary, depths <= deepest
        if not within.any() or (rank >= _CURVES_SHOWN and not limiting.any()):
            continue
        chart.line(feeds[within], depths[within], f"{style} dashed")
        chart.key[part] = style if limiting.any() else f"{style} dashed"
        for run in np.split(np.arange(feeds.size), np.flatnonzero(np.diff(limiting)) + 1):
            if limiting[run[0]]:
                chart.line(feeds[run], depths[run], f"{style} bold")
                if run.size > _LABELLED_SHARE * feeds.size:
                    middle = run[run.size // 2]
                    chart.label(feeds[middle], depths[middle], part, f"{style} bold", clear=-22)
    if region.feed_limit:
        chart.line([feeds[-1]] * 2, [0, boundary[-1]], "bold")
        chart.label(feeds[-1], boundary[-1] / 2, region.feed_limit, "bold")
    chart.point(rated_feed, rated_depth, "Rated cut", "ok bold" if passes else "error bold")
    return chart
