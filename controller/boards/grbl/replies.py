"""What Grbl says, as values. Points are z + ix in its report units; its Y is ignored."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from controller import alarms
from controller.alarms import Alarm
from controller.boards.interface import BoardInputs

BANNER = re.compile(r"Grbl(?:HAL)? (\d+)\.(\d+)")
_STATUS = re.compile(r"<([A-Za-z]+(?::\d+)?)\|(.*)>")
_POINT = re.compile(r"(-?\d+\.\d+),-?\d+\.\d+,(-?\d+\.\d+)(?:,.*)?")
_OVERRIDES = re.compile(r"(\d+),(\d+),(\d+)")
_NO_INPUTS = BoardInputs(0)
_PINS = {
    "X": BoardInputs.X_LIMIT,
    "Z": BoardInputs.Z_LIMIT,
    "R": BoardInputs.EMERGENCY_STOP,
    "E": BoardInputs.EMERGENCY_STOP,
    "F": BoardInputs.DRIVE_FAULT,
}
_ERRORS = {
    "5": "homing is off",
    "8": "it is not idle",
    "9": "it is locked",
    "15": "the jog would pass its soft limits",
    "20": "this build lacks the code",
    "33": "the arc does not fit",
    "41": "its encoder shows no turning",
    "43": "the thread is too fast for it",
    "46": "it must be homed first",
    "50": "its emergency stop is pressed",
}
_ALARMS = {
    "1": alarms.GRBL_HARD_LIMIT,
    "2": alarms.GRBL_SOFT_LIMIT,
    "3": alarms.GRBL_RESET.because("in motion"),
    "6": alarms.HOMING_FAILED.because("it was cut short"),
    "7": alarms.HOMING_FAILED.because("the door was opened"),
    "8": alarms.HOMING_FAILED.because("a switch stays on after backing off; raise $27"),
    "9": alarms.HOMING_FAILED.because("Grbl met no switch; a stock build looks for one on Y too"),
}
_HAL_ALARMS = {
    "10": alarms.EMERGENCY_STOP,
    "11": None,  # only asks to be homed
    "17": alarms.DRIVE_FAULT,
}


@dataclass(frozen=True)
class GrblReport:
    state: str
    """Such as "Idle" or "Hold:0"."""
    position: complex
    is_work_position: bool = False
    work_offset: complex | None = None
    percents: tuple[int, ...] | None = None
    """The feed, rapid and spindle overrides, which come only now and then."""
    inputs: BoardInputs = _NO_INPUTS


def read_status(line: str) -> GrblReport | None:
    """None if it is damaged, or not a status report."""
    if not (whole := _STATUS.fullmatch(line)):
        return None
    fields = fields_of(whole[2].split("|"))
    position = read_point(fields.get("MPos") or fields.get("WPos", ""))
    if position is None:
        return None
    overrides = _OVERRIDES.fullmatch(fields.get("Ov", ""))
    return GrblReport(
        whole[1],
        position,
        "MPos" not in fields,
        read_point(fields.get("WCO", "")),
        tuple(map(int, overrides.groups())) if overrides else None,
        BoardInputs(sum({_PINS.get(pin, 0) for pin in fields.get("Pn", "")})),
    )


def read_point(text: str) -> complex | None:
    point = _POINT.fullmatch(text.partition(":")[0])
    return complex(float(point[2]), float(point[1])) if point else None


def fields_of(texts: Iterable[str]) -> dict[str, str]:
    """Of `NAME:value` or `[NAME:value]`."""
    return {name: value for name, _, value in (t.strip("[]").partition(":") for t in texts)}


def refusal(line: str, code: str) -> Alarm:
    reason = f", {_ERRORS[code]}" if code in _ERRORS else ""
    return alarms.GRBL_REFUSED.because(f"error:{code} for {line}{reason}")


def alarm_of(code: str, is_hal: bool) -> Alarm | None:
    known = _ALARMS | _HAL_ALARMS if is_hal else _ALARMS
    return known.get(code, alarms.GRBL_ALARM.because(f"ALARM:{code}"))
