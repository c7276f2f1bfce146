"""Routes that watch and move the lathe."""

import asyncio
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from benchlathe import InputError, NotReadyError
from benchlathe.panel.operations import LatheCall
from benchlathe.panel.routes.exchange import Body, body_of, in_control, operate, panel_of

router = APIRouter(prefix="/api")


class Take(Body):
    force: bool = False


class StartRequest(Body):
    line: int | None = Field(None, ge=1)
    force: bool = False
    version: int | None = None


class RestartRequest(Body):
    line: int = Field(ge=1)


class Home(Body):
    here: bool = False
    force: bool = False


class Jog(Body):
    x: float = 0.0
    z: float = 0.0
    feed_mm_per_min: float = 600.0
    force: bool = False


class Mdi(Body):
    text: str = Field(max_length=2000)
    force: bool = False


class SpindleRequest(Body):
    direction: Literal[-1, 0, 1]
    rpm: float | None = Field(None, ge=0, le=1e5)


class CoolantRequest(Body):
    flood: bool | None = None
    mist: bool | None = None


class Adjust(Body):
    feed: float | None = None
    rapid: float | None = None
    spindle: float | None = None
    single_block: bool | None = None
    optional_stop: bool | None = None
    force: bool = False


def _done() -> Response:
    return JSONResponse({"done": True})


@router.get("/status")
async def status(request: Request) -> Response:
    return JSONResponse(panel_of(request).status())


@router.post("/control")
async def take_control(request: Request) -> Response:
    body = await body_of(request, Take)
    panel_of(request).control.take(request.headers.get("x-client"), body.force)
    return _done()


@router.delete("/control")
async def release_control(request: Request) -> Response:
    panel_of(request).control.release(request.headers.get("x-client"))
    return _done()


@router.post("/stop")
async def stop(request: Request) -> Response:
    panel_of(request).operations.stop()
    return _done()


@router.post("/hold")
async def hold(request: Request) -> Response:
    panel_of(request).operations.hold()
    return _done()


@router.post("/resume")
async def resume(request: Request) -> Response:
    in_control(request).lathe.resume()
    return _done()


@router.post("/adjust")
async def adjust(request: Request) -> Response:
    body = await body_of(request, Adjust)
    warning = in_control(request).lathe.adjust(**body.model_dump())
    return JSONResponse({"done": True, "warning": warning})


@router.post("/start")
async def start(request: Request) -> Response:
    body, jobs = await body_of(request, StartRequest), in_control(request).jobs
    if jobs.job is None:
        raise NotReadyError("no job is open")
    if body.version not in (None, jobs.job.version):
        raise NotReadyError("the job has changed since it was shown: look at it again")
    return await operate(request, "start", lambda own: jobs.run(own, body.line, body.force))


@router.post("/check-restart")
async def check_restart(request: Request) -> Response:
    body, panel = await body_of(request, RestartRequest), in_control(request)
    found: dict[str, Any] = {}

    def check(own: LatheCall) -> None:
        found.update(panel.jobs.check_restart(own, body.line))

    await asyncio.wrap_future(panel.operations.submit("check", check, panel.operations.stops))
    return JSONResponse(found)


@router.post("/home")
async def home(request: Request) -> Response:
    body, lathe = await body_of(request, Home), panel_of(request).lathe
    return await operate(request, "home", lambda _: lathe.home(**body.model_dump()))


@router.post("/reset")
async def reset(request: Request) -> Response:
    return await operate(request, "reset", lambda _: panel_of(request).lathe.reset())


@router.post("/jog")
async def jog(request: Request) -> Response:
    body, lathe = await body_of(request, Jog), panel_of(request).lathe
    return await operate(request, "jog", lambda _: lathe.jog(**body.model_dump()))


@router.post("/mdi")
async def mdi(request: Request) -> Response:
    body = await body_of(request, Mdi)
    return await _typed(request, "mdi", body.text, body.force)


@router.post("/spindle")
async def spindle(request: Request) -> Response:
    body = await body_of(request, SpindleRequest)
    if not body.direction:
        return await _typed(request, "spindle", "M5")
    if not body.rpm:
        raise InputError("rpm: is needed to start the spindle")
    code = "M3" if body.direction > 0 else "M4"
    return await _typed(request, "spindle", f"G97 S{body.rpm:.1f} {code}")


@router.post("/coolant")
async def coolant(request: Request) -> Response:
    body, now = await body_of(request, CoolantRequest), panel_of(request).lathe.status()
    flood = now.flood if body.flood is None else body.flood
    mist = now.mist if body.mist is None else body.mist
    return await _typed(request, "coolant", "\n".join(["M9", "M8" * flood, "M7" * mist]))


async def _typed(request: Request, name: str, text: str, force: bool = False) -> Response:
    return await operate(request, name, lambda _: panel_of(request).lathe.mdi(text, force=force))
