"""What a child process makes of a job: files, so that the server need only pass them on."""

import json
import pickle
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from benchlathe.api.checked_job import CheckedJob, JobRequest
from benchlathe.panel.timeline import Timeline
from benchlathe.report.scene import section_scene
from controller.errors import InputError


@dataclass(frozen=True)
class JobFiles:
    folder: Path

    @property
    def document(self) -> Path:
        return self.folder / "job.json"

    @property
    def checked(self) -> Path:
        return self.folder / "job.pickle"

    @property
    def restart(self) -> Path:
        return self.folder / "restart.pickle"

    @property
    def timeline(self) -> Path:
        return self.folder / "timeline.npz"


def simulate(request: JobRequest, version: int, files: JobFiles) -> None:
    job = checked(request)
    document = job_document(job, Path(request.program).name) | {"version": version}
    write_json(document, files.document)
    Timeline.of(job).save(files.timeline)
    _save(job, files.checked)


def simulate_restart(request: JobRequest, files: JobFiles) -> dict[str, Any]:
    job = checked(request)
    _save(job, files.restart)
    return _verdict_document(job) | {"line": job.first_line, "text": str(job.verdict.job.restart)}


def _save(job: CheckedJob, file: Path) -> None:
    """The server runs its plan, and so needs none of the program's many small objects."""
    verdict, placed = job.verdict, job.verdict.job
    bare = replace(placed.program, lines=[], commands=[], line_starts={})
    restart = placed.restart and placed.restart._replace(program=bare, skipped=[])
    verdict = replace(
        verdict,
        job=replace(placed, program=bare, restart=restart),
        simulation=replace(verdict.simulation, program_lines=[], section=[], blank=[]),
    )
    with file.open("wb") as stream:
        pickle.dump(replace(job, verdict=verdict), stream)


def checked(request: JobRequest) -> CheckedJob:
    """Its errors name the program as the operator knows it, without its folder."""
    try:
        return request.check()
    except InputError as error:
        program = Path(request.program)
        raise InputError(str(error).replace(str(program), program.name)) from None


def job_document(job: CheckedJob, name: str) -> dict[str, Any]:
    result = job.simulation
    drawn = {"lines": result.program_lines, "scene": section_scene(result)}
    return {"name": name, **_verdict_document(job), **drawn}


def _verdict_document(job: CheckedJob) -> dict[str, Any]:
    result = job.simulation
    findings = [*(f for f in job.verdict.refusals if f not in result.findings), *result.findings]
    return {
        "ok": not job.objections(),
        "can_force": not job.objections(force=True),
        "cycle_time_s": result.cycle_time_s,
        "highest_safe_feed_override": job.highest_safe_feed_override,
        "material": result.material_name,
        "findings": [asdict(finding) for finding in findings],
        "warnings": [{"line": notice.line, "text": notice.text} for notice in result.warnings],
        "notes": result.notes,
    }


def write_json(document: dict[str, Any], file: Path) -> None:
    file.write_text(json.dumps(document, allow_nan=False, separators=(",", ":")), "ascii")
