"""The folder of programs. No name and no link leads out of it."""

import asyncio
import os
import re
import secrets
import stat
from collections.abc import AsyncIterator
from contextlib import suppress
from io import BufferedReader
from pathlib import Path
from typing import Any

from benchlathe.panel.refusals import NotFoundError, TooLargeError
from controller.errors import InputError, bad_input
from controller.files import atomic_write

MOST_BYTES = 16_000_000
_SUFFIXES = (".ngc", ".nc", ".gcode", ".gc", ".tap", ".cnc", ".txt")
_LONGEST_NAME_BYTES = 200
_UNSAFE = re.compile(r"^[. ]|[/\\:]|^(con|prn|aux|nul|com\d|lpt\d)\.", re.IGNORECASE)


class Programs:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, name: str) -> Path:
        if (
            not name.isprintable()
            or _UNSAFE.search(name)
            or len(name.encode()) > _LONGEST_NAME_BYTES
        ):
            raise InputError(f"{name!r} is not a plain file name")
        if not name.lower().endswith(_SUFFIXES):
            raise InputError(f"{name}: a program's name ends in one of {', '.join(_SUFFIXES)}")
        return self.folder / name

    def stamp(self, name: str) -> tuple[int, ...]:
        """It changes whenever the file does."""
        found = self._stat(name)
        return found.st_ino, found.st_mtime_ns, found.st_size

    def listing(self) -> list[dict[str, Any]]:
        files = []
        with bad_input():
            names = sorted((path.name for path in self.folder.iterdir()), key=str.casefold)
        for name in names:
            with suppress(InputError, NotFoundError):
                found = self._stat(name)
                files.append({"name": name, "size": found.st_size, "modified": found.st_mtime})
        return files

    def reading(self, name: str) -> BufferedReader:
        self._stat(name)
        with bad_input():
            return self.path(name).open("rb")

    async def write(self, name: str, chunks: AsyncIterator[bytes], overwrite: bool) -> None:
        """All or nothing. A link of that name is replaced, never followed."""
        target, size = self.path(name), 0
        draft = self.folder / f".upload-{secrets.token_hex(8)}.tmp"
        try:
            with bad_input():
                with draft.open("xb") as stream:
                    async for chunk in chunks:
                        if (size := size + len(chunk)) > MOST_BYTES:
                            raise TooLargeError(f"{name} is over {MOST_BYTES // 10**6} MB")
                        await asyncio.to_thread(stream.write, chunk)
                    stream.flush()
                    await asyncio.to_thread(os.fsync, stream.fileno())
                if not overwrite and os.path.lexists(target):
                    raise InputError(f"{name} exists already: overwrite it, or use another name")
                draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    def write_recipe(self, name: str, content: bytes) -> None:
        """Keep what the wizards made a program from."""
        with bad_input():
            if (file := self._recipe(name)).is_symlink():
                file.unlink()
            with atomic_write(file) as stream:
                stream.write(content)

    def read_recipe(self, name: str) -> bytes:
        if (file := self._recipe(name)).is_symlink() or not file.is_file():
            raise NotFoundError(f"the wizards did not write {name}")
        with bad_input():
            return file.read_bytes()

    def _recipe(self, name: str) -> Path:
        return self.path(name).with_name(f"{name}.wizard.json")

    def _stat(self, name: str) -> os.stat_result:
        with suppress(OSError):
            if stat.S_ISREG((found := self.path(name).lstat()).st_mode):
                return found
        raise NotFoundError(f"there is no program called {name}")
