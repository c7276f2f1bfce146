"""Routes for the folder of programs and the job that is open."""

from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from benchlathe import NotReadyError
from benchlathe.panel.panel import Panel
from benchlathe.panel.routes.exchange import (
    Body,
    body_of,
    flag,
    in_control,
    outcome,
    panel_of,
    streamed,
)

router = APIRouter(prefix="/api")


class Open(Body):
    name: str


@router.get("/files")
def files(request: Request) -> dict[str, Any]:
    return {"files": panel_of(request).programs.listing()}


@router.get("/files/{name:path}")
async def read_file(request: Request, name: str) -> Response:
    return streamed(panel_of(request).programs.reading(name), "text/plain")


@router.put("/files/{name:path}")
async def upload(request: Request, name: str) -> dict[str, Any]:
    await in_control(request).programs.write(name, request.stream(), flag(request, "overwrite"))
    return {"name": name}


@router.post("/job")
async def open_job(request: Request) -> Response:
    return await opened(request, (await body_of(request, Open)).name)


@router.get("/job")
async def job(request: Request) -> Response:
    current = panel_of(request).jobs.require()
    current.require_ready()
    return streamed(current.files.document.open("rb"), "application/json")


def refuse_during_job(panel: Panel) -> None:
    if (operation := panel.operations.current) and operation.name == "start":
        raise NotReadyError("a job is running: let it end, or stop it")


async def opened(request: Request, name: str) -> Response:
    refuse_during_job(panel := in_control(request))
    new = panel.jobs.open(name)
    if done := await outcome(request, new.simulated):
        new.require_ready()
    return JSONResponse({"done": done, "name": name, "version": new.version}, 200 if done else 202)
