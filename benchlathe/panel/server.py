"""Listening, and ending cleanly."""

import asyncio
import re
import secrets
import signal
import socket
from collections.abc import Callable
from types import FrameType

import uvicorn

from benchlathe.panel.app import build_app
from benchlathe.panel.guards import own_names
from benchlathe.panel.panel import Panel
from controller.errors import InputError

_ADDRESS = re.compile(r"(?:\[(.+)\]|([^:]*)):(\d{1,5})")
_EVERYWHERE = ("0.0.0.0", "::")
_MOST_MESSAGE_BYTES = 4096
_PING_S = 5.0


def listen_on(address: str) -> tuple[socket.socket, str]:
    """The socket, and the host as it was given."""
    found = _ADDRESS.fullmatch(address)
    if found is None or int(found[3]) > 65_535:
        raise InputError(f"--listen takes HOST:PORT, such as 127.0.0.1:8350, not {address!r}")
    host = found[1] or found[2] or "127.0.0.1"
    family = socket.AF_INET6 if found[1] else socket.AF_INET
    try:
        listener = socket.create_server((host, int(found[3])), family=family)
    except (OSError, TypeError) as error:
        raise InputError(f"cannot listen on {address}: {error}; try another --listen") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener, host


def serve(panel: Panel, listener: socket.socket, host: str, ready: Callable[[str], None]) -> None:
    """Until SIGINT, SIGTERM or SIGHUP. `ready` is given the address once it answers."""
    token = secrets.token_urlsafe(24)
    name = socket.gethostname() if host in _EVERYWHERE else f"[{host}]" if ":" in host else host
    address = f"http://{name}:{listener.getsockname()[1]}/?token={token}"
    config = uvicorn.Config(
        build_app(panel, token, own_names(host)),
        log_level="warning",  # the lower levels show addresses, and so the token
        access_log=False,
        lifespan="off",
        proxy_headers=False,
        server_header=False,
        ws="websockets-sansio",
        ws_max_size=_MOST_MESSAGE_BYTES,
        ws_ping_interval=_PING_S,
        ws_ping_timeout=_PING_S,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=2,
    )
    server = _Server(config, lambda: ready(address), panel)
    for kind in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, kind, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, server.handle_exit)
    server.run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, ready: Callable[[], None], panel: Panel) -> None:
        super().__init__(config)
        self._ready, self._panel = ready, panel

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        asyncio.get_running_loop().call_soon(self._ready)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Unlike uvicorn's own, it does not raise the signal again before the lathe is closed."""
        self.should_exit = True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._panel.operations.stop()
        self._panel.children.close()
        await super().shutdown(sockets)
