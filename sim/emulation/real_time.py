"""Serve a virtual lathe on pseudo-terminals, paced by the wall clock."""

import errno
import fcntl
import json
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager

from sim.emulation.faults import EVENTS, FaultError, checked_faults
from sim.emulation.folder import FORMAT_VERSION, Folder, Publisher
from sim.emulation.ptys import Pty
from sim.emulation.virtual_lathe import SLICE_S, VirtualLathe

_STATE_PERIOD_S = 0.02
_PART_PERIOD_S = 0.25
_MOST_ARREARS_S = 0.04
"""Lost time is made up only so far: beyond it the lathe would outrun its host's heartbeat."""


def serve(
    lathe: VirtualLathe,
    folder: Folder,
    publisher: Publisher,
    faults: Mapping[str, object],
    *,
    on_ready: Callable[[], None],
    should_stop: Callable[[], bool],
    warn: Callable[[str], None],
) -> None:
    with on_ptys(lathe, folder, publisher, faults, warn) as advance:
        on_ready()
        due_s = time.monotonic()
        while not should_stop():
            advance(SLICE_S)
            now_s = time.monotonic()
            due_s = max(due_s + SLICE_S, now_s - _MOST_ARREARS_S)
            time.sleep(max(due_s - now_s, 0))


@contextmanager
def on_ptys(
    lathe: VirtualLathe,
    folder: Folder,
    publisher: Publisher,
    faults: Mapping[str, object],
    warn: Callable[[str], None],
) -> Iterator[Callable[[float], None]]:
    """Yields a function that runs the lathe for a time, and keeps its ports and files current.

    `faults` hold wherever the folder's file does not say otherwise.
    """
    folder.path.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        stack.enter_context(_sole_use(folder))
        stack.enter_context(closing(publisher))
        files = _Files(lathe, folder, publisher, faults, warn)
        files.update()
        publisher.wait()
        ports = {folder.vfd: lathe.vfd_port}
        ports |= {folder.path / name: port for name, port in lathe.board_ports.items()}
        lines = [(stack.enter_context(closing(Pty(link))), port) for link, port in ports.items()]

        def advance(duration_s: float) -> None:
            for pty, port in lines:
                port.write(pty.read())
            lathe.advance(duration_s)
            for pty, port in lines:
                pty.write(port.read())
            files.update()

        yield advance


def publish_part(lathe: VirtualLathe, folder: Folder, publisher: Publisher) -> None:
    profile, removed_mm3 = lathe.profile().round(6).tolist(), lathe.removed_volume_mm3
    publisher.post(folder.part, {"profile": profile, "removed_volume_mm3": removed_mm3})


@contextmanager
def _sole_use(folder: Folder) -> Iterator[None]:
    descriptor = os.open(folder.path, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            cause = "another emulator is serving this folder; stop it or choose another"
            raise OSError(errno.EBUSY, cause, str(folder.path)) from None
        yield
    finally:
        os.close(descriptor)


class _Files:
    def __init__(
        self,
        lathe: VirtualLathe,
        folder: Folder,
        publisher: Publisher,
        faults: Mapping[str, object],
        warn: Callable[[str], None],
    ) -> None:
        self._lathe, self._folder, self._warn = lathe, folder, warn
        self._publisher = publisher
        self._standing_faults = {name: faults[name] for name in faults if name not in EVENTS}
        self._faults_stamp: tuple[int, int, int] | None = None
        self._faults_read = 0
        self._state_due_s = self._part_due_s = -math.inf
        self._published_stock: object = None
        lathe.faults = checked_faults(faults)
        lathe.advance(SLICE_S)  # so that the events among them happen, whatever the file says
        self._read_faults()

    def update(self) -> None:
        lathe = self._lathe
        if lathe.now_s < self._state_due_s:
            return
        self._state_due_s = lathe.now_s + _STATE_PERIOD_S - SLICE_S / 2
        if lathe.now_s >= self._part_due_s and lathe.stock is not self._published_stock:
            publish_part(lathe, self._folder, self._publisher)
            self._published_stock, self._part_due_s = lathe.stock, lathe.now_s + _PART_PERIOD_S
        faults = lathe.faults.model_dump(exclude_defaults=True)
        extras = {"faults": faults, "faults_read": self._faults_read}
        self._publisher.post(self._folder.state, vars(lathe.state()) | extras)
        # After the state, so that a state which counts a reading also shows its effect.
        self._read_faults()

    def _read_faults(self) -> None:
        file = self._folder.faults
        try:
            status = file.stat()
            # An editor or a shell empties the file before it writes.
            if not status.st_size:
                return
            stamp = (status.st_ino, status.st_mtime_ns, status.st_size)
        except OSError:
            stamp = None
        if stamp == self._faults_stamp:
            return
        self._faults_stamp = stamp
        self._faults_read += 1
        try:
            asked = _fault_settings(file.read_bytes()) if stamp else {}
            self._lathe.faults = checked_faults(self._standing_faults | asked)
        except (OSError, FaultError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            self._warn(f"{file}: {cause}; the faults stay as they were")


def _fault_settings(text: bytes) -> dict[str, object]:
    try:
        settings = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FaultError(f"this is not JSON ({error})") from None
    if not isinstance(settings, dict):
        raise FaultError('write an object, such as {"emergency_stop": true}')
    if settings.pop("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise FaultError(f"only version {FORMAT_VERSION} is read")
    return settings
