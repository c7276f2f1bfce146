"""The routes, the page and its files, behind the guards."""

import asyncio
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp

from benchlathe.panel.guards import Guards
from benchlathe.panel.panel import Panel
from benchlathe.panel.refusals import KINDS, described, refusal
from benchlathe.panel.routes import commands, job, setup, websocket, wizard

_PACKAGE = Path(__file__).parent.parent
_STATIC = _PACKAGE / "panel" / "static"


def build_app(panel: Panel, token: str, host_names: frozenset[str]) -> ASGIApp:
    # A trace would carry the address, and so the token.
    app = FastAPI(openapi_url=None, redirect_slashes=False, telemetry={"auto_configure": False})
    app.state.panel, app.state.drafting, app.state.latest_drafts = panel, asyncio.Lock(), {}
    for routes in (commands, setup, job, wizard, websocket):
        app.include_router(routes.router)
    app.add_api_route("/", _page)
    app.mount("/static", StaticFiles(directory=_STATIC, check_dir=False))
    app.mount("/report", StaticFiles(directory=_PACKAGE / "report" / "static"))
    for kind in (*KINDS, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _refuse)
    return Guards(app, token, host_names, lambda: panel.operations.stops)


async def _page() -> Response:
    return FileResponse(_STATIC / "index.html")


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, document = error.status_code, refusal("not_found", "there is no such route")
    elif isinstance(error, RequestValidationError):
        problem = error.errors()[0]
        status, document = 400, refusal("bad_input", f"{problem['loc'][-1]}: {problem['msg']}")
    elif isinstance(error, ClientDisconnect):
        status, document = 400, refusal("bad_input", "the request was cut short")
    else:
        status, document = described(error)
    return JSONResponse({"error": document}, status)
