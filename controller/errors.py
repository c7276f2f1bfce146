"""The errors that every part of the controller may raise, and that callers of benchlathe catch."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or an argument cannot be used. The message names the place and the cause."""


@contextmanager
def bad_input(*kinds: type[Exception]) -> Iterator[None]:
    """Pass on the layers' own errors of these kinds, and the system's, as `InputError`."""
    try:
        yield
    except kinds as error:
        raise InputError(str(error)) from error
    except BrokenPipeError:
        raise
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        raise InputError(f"{place}{error.strerror or error}") from error


class JobStoppedError(Exception):
    """The lathe has stopped and the job cannot go on."""


class SpeedNotReachedError(JobStoppedError):
    pass
