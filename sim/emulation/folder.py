"""The files through which a running emulator is watched and disturbed."""

import json
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Folder:
    path: Path

    def board_ports(self, kind: str) -> str:
        """As `--port` takes them: with commas between, if the kind has several."""
        from sim.emulation.boards.kinds import KINDS

        return ",".join(str(self.path / name) for name in KINDS[kind].ports)

    @property
    def vfd(self) -> Path:
        return self.path / "vfd"

    @property
    def state(self) -> Path:
        return self.path / "state.json"

    @property
    def part(self) -> Path:
        return self.path / "part.json"

    @property
    def faults(self) -> Path:
        return self.path / "faults.json"


def publish(file: Path, document: Mapping[str, Any]) -> None:
    """Readers see all of it or none. It is not worth keeping, so nothing waits for the disk."""
    draft = file.with_name(f".{file.name}.tmp")
    draft.write_text(json.dumps({"version": FORMAT_VERSION, **document}, allow_nan=False))
    draft.replace(file)


class Publisher:
    """Publishes from a thread, since a busy disk can hold up a write for longer than a host waits.

    Only the latest document for each file is kept. An error is raised by the next call.
    """

    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1)
        self._writes: dict[Path, Future[None]] = {}

    def post(self, file: Path, document: Mapping[str, Any]) -> None:
        earlier = self._writes.get(file)
        if earlier and not earlier.cancel() and earlier.done():
            earlier.result()
        self._writes[file] = self._worker.submit(publish, file, document)

    def wait(self) -> None:
        for write in self._writes.values():
            write.result()

    def close(self) -> None:
        self._worker.shutdown()
