"""What a child process makes of the wizards' operations."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from benchlathe import InputError, wizards
from benchlathe.api.checked_job import JobRequest
from benchlathe.panel.simulating import checked, job_document, write_json

Operations = list[dict[str, Any]]


def propose(request: JobRequest, operations: Operations) -> dict[str, Any]:
    """For the last of them."""
    return asdict(_draft(request, operations).proposals[-1])


def program(request: JobRequest, operations: Operations) -> str:
    return _draft(request, operations).text


def preview(request: JobRequest, operations: Operations, answer: Path) -> None:
    """It is simulated just as it would be once saved and opened."""
    draft, file = _draft(request, operations), answer.with_name("wizard.ngc")
    file.write_text(draft.text, "utf-8")
    document = job_document(checked(replace(request, program=file)), file.name)
    proposals = [asdict(proposal) for proposal in draft.proposals]
    write_json(document | {"gcode": draft.text, "proposals": proposals}, answer)


def _draft(request: JobRequest, operations: Operations) -> wizards.Draft:
    work = request.standing.work
    if work.bar is None or work.bar.guessed:
        raise InputError("the wizards need to know the stock: set it first")
    return wizards.draft(
        operations, request.machine, work.bar.as_given, work.material, request.tools
    )
