"""Results as JSON documents. Keys may be added, but never renamed or dropped."""

from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from benchlathe import PlanSummary, Simulation, Tuning


def plan_document(summary: "PlanSummary") -> dict[str, Any]:
    return {
        "cycle_time_s": summary.cycle_time_s,
        "steps": summary.steps,
        "vfd_commands": [
            {"time_s": time_s, **command._asdict()} for time_s, command in summary.vfd_commands
        ],
        **_remarks(summary),
    }


def simulation_document(result: "Simulation") -> dict[str, Any]:
    peaks = {field.name: getattr(result.peak, field.name) for field in fields(result.peak)}
    return {
        "cycle_time_s": result.cycle_time_s,
        "completed": result.completed,
        "lost_steps": result.lost_steps,
        "removed_volume_mm3": result.removed_volume_mm3,
        "peak": {name: peak and peak.value for name, peak in peaks.items()},
        "peak_lines": {name: peak and peak.line for name, peak in peaks.items()},
        "stock": asdict(result.bar) | {"material": result.material_name},
        "profile": result.profile.round(6).tolist(),
        "unchecked": result.unchecked,
        **_remarks(result),
    }


def tuning_document(result: "Tuning") -> dict[str, Any]:
    return {
        "cycle_time_before_s": result.cycle_time_before_s,
        "cycle_time_after_s": result.cycle_time_after_s,
        "changes": [asdict(change) for change in result.changes],
        "refusal": result.refusal,
        "stock_inferred": result.stock_inferred,
        **_remarks(result),
    }


def _remarks(result: "PlanSummary | Simulation | Tuning") -> dict[str, Any]:
    return {
        "ok": result.ok,
        "findings": [asdict(finding) for finding in result.findings],
        "warnings": [
            {"kind": notice.kind, "line": notice.line, "message": notice.text}
            for notice in result.warnings
        ],
        "notes": result.notes,
    }
