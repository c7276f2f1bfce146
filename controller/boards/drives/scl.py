"""Applied Motion's Serial Command Language, which SureStep drives also speak.

It has no checksum, so every figure is read back before the drive may act on it.
"""

import re
from enum import IntFlag

from controller.boards.drives.dialect import (
    DriveRefusedError,
    DriveSettings,
    Make,
    Order,
    Reading,
    Talk,
    fault_names,
    signed,
)
from controller.boards.drives.kind import kind_for

POWER_UP = 0xFF
ACKS = 4
"""The bit of PR that turns acknowledgements on."""
MOVES_MODE, PULSES_MODE = 21, 7
LIMITS_WHEN_CLOSED, LIMITS_WHEN_OPEN = 1, 2
LIMIT_ALARMS = 0x0006
_RATE_UNIT_REV_PER_S2 = 1 / 6
_FAULTS = {
    0x008: "too hot",
    0x020: "over-voltage",
    0x040: "under-voltage",
    0x080: "over-current",
    0x100: "an open winding",
    0x400: "a damaged command",
}
_REFUSALS = {"5": "out of range", "6": "its queue is full"}
_QUERY = re.compile(r"PR|EG|CC|CM|DL|SC|AL|IP|IS|AC|DE|AM|VE|DI|RL\d")
_ACKS_ON = f"PR{ACKS}\rPR"
"""Until this has taken effect there is no acknowledgement, so a query follows it."""


class StatusBits(IntFlag):
    ENABLED = 0x001
    FAULT = 0x004
    MOVING = 0x010
    JOGGING = 0x020
    ALARM = 0x200


class Scl:
    """A request is a command's text, and a reply the text after its equals sign."""

    where = "that it powers up in SCL mode (PM2)"

    def __init__(self) -> None:
        self._limit_level: str | None = None
        self._confirmed: dict[str, float] = {}

    def encode(self, request: str) -> bytes:
        return f"{request}\r".encode()

    def decode(self, request: str, received: bytearray) -> str | None:
        """A line that does not fit may be a late one, with the right one still to come."""
        command = request.rpartition("\r")[2]
        for line in received.decode("latin-1").split("\r")[:-1]:
            if line.startswith("?"):
                raise DriveRefusedError(
                    f"refused {command}: {_REFUSALS.get(line[1:], ascii(line))}"
                )
            if not _QUERY.fullmatch(command):
                if line in ("%", "*"):
                    return line
            elif found := re.search(rf"{command}=(-?[0-9A-F]{{1,10}}(\.\d{{1,6}})?)$", line):
                return found[1]
        return None

    def is_power_up(self, data: bytes) -> bool:
        return POWER_UP in data

    def greet(self) -> Talk[DriveSettings]:
        self._confirmed.clear()
        if not int((yield from _number("PR"))) & ACKS:
            yield _ACKS_ON
        yield "IFH"
        limits = yield from _number("DL")
        self._limit_level = {LIMITS_WHEN_CLOSED: "0", LIMITS_WHEN_OPEN: "1"}.get(int(limits))
        return DriveSettings(
            (yield from self.pulses_per_rev()),
            (yield from _number("CC")),
            self._limit_level is not None,
            (yield from _number("CM")) == PULSES_MODE,
        )

    def configure(self, pulses_per_rev: int, current_a: float | None) -> Talk[None]:
        yield f"CM{MOVES_MODE}"
        yield f"EG{pulses_per_rev}"
        if current_a is not None:
            yield f"CC{MAKE.current_units(current_a) * MAKE.current_unit_a:.2f}"

    def pulses_per_rev(self) -> Talk[int]:
        return int((yield from _number("EG")))

    def enable(self) -> Talk[None]:
        yield "ME"

    def clear_alarm(self) -> Talk[None]:
        yield "AR"

    def read(self) -> Talk[Reading]:
        status = yield from _hex("SC")
        count = signed((yield from _hex("IP")))
        # The last two digits are the inputs STEP and DIR, which serve as the limits.
        on_limit = self._limit_level is not None and self._limit_level in (yield "IS")[-2:]
        code = (yield from _hex("AL")) if status & (StatusBits.FAULT | StatusBits.ALARM) else 0
        faulted = status & StatusBits.FAULT or code & ~LIMIT_ALARMS
        return Reading(
            count,
            bool(status & (StatusBits.MOVING | StatusBits.JOGGING)),
            bool(status & StatusBits.ENABLED),
            on_limit,
            fault_names(code, _FAULTS) if faulted else None,
        )

    def move(self, order: Order) -> Talk[None]:
        rate = max(int(order.rev_per_s2 / _RATE_UNIT_REV_PER_S2), 1) * _RATE_UNIT_REV_PER_S2
        for command in ("AC", "DE", "AM"):  # AM is the rate at which a limit stops it
            yield from self._set(command, round(rate, 3), _RATE_UNIT_REV_PER_S2)
        unit = MAKE.speed_unit_rev_per_s
        yield from self._set("VE", round(MAKE.speed_units(order.rev_per_s) * unit, 4), unit)
        yield from self._set("DI", order.target, 0)
        yield "FP"

    def stop(self) -> Talk[None]:
        yield "SKD"  # ST would go on to the next command in the queue

    def load_word(self, index: int) -> Talk[int]:
        return int((yield from _number(f"RL{index + 1}")))

    def store_word(self, index: int, word: int) -> Talk[None]:
        yield f"RL{index + 1}{word}"

    def _set(self, command: str, value: float, tolerance: float) -> Talk[None]:
        if self._confirmed.pop(command, None) != value:
            yield f"{command}{value}"
            if abs((taken := (yield from _number(command))) - value) > 1.01 * tolerance:
                raise DriveRefusedError(f"took {command}{value} as {taken:.10g}")
        self._confirmed[command] = value


def _number(query: str) -> Talk[float]:
    text = yield query
    if not re.fullmatch(r"-?\d+(\.\d+)?", text):
        raise DriveRefusedError(f"answered {query} with {text!r}")
    return float(text)


def _hex(query: str) -> Talk[int]:
    text = yield query
    if not re.fullmatch(r"[0-9A-F]+", text):
        raise DriveRefusedError(f"answered {query} with {text!r}")
    return int(text, 16)


def _at_any_address(_: int) -> Scl:
    return Scl()


MAKE = Make(
    "SCL",
    _at_any_address,
    shares_a_bus=False,
    baud=9600,
    speed_unit_rev_per_s=1 / 240,
    top_rev_per_s=80,
    current_unit_a=0.01,
)
KIND = kind_for(MAKE)
