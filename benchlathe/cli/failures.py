"""The exit status of each way in which a lathe can fail to do as asked."""

from benchlathe.cli.output import ExitStatus
from controller.errors import InputError


def exit_status(error: BaseException) -> ExitStatus | None:
    """None for an error that is a fault in benchlathe itself."""
    if isinstance(error, InputError):
        return ExitStatus.BAD_INPUT
    from benchlathe import AlarmError, DeviceError, JobRefusedError, NotReadyError, StoppedError

    if isinstance(error, AlarmError | DeviceError | NotReadyError):
        return ExitStatus.DEVICE_FAULT
    if isinstance(error, JobRefusedError | StoppedError | KeyboardInterrupt):
        return ExitStatus.WOULD_FAIL
    return None
