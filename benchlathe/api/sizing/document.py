"""A sizing as JSON. Keys may be added, but never renamed or dropped."""

import math
from dataclasses import asdict
from typing import Any

from benchlathe.api.sizing.checking import SizingResult
from mechanics.sizing.check import Check


def sizing_document(result: SizingResult) -> dict[str, Any]:
    return {
        "name": result.sizing.name,
        "ok": result.ok,
        "checks": [_check_document(check) for check in result.checks],
        "skipped": [asdict(each) for each in result.skipped],
        "notes": result.sizing.notes,
        "jobs": [
            {
                "program": job.program,
                "completed": job.completed,
                "errors": [asdict(error) for error in job.errors],
            }
            for job in result.jobs
        ],
    }


def _check_document(check: Check) -> dict[str, Any]:
    """A figure with no bound, such as the life of an unloaded bearing, is null."""
    figures = {name: getattr(check, name) for name in ("demand", "capacity", "margin", "required")}
    return {
        "id": check.id,
        "title": check.title,
        **{name: float(value) if math.isfinite(value) else None for name, value in figures.items()},
        "unit": check.unit,
        "ok": check.ok,
        "assumed": list(check.assumed),
        "program": check.program,
        "line": check.line,
    }
