"""An SCL drive, as far as benchlathe uses one. Its limit switches are normally closed."""

import re

from controller.boards.drives import scl
from controller.boards.drives.scl import StatusBits
from sim.emulation.boards.drives.motor import DriveMotor

_OVER_CURRENT = 0x80
_OUT_OF_RANGE, _UNKNOWN = "?5", "?7"
_RATES = (0.167, 5461.167)
_COUNTS = (-(2**31), 2**31 - 1)
_SETTINGS: dict[str, tuple[float, tuple[float, float]]] = {
    "PR": (1, (1, 511)),
    "CM": (scl.MOVES_MODE, (1, 22)),
    "DL": (scl.LIMITS_WHEN_OPEN, (1, 3)),
    "EG": (20_000, (200, 51_200)),
    "CC": (1, (0, 5)),
    "VE": (1, (0.0042, 80)),
    "DI": (0, _COUNTS),
    **dict.fromkeys(("AC", "DE", "AM"), (100, _RATES)),
    **{f"RL{digit}": (0, _COUNTS) for digit in range(10)},
}
"""Each with its value at power-up, which is assumed, and its range."""


class SclDrive:
    def __init__(self) -> None:
        self.motor = DriveMotor()
        self.settings = {name: value for name, (value, _) in _SETTINGS.items()}
        self._unsent = bytes([scl.POWER_UP, 1, 1])
        self._received = b""

    @property
    def pulses_per_rev(self) -> int:
        return int(self.settings["EG"])

    def exchange(self, data: bytes) -> bytes:
        *lines, self._received = (self._received + data)[-256:].split(b"\r")
        sent, self._unsent = self._unsent, b""
        for line in lines:
            acknowledges = int(self.settings["PR"]) & scl.ACKS
            reply = self._answer(line.decode("latin-1"))
            if acknowledges or "=" in reply:
                sent += f"{reply}\r".encode()
        return sent

    def _answer(self, line: str) -> str:
        found = re.fullmatch(r"(RL\d|[A-Z]{2})(-?\d+(?:\.\d+)?)?", line)
        if found and (name := found[1]) in self.settings:
            if found[2] is None:
                return f"{name}={self.settings[name]:.10g}"
            low, high = _SETTINGS[name][1]
            if not low <= float(found[2]) <= high:
                return _OUT_OF_RANGE
            self.settings[name] = float(found[2])
            return "%"
        if (report := self._reports().get(line)) is not None:
            return f"{line}={report}"
        return "%" if self._obey(line) else _UNKNOWN

    def _reports(self) -> dict[str, str]:
        motor = self.motor
        alarm = _OVER_CURRENT * motor.faulted | scl.LIMIT_ALARMS * motor.met_limit
        status = StatusBits.ENABLED * motor.enabled | StatusBits.FAULT * motor.faulted
        status |= StatusBits.MOVING * motor.moving | StatusBits.ALARM * bool(alarm)
        return {
            "SC": f"{status:04X}",
            "AL": f"{alarm:04X}",
            "IP": f"{motor.count % 2**32:08X}",
            "IS": f"000001{motor.on_limit(-1):d}{motor.on_limit(1):d}",
        }

    def _obey(self, command: str) -> bool:
        motor = self.motor
        speed, up, down, most = (
            self.settings[name] * self.pulses_per_rev for name in ("VE", "AC", "DE", "AM")
        )
        if command == "FP":
            motor.limit_rate = most
            motor.move(int(self.settings["DI"]), speed, up, down)
        elif command in ("SK", "SKD"):
            motor.stop(down if command == "SKD" else most)
        elif command == "ME":
            motor.enabled = not motor.faulted
        elif command == "AR":
            motor.faulted = motor.met_limit = False
        else:
            return command == "IFH"
        return True
