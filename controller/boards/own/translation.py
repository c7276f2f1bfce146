"""Between our firmware's wire types and those that every kind of board shares."""

from enum import IntFlag
from typing import TypeVar

from controller import alarms
from controller.alarms import Alarm
from firmware import protocol

_Signals = TypeVar("_Signals", bound=IntFlag)

_ALARMS = {
    protocol.Alarm.NONE: None,
    protocol.Alarm.EMERGENCY_STOP: alarms.EMERGENCY_STOP,
    protocol.Alarm.X_LIMIT: alarms.X_LIMIT,
    protocol.Alarm.Z_LIMIT: alarms.Z_LIMIT,
    protocol.Alarm.DRIVE_FAULT: alarms.DRIVE_FAULT,
    protocol.Alarm.POSITION_LOST: alarms.POSITION_LOST,
    protocol.Alarm.HOST_SILENT: alarms.HOST_SILENT,
    protocol.Alarm.ENCODER_LOST: alarms.ENCODER_LOST,
    protocol.Alarm.ENCODER_MISCOUNT: alarms.ENCODER_MISCOUNT,
    protocol.Alarm.BAD_COMMAND: alarms.BAD_COMMAND,
}


def alarm_of(code: int) -> Alarm | None:
    return _ALARMS[protocol.Alarm(code)]


def translated(signals: IntFlag, into: type[_Signals]) -> _Signals:
    """The inputs or outputs of the same names, so that neither side relies on the other's bits."""
    return into(sum(into[str(signal.name)] for signal in signals))
