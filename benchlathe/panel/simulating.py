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
    def timeline(self) -> Path:
        return self.folder / "timeline.npz"


def simulate(request: JobRequest, version: int, files: JobFiles) -> None:
    job = checked(request)
    document = job_document(job, Path(request.program).name) | {"version": version}
    write_json(document, files.document)
    Timeline.of(job).save(files.timeline)
    # To run it, the server needs no more of the simulation than its findings.
    job = replace(job, simulation=replace(job.simulation, program_lines=[], section=[]))
    with files.checked.open("wb") as stream:
        pickle.dump(job, stream)


def checked(request: JobRequest) -> CheckedJob:
    """Its errors name the program as the operator knows it, without its folder."""
    try:
        return request.check()
    except InputError as error:
        program = Path(request.program)
        raise InputError(str(error).replace(str(program), program.name)) from None


def job_document(job: CheckedJob, name: str) -> dict[str, Any]:
    result = job.simulation
    findings = [*(f for f in job.refusals if f not in result.findings), *result.findings]
    return {
        "name": name,
        "ok": not job.objections(),
        "can_force": not job.objections(force=True),
        "cycle_time_s": result.cycle_time_s,
        "material": result.material_name,
        "findings": [asdict(finding) for finding in findings],
        "warnings": [{"line": notice.line, "text": notice.text} for notice in result.warnings],
        "notes": result.notes,
        "lines": result.program_lines,
        "scene": section_scene(result),
    }


def write_json(document: dict[str, Any], file: Path) -> None:
    file.write_text(json.dumps(document, allow_nan=False, separators=(",", ":")), "ascii")
