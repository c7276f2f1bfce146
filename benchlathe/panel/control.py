"""Which client is in control, and its held jog."""

import itertools
import secrets
import time
from dataclasses import dataclass, field

from benchlathe.panel.refusals import NotInControlError
from controller.axes import MotionLimits
from mechanics.machine import Machine

# With the link's delay, these two make up the 0.3 s within which a held jog is at rest.
_QUIET_S = 0.15
_BRAKING_S = 0.06


def held_jog_cap_mm_per_min(machine: Machine) -> float:
    return 60 * _BRAKING_S * MotionLimits.of(machine).least_acceleration_mm_per_s2


class Heartbeat:
    """Once it has lapsed, no late beat revives it."""

    def __init__(self) -> None:
        self._until_s, self._ended = time.monotonic() + _QUIET_S, False

    def alive(self) -> bool:
        return not self._ended and time.monotonic() < self._until_s

    def beat(self) -> None:
        if self.alive():
            self._until_s = time.monotonic() + _QUIET_S

    def end(self) -> None:
        self._ended = True


@dataclass
class Client:
    id: int
    key: str = field(default_factory=lambda: secrets.token_urlsafe(12))
    jog: Heartbeat = field(default_factory=Heartbeat)


class ControlHolder:
    """Used only from the event loop. A script has no key."""

    def __init__(self) -> None:
        self.holder: Client | None = None
        self._clients: dict[str, Client] = {}
        self._ids = itertools.count(1)

    def join(self) -> Client:
        client = Client(next(self._ids))
        self._clients[client.key] = client
        return client

    def leave(self, client: Client) -> None:
        self.release(client.key)
        del self._clients[client.key]

    def take(self, key: str | None, force: bool = False) -> None:
        """For a script this leaves nobody in control, which is all that it needs."""
        client = self._clients.get(key or "")
        if key and client is None:
            raise NotInControlError("this page has lost its connection: wait for it, or reload")
        if self.holder and self.holder is not client:
            if not force:
                raise NotInControlError("another screen is in control: take control first")
            self.holder.jog.end()
        self.holder = client

    def release(self, key: str | None) -> None:
        if self.holder and self.holder.key == key:
            self.holder.jog.end()
            self.holder = None
