"""The WebSocket: status out, and held jogs in."""

import asyncio
import math
from contextlib import suppress
from typing import Literal

from fastapi import APIRouter, WebSocket, WebSocketDisconnect

from benchlathe import InputError
from benchlathe.panel.control import Client, Heartbeat
from benchlathe.panel.operations import LatheCall
from benchlathe.panel.panel import Panel
from benchlathe.panel.refusals import KINDS, described
from benchlathe.panel.routes.exchange import Body, panel_of, parsed

router = APIRouter(prefix="/api")
_STATUS_PERIOD_S = 0.04


class Sent(Body):
    type: Literal["jog", "jog_alive", "jog_end", "stop", "hold"]
    axis: Literal["x", "z"] | None = None
    direction: Literal[-1, 1] | None = None
    feed_mm_per_min: float = 600.0


@router.websocket("/ws")
async def converse(socket: WebSocket) -> None:
    panel = panel_of(socket)
    await socket.accept()
    client = panel.control.join()
    pushing = asyncio.create_task(_push_status(socket, panel, client))
    try:
        with suppress(WebSocketDisconnect):
            while (message := await socket.receive())["type"] == "websocket.receive":
                try:
                    _obey(panel, client, parsed(message.get("text") or "", Sent))
                except tuple(KINDS) as error:
                    await socket.send_json({"type": "error"} | described(error)[1])
    finally:
        panel.control.leave(client)
        pushing.cancel()


async def _push_status(socket: WebSocket, panel: Panel, client: Client) -> None:
    clock = asyncio.get_running_loop().time
    with suppress(WebSocketDisconnect, RuntimeError):  # the latter, once the socket is closed
        await socket.send_json({"type": "hello", "client": client.id, "key": client.key})
        due_s = clock()
        while True:
            await socket.send_json({"type": "status"} | panel.status())
            due_s = max(due_s + _STATUS_PERIOD_S, clock())
            await asyncio.sleep(due_s - clock())


def _obey(panel: Panel, client: Client, sent: Sent) -> None:
    match sent.type:
        case "jog":
            _start_jog(panel, client, sent)
        case "jog_alive":
            client.jog.beat()
        case "jog_end":
            client.jog.end()
        case "stop":
            panel.operations.stop()
        case "hold":
            client.jog.end()
            panel.operations.hold()


def _start_jog(panel: Panel, client: Client, sent: Sent) -> None:
    client.jog.end()
    if sent.axis is None or sent.direction is None:
        raise InputError("a jog needs its axis and direction")
    panel.control.take(client.key)
    travel = sent.direction * math.inf
    x, z = (travel, 0.0) if sent.axis == "x" else (0.0, travel)
    feed = min(sent.feed_mm_per_min, panel.held_jog_cap_mm_per_min)
    client.jog = heartbeat = Heartbeat()

    def jog(_: LatheCall) -> None:
        panel.lathe.jog(x, z, feed_mm_per_min=feed, keep_going=heartbeat.alive)

    panel.operations.submit("jog", jog, panel.operations.stops)
