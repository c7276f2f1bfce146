"""Writing users' files so that a failure loses nothing."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from controller.errors import InputError


def refuse_overwriting(output: Path | None, *inputs: str | os.PathLike[str] | None) -> None:
    for given in filter(None, inputs):
        if output and output.exists() and Path(given).exists() and output.samefile(given):
            raise InputError(f"{output}: is also an input, and would be lost; choose another name")


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Open `path` for writing, such that it ends up with all the new content or all the old.

    A symbolic link is followed and an existing file keeps its permissions. Devices and pipes
    cannot be replaced, so they are written directly. An OSError about the output names `path`.
    """
    target = Path(os.path.realpath(path))
    # Not derived from the target's name, which may already be as long as a name can be.
    temporary = target.parent / f".lathe-{secrets.token_hex(8)}.tmp"
    try:
        special = path.exists() and not path.is_file()
        with path.open("wb") if special else _replacing(target, temporary) as stream:
            yield stream
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(temporary), str(target)):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from error


@contextmanager
def _replacing(target: Path, temporary: Path) -> Iterator[BinaryIO]:
    stream = temporary.open("xb")
    try:
        with stream:
            # A new file keeps what the umask gave it, and FAT has no modes to set.
            with suppress(FileNotFoundError, PermissionError):
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
