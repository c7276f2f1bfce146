"""One lathe's set-up, in the two files that keep it."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar

from controller.errors import InputError
from controller.job.offsets import NO_OFFSETS, Offsets
from controller.job.saved_setup import NOTHING_SAVED, SavedSetup
from controller.job.stored import StoredFile

_Record = TypeVar("_Record", bound=StoredFile)


class _Kept(Generic[_Record]):
    """A record and its file, which another process or an editor may change at any time."""

    def __init__(self, file: Path | None, empty: _Record) -> None:
        self.file, self.record, self._empty = file, empty, empty
        self._stamp: tuple[int, ...] | None = None

    def refresh(self) -> None:
        if self.file and (stamp := _stamp_of(self.file)) != self._stamp:
            self.record = self._empty if stamp is None else self._empty.load(self.file)
            self._stamp = stamp

    def save(self, record: _Record) -> None:
        if self.file and record != self.record:
            record.save(self.file)
            self._stamp = _stamp_of(self.file)
        self.record = record


def _stamp_of(file: Path) -> tuple[int, ...] | None:
    try:
        found = file.stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns, found.st_size


class SetupStore:
    """The offsets keep a file of their own, since `simulate --offsets` and older releases read it.

    With no `offsets_file`, the set-up lasts as long as this does.
    """

    def __init__(
        self, offsets_file: Path | None, warn: Callable[[str], None] | None = None
    ) -> None:
        """Given `warn`, a set-up that cannot be written is kept in memory, and that is said."""
        self.offsets_file = offsets_file
        self.file = offsets_file and offsets_file.with_suffix(".setup.json")
        self._offsets, self._saved = (
            _Kept(offsets_file, NO_OFFSETS),
            _Kept(self.file, NOTHING_SAVED),
        )
        self._warn, self._has_warned, self._lock = warn, False, threading.RLock()
        self.refresh()

    @property
    def offsets(self) -> Offsets:
        return self._offsets.record

    @property
    def saved(self) -> SavedSetup:
        return self._saved.record

    def refresh(self) -> None:
        with self._lock:
            self._offsets.refresh()
            self._saved.refresh()

    def set_offsets(self, offsets: Offsets) -> None:
        with self._lock:
            self._offsets.save(offsets)

    def change(self, **fields: Any) -> None:
        """Of `SavedSetup`. The others stay as the file has them."""
        with self._lock:
            try:
                self._saved.refresh()
                self._saved.save(self.saved.but(**fields))
            except InputError as error:
                if self._warn is None:
                    raise
                self._saved.record = self.saved.but(**fields)
                if not self._has_warned:
                    self._warn(f"warning: the next command will not know the set-up: {error}")
                self._has_warned = True
