"""Routes for the wizards."""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, TypeVar

from fastapi import APIRouter, Request, Response

from benchlathe import NotReadyError, wizards
from benchlathe.api.checked_job import JobRequest
from benchlathe.panel import drafting
from benchlathe.panel.children import CancelledError
from benchlathe.panel.refusals import NotFoundError
from benchlathe.panel.routes.exchange import Body, body_of, in_control, panel_of, parsed
from benchlathe.panel.routes.job import opened, refuse_during_job

router = APIRouter(prefix="/api/wizards")
Result = TypeVar("Result")
_POLL_S = 0.1


class WizardStep(Body):
    wizard: str
    values: dict[str, Any] = {}  # noqa: RUF012 - pydantic copies it


class Propose(WizardStep):
    after: tuple[WizardStep, ...] = ()


class WizardSteps(Body):
    operations: list[WizardStep]


class Save(WizardSteps):
    name: str
    overwrite: bool = False


class Recipe(WizardSteps):
    """Kept beside a program that the wizards wrote."""

    version: Literal[1]
    program_sha256: str


@router.get("")
def listing() -> dict[str, Any]:
    schemas = wizards.schemas().items()
    return {"wizards": [{"name": name, "schema": schema} for name, schema in schemas]}


@router.post("/propose")
async def propose(request: Request) -> dict[str, Any]:
    body = await body_of(request, Propose)
    return await _in_child(request, partial(drafting.propose, *_asked(request, *body.after, body)))


@router.post("/preview")
async def preview(request: Request) -> Response:
    asked = _asked(request, *(await body_of(request, WizardSteps)).operations)
    with TemporaryDirectory(dir=panel_of(request).scratch, ignore_cleanup_errors=True) as folder:
        answer = Path(folder, "preview.json")
        await _in_child(request, partial(drafting.preview, *asked, answer))
        return Response(await asyncio.to_thread(answer.read_bytes), media_type="application/json")


@router.post("/save")
async def save(request: Request) -> Response:
    body = await body_of(request, Save)
    refuse_during_job(panel := in_control(request))
    text = await _in_child(request, partial(drafting.program, *_asked(request, *body.operations)))

    async def content() -> AsyncIterator[bytes]:
        yield text.encode()

    await panel.programs.write(body.name, content(), body.overwrite)
    digest = hashlib.sha256(text.encode()).hexdigest()
    recipe = Recipe(version=1, program_sha256=digest, operations=body.operations)
    panel.programs.write_recipe(body.name, recipe.model_dump_json(indent=2).encode())
    return await opened(request, body.name)


@router.get("/saved/{name}")
def saved(request: Request, name: str) -> dict[str, Any]:
    programs = panel_of(request).programs
    recipe = parsed(programs.read_recipe(name), Recipe)
    with programs.reading(name) as stream:
        if hashlib.file_digest(stream, "sha256").hexdigest() != recipe.program_sha256:
            raise NotFoundError(f"{name} has been changed since the wizards wrote it")
    return recipe.model_dump(include={"operations"})


def _asked(request: Request, *steps: WizardStep) -> tuple[JobRequest, drafting.Operations]:
    panel = panel_of(request)
    operations = [step.values | {"kind": step.wizard} for step in steps]
    return panel.lathe.request("wizard.ngc", **panel.language), operations


async def _in_child(request: Request, task: Callable[[], Result]) -> Result:
    """One at a time. It is given up if its client leaves, or that page asks the same anew."""
    latest: dict[object, Request] = request.app.state.latest_drafts
    key = (request.headers.get("x-client") or id(request), request.url.path)
    latest[key] = request
    try:
        async with request.app.state.drafting:
            run = partial(
                panel_of(request).children.run, task, lambda: latest.get(key) is not request
            )
            work = asyncio.create_task(asyncio.to_thread(run))
            while not (await asyncio.wait([work], timeout=_POLL_S))[0]:
                if latest.get(key) is request and await request.is_disconnected():
                    del latest[key]
            return work.result()
    except CancelledError:
        raise NotReadyError("a later request has taken this one's place") from None
    finally:
        if latest.get(key) is request:
            del latest[key]
