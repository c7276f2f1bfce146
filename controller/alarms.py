"""Why a lathe has stopped itself. All kinds of board share one series of numbers."""

from dataclasses import dataclass, replace

from controller.errors import JobStoppedError


@dataclass(frozen=True)
class Alarm:
    number: int
    cause: str
    remedy: str
    position_kept: bool
    """If not, the lathe must be homed again."""
    detail: str = ""
    position_in_doubt: bool = False
    """It is not kept for now, but the board may turn out to have it still."""

    def because(self, detail: str) -> "Alarm":
        return replace(self, detail=detail)

    def __str__(self) -> str:
        cause = f"{self.cause}: {self.detail}" if self.detail else self.cause
        position = "Position is kept." if self.position_kept else "Position is lost: home again."
        if self.position_in_doubt:
            position = "Reset, and home again if the board has restarted."
        return f"Alarm {self.number}: {cause}. {self.remedy} {position}"


class AlarmError(JobStoppedError):
    def __init__(self, alarm: Alarm) -> None:
        super().__init__(str(alarm))
        self.alarm = alarm


class NotReadyError(Exception):
    """The lathe will not do that as things stand. The message says what must come first."""


_OFF_THE_SWITCH = "Look for a crash; homing backs off the switch."
_ENCODER = "Check the encoder's wiring and count with `lathe doctor`."
_REPORT = "This is a fault in benchlathe: please report it, with the program."

EMERGENCY_STOP = Alarm(1, "emergency stop", "Release it when all is safe.", False)
X_LIMIT = Alarm(2, "X is on a limit switch", _OFF_THE_SWITCH, False)
Z_LIMIT = Alarm(3, "Z is on a limit switch", _OFF_THE_SWITCH, False)
DRIVE_FAULT = Alarm(4, "a stepper drive has faulted", "Read its lamp.", False)
POSITION_LOST = Alarm(5, "the board could not keep up", _REPORT, False)
HOST_SILENT = Alarm(6, "the board lost its host", "Check the cable and the computer's load.", True)
ENCODER_LOST = Alarm(7, "the thread lost the spindle", _ENCODER, True)
ENCODER_MISCOUNT = Alarm(8, "the encoder miscounts", _ENCODER, True)
BAD_COMMAND = Alarm(9, "the board refused a command", _REPORT, True)

BOARD_SILENT = Alarm(
    20, "the board cannot be heard", "Check its cable and power.", False, position_in_doubt=True
)
VFD_FAILED = Alarm(
    21, "the VFD cannot be relied on", "Make sure that the spindle has stopped.", True
)
SPINDLE_STALLED = Alarm(
    22,
    "the spindle has stalled, or its encoder is lost",
    "Free the tool, and check the belt and the encoder.",
    False,
)
SPEED_NOT_REACHED = Alarm(
    23,
    "the spindle is not at its speed",
    "Check the VFD's settings, the pulley ratio and the encoder with `lathe doctor`.",
    True,
)
HOMING_FAILED = Alarm(
    24, "homing has failed", "Check the switch and the axis's direction with `lathe doctor`.", False
)
OUT_OF_PLACE = Alarm(25, "the board's step count is not the plan's", _REPORT, False)

_NOISE = "Use a short, shielded USB cable, away from the VFD's wiring."
GRBL_REFUSED = Alarm(30, "Grbl refused a line", "`lathe doctor` checks its settings.", True)
GRBL_RESET = Alarm(31, "Grbl was reset", "If no stop was pressed, check its power.", False)
GRBL_ANSWER_LOST = Alarm(32, "an answer from Grbl was lost", _NOISE, True)
GRBL_OFF_PATH = Alarm(33, "Grbl has left the path that it was sent", _NOISE, False)
GRBL_HARD_LIMIT = Alarm(34, "Grbl met a limit switch", "Look for a crash, then jog off it.", False)
GRBL_SOFT_LIMIT = Alarm(35, "a move would pass Grbl's soft limits", "Check $130 and $132.", True)
GRBL_DOOR = Alarm(36, "Grbl's safety door is open", "Close it.", True)
GRBL_ALARM = Alarm(37, "Grbl has stopped itself", "Its own manual says why.", False)

_DRIVE_LINE = "Make sure that it has stopped, and check its cable."
DRIVE_SILENT = Alarm(50, "a drive cannot be heard", _DRIVE_LINE, False)
DRIVE_ALARM = Alarm(51, "a drive has stopped itself", "Check its motor and supply.", False)
DRIVE_REFUSED = Alarm(52, "a drive does not obey", "Check its model and its cable.", False)
DRIVE_RESTARTED = Alarm(53, "a drive has restarted", "Check its supply.", False)
DRIVE_ASTRAY = Alarm(54, "a drive is not where it was sent", "Check supply and switches.", False)
DRIVE_MISSET = Alarm(55, "a drive is set up wrongly", "Correct it or the machine file.", False)

ALARMS = tuple(value for value in globals().values() if isinstance(value, Alarm))
"""All of the above. They are gathered, not listed, so that none can be left out."""
