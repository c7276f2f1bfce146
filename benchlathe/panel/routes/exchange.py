"""What the routes share: reading a request, and answering for an operation."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import BinaryIO, TypeVar

from fastapi import Request, Response
from fastapi.responses import JSONResponse, StreamingResponse
from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.requests import HTTPConnection

from benchlathe.panel.operations import LatheCall
from benchlathe.panel.panel import Panel
from benchlathe.panel.refusals import TooLargeError
from controller.errors import InputError

_MOST_BODY_BYTES = 64_000
_PROMPT_ANSWER_S = 0.2
_CHUNK_BYTES = 1 << 16


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


AnyBody = TypeVar("AnyBody", bound=Body)


def panel_of(connection: HTTPConnection) -> Panel:
    panel: Panel = connection.app.state.panel
    return panel


def in_control(request: Request) -> Panel:
    panel = panel_of(request)
    panel.control.take(request.headers.get("x-client"))
    return panel


def flag(request: Request, name: str) -> bool:
    return request.query_params.get(name, "").lower() in ("true", "1")


def parsed(text: str | bytes, model: type[AnyBody]) -> AnyBody:
    try:
        return model.model_validate_json(text or "{}")
    except ValidationError as error:
        causes = (": ".join([*map(str, e["loc"]), e["msg"]]) for e in error.errors()[:5])
        raise InputError("; ".join(causes)) from None


async def body_of(request: Request, model: type[AnyBody]) -> AnyBody:
    content = b""
    async for chunk in request.stream():
        if len(content := content + chunk) > _MOST_BODY_BYTES:
            raise TooLargeError(f"a request may have {_MOST_BODY_BYTES} bytes at most")
    return parsed(content, model)


async def operate(request: Request, name: str, action: Callable[[LatheCall], object]) -> Response:
    future = in_control(request).operations.submit(name, action, request.state.stops)
    done = await outcome(request, future)
    return JSONResponse({"done": done}, 200 if done else 202)


async def set_up(request: Request, name: str, action: Callable[[], object]) -> Response:
    """An operation that changes what a job would do."""

    def change(_: LatheCall) -> None:
        action()
        panel_of(request).note_new_setup()

    return await operate(request, name, change)


async def outcome(request: Request, future: Future[None]) -> bool:
    """Whether it is over soon enough to say so. The work goes on if the client leaves."""
    waiting = asyncio.wrap_future(future)
    waiting.add_done_callback(lambda over: over.cancelled() or over.exception())
    await asyncio.wait([waiting], timeout=None if flag(request, "wait") else _PROMPT_ANSWER_S)
    if waiting.done():
        waiting.result()
    return waiting.done()


def streamed(stream: BinaryIO, media_type: str) -> Response:
    def chunks() -> Iterator[bytes]:
        with stream:
            while chunk := stream.read(_CHUNK_BYTES):
                yield chunk

    return StreamingResponse(chunks(), media_type=media_type)
