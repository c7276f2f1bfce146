"""The numbers that follow `error:` and `ALARM:`."""

from enum import IntEnum


class GrblError(IntEnum):
    NO_LETTER = 1
    BAD_NUMBER = 2
    UNKNOWN_SYSTEM_COMMAND = 3
    NEGATIVE = 4
    HOMING_IS_OFF = 5
    NOT_IDLE = 8
    LOCKED = 9
    SOFT_LIMITS_NEED_HOMING = 10
    LINE_TOO_LONG = 11
    JOG_PAST_TRAVEL = 15
    BAD_JOG = 16
    UNSUPPORTED = 20
    TWO_OF_A_GROUP = 21
    NO_FEED = 22
    TWO_USE_THE_AXES = 24
    REPEATED_WORD = 25
    NO_AXIS_WORD = 26
    MISSING_WORD = 28
    NO_SUCH_SYSTEM = 29
    G53_NEEDS_A_LINE = 30
    UNUSED_AXIS_WORD = 31
    NO_AXIS_IN_PLANE = 32
    BAD_TARGET = 33
    RADIUS_TOO_SMALL = 34
    NO_CENTRE_IN_PLANE = 35
    UNUSED_WORD = 36
    SPINDLE_STOPPED = 41
    FEED_TOO_HIGH = 43
    NO_SUCH_SETTING = 53


class GrblAlarm(IntEnum):
    HARD_LIMIT = 1
    SOFT_LIMIT = 2
    RESET_IN_MOTION = 3
    RESET_IN_HOMING = 6
    SWITCH_NOT_CLEARED = 8
    SWITCH_NOT_FOUND = 9
    EMERGENCY_STOP = 10
    MOTOR_FAULT = 17


class LineRefusedError(Exception):
    def __init__(self, code: int) -> None:
        self.code = int(code)


def require(condition: object, otherwise: GrblError) -> None:
    if not condition:
        raise LineRefusedError(otherwise)
