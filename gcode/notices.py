"""Warnings about a program as a whole, whichever layer gives them."""

from enum import StrEnum
from typing import NamedTuple


class NoticeKind(StrEnum):
    """Scripts see the values, so none may change."""

    # What the reader had to guess.
    DIALECT_ASSUMED = "dialect-assumed"
    CODE_SYSTEM_ASSUMED = "code-system-assumed"
    X_MODE_ASSUMED = "x-mode-assumed"
    UNITS_ASSUMED = "units-assumed"
    FEED_MODE_ASSUMED = "feed-mode-assumed"
    TOOL_UNITS_ASSUMED = "tool-units-assumed"
    NO_DECIMAL_POINT = "no-decimal-point"
    UNKNOWN_TOOL = "unknown-tool"
    UNKNOWN_OFFSET = "unknown-offset"
    NO_NOSE_RADIUS = "no-nose-radius"
    VACANT_VARIABLE = "vacant-variable"

    # What it reads otherwise than its author may expect.
    FEED_UNITS = "feed-units"
    SUBSTITUTED_CODE = "substituted-code"
    OVERRIDES_STAY_ON = "overrides-stay-on"
    OFFSETS_NOT_STORED = "offsets-not-stored"
    COORDINATES_SET = "coordinates-set"
    DRILLING_LEVEL = "drilling-level"
    RAPID_CLIPS_CORNER = "rapid-clips-corner"
    POCKET = "pocket"
    IDLE_G90 = "idle-g90"
    SKIPPED_BLOCKS = "skipped-blocks"
    IGNORED_IN_PROFILE = "ignored-in-profile"
    NO_PROGRAM_END = "no-program-end"

    # From writing G-code, and from tuning it.
    POSITION_ASSUMED = "position-assumed"
    THREAD_START_MOVED = "thread-start-moved"
    FEED_NOT_EDITED = "feed-not-edited"
    ROUGHNESS_NOT_SET = "roughness-not-set"

    # What the spindle or the board makes of it.
    SPEED_CLAMPED = "speed-clamped"
    SPEED_UNCAPPED = "speed-uncapped"
    SPEED_FIXED = "speed-fixed"
    NO_ESCAPE = "no-escape"
    THREAD_SPEED_CHANGED = "thread-speed-changed"
    NO_COOLANT = "no-coolant"
    NO_MIST = "no-mist"

    # Where the set-up may not be what the operator has in mind.
    WORK_SYSTEM_ASSUMED = "work-system-assumed"
    BAR_ASSUMED = "bar-assumed"


class Notice(NamedTuple):
    """The program loads, but may not do what its author meant."""

    line: int
    kind: NoticeKind
    text: str
