"""The report of one simulated job."""

import math
from dataclasses import dataclass
from pathlib import Path, PurePath

import numpy as np

from benchlathe.report.page import render_page
from benchlathe.report.scene import section_scene
from controller.arrays import Floats
from controller.errors import bad_input
from controller.files import atomic_write
from controller.findings import Finding, Severity
from controller.job.source import FilePath
from sim.results import Peak, Simulation, Trace

# JSON has no infinity, which is the load on a motor that has no torque left.
_HIGHEST_PERCENT = 9999


@dataclass(frozen=True)
class _Verdict:
    tone: str
    title: str
    detail: str


@dataclass(frozen=True)
class _Figure:
    label: str
    value: str
    unit: str = ""
    line: int = 0
    """The program line that sets it; 0 if none does."""
    time_s: float | None = None
    failing: bool = False


def simulation_report(simulation: Simulation) -> str:
    """One self-contained HTML page: verdict, playable section, plots, findings and program."""
    findings = _findings(simulation)
    return render_page(
        "simulation.html",
        styles=["section.css", "listing.css", "simulation.css"],
        script="simulation.js",
        simulation=simulation,
        name=PurePath(simulation.program_name).name,
        findings=findings,
        moved=_moved(simulation),
        verdict=_verdict(simulation, findings),
        headline=_headline(simulation),
        peaks=_peaks(simulation),
        data={
            "scene": section_scene(simulation),
            "trace": _signals(simulation.trace),
            "lines": simulation.program_lines,
            "findings": [
                {
                    "severity": finding.severity,
                    "lines": [finding.line, *finding.lines],
                    "time": finding.time_s,
                }
                for finding in findings
            ],
        },
    )


def _findings(simulation: Simulation) -> list[Finding]:
    """Warnings from reading the program are listed and linked like those from running it."""
    return simulation.findings + [
        Finding(notice.kind, Severity.WARNING, notice.line, notice.text)
        for notice in simulation.warnings
    ]


def _moved(simulation: Simulation) -> bool:
    return len(simulation.path.time_s) > 1 and bool(simulation.path.time_s[-1] > 0)


def _verdict(simulation: Simulation, findings: list[Finding]) -> _Verdict:
    errors = sum(finding.severity is Severity.ERROR for finding in findings)
    counts = [
        (errors, "error", "errors"),
        (len(findings) - errors, "warning", "warnings"),
        (len(simulation.unchecked), "check lacked data", "checks lacked data"),
    ]
    detail = ", ".join(f"{n} {one if n == 1 else many}" for n, one, many in counts if n)
    if not simulation.completed:
        title = "Stops early" if _moved(simulation) else "Refused before moving"
        return _Verdict("error", title, detail)
    if errors:
        return _Verdict("error", "Would fail", detail)
    if findings:
        return _Verdict("warning", "Runs, with warnings", detail)
    return _Verdict("ok", "Runs clean", detail or "No errors or warnings")


def _headline(simulation: Simulation) -> list[_Figure]:
    peak, trace = simulation.peak, simulation.trace
    lost_x, lost_z = simulation.lost_steps["x"], simulation.lost_steps["z"]
    lost = bool(lost_x or lost_z)
    time_label = "Cycle time" if simulation.completed else "Time until stopped"
    return [
        _Figure(time_label, _duration(simulation.cycle_time_s)),
        _Figure("Lost steps", f"X {lost_x:,} · Z {lost_z:,}" if lost else "0", failing=lost),
        _Figure("Removed", _number(simulation.removed_volume_mm3 / 1000), "cm³"),
        _peak("Peak force", peak.tangential_force_n, "N", trace, trace.tangential_force_n),
        _load("Peak X load", peak.x_load, trace, trace.x_load),
        _load("Peak Z load", peak.z_load, trace, trace.z_load),
        _load("Peak spindle load", peak.spindle_load, trace, trace.spindle_load),
    ]


def _peaks(simulation: Simulation) -> list[_Figure]:
    peak, trace = simulation.peak, simulation.trace
    force = trace.tangential_force_n
    return [
        _peak("Spindle torque", peak.spindle_torque_nm, "N·m", trace, force),
        _peak("Spindle power", peak.spindle_power_w, "W", trace, force),
        _peak("X motor torque", peak.x_motor_torque_nm, "N·m", trace, trace.x_load),
        _peak("Z motor torque", peak.z_motor_torque_nm, "N·m", trace, trace.z_load),
        _peak("Bar deflection", peak.deflection_mm, "mm", trace, force),
    ]


def _peak(label: str, peak: Peak | None, unit: str, trace: Trace, signal: Floats) -> _Figure:
    if peak is None:
        return _Figure(label, "no data")
    line = peak.line if peak.value else 0
    return _Figure(label, _number(peak.value), unit, line, _highest_at(trace, signal, line))


def _load(label: str, peak: Peak | None, trace: Trace, signal: Floats) -> _Figure:
    if peak is None:
        return _Figure(label, "no data")
    line = peak.line if peak.value else 0
    time_s = _highest_at(trace, signal, line)
    return _Figure(label, f"{100 * peak.value:,.0f}", "%", line, time_s, peak.value > 1)


def _highest_at(trace: Trace, signal: Floats, line: int) -> float | None:
    """When, on this line, the signal is highest."""
    samples = (trace.line == line) & ~np.isnan(signal)
    return float(trace.time_s[samples][signal[samples].argmax()]) if samples.any() else None


def _signals(trace: Trace) -> dict[str, object]:
    return {
        "line": trace.line.tolist(),
        "time": _series(trace.time_s, 3),
        "speed": _series(trace.speed_mm_per_min, 1),
        "rpm": _series(trace.rpm, 0),
        "commandedRpm": _series(trace.commanded_rpm, 0),
        "force": _series(trace.tangential_force_n, 1),
        "xLoad": _percent(trace.x_load),
        "zLoad": _percent(trace.z_load),
        "spindleLoad": _percent(trace.spindle_load),
    }


def _percent(load: Floats) -> list[float | None]:
    return _series(np.minimum(100 * load, _HIGHEST_PERCENT), 1)


def _series(values: Floats, decimals: int) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.round(decimals).tolist()]


def _number(value: float) -> str:
    """Three significant figures, to at most four decimals and never with an exponent."""
    if not value or not math.isfinite(value):
        return f"{value:.0f}"
    decimals = min(max(2 - math.floor(math.log10(abs(value))), 0), 4)
    return f"{value:,.{decimals}f}"


def _duration(time_s: float) -> str:
    if round(time_s, 1) < 60:
        return f"{time_s:.1f} s"
    minutes, seconds = divmod(round(time_s), 60)
    if minutes < 60:
        return f"{minutes} min {seconds:02} s"
    hours, minutes = divmod(round(time_s / 60), 60)
    return f"{hours} h {minutes:02} min"


def write_report(simulation: Simulation, file: FilePath) -> None:
    """Write one self-contained HTML page."""
    page = simulation_report(simulation).encode()
    with bad_input(), atomic_write(Path(file)) as stream:
        stream.write(page)
