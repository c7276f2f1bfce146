"""Leadshine's RS drives, over Modbus RTU. Moves use path 0."""

import math
from enum import IntEnum, IntFlag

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
from controller.links.modbus import ModbusFrames, RegisterRequest

READ, WRITE = 3, 6
ABSOLUTE, START, QUICK_STOP, CLEAR_ALARM = 0x01, 0x10, 0x40, 0x1111
PLUS_LIMIT, MINUS_LIMIT, NORMALLY_CLOSED = 0x25, 0x26, 0x80
INPUT_COUNT = 7
PATH_REGISTERS = 8
RAMP_REV_PER_S = 1000 / 60
"""A ramp is given as the milliseconds that it takes to gain this speed."""
_FAULTS = {
    0x001: "over-current",
    0x002: "over-voltage",
    0x040: "a current sensing fault",
    0x080: "a locked shaft",
    0x100: "a tuning fault",
    0x200: "an EEPROM fault",
}


class LeadshineRegister(IntEnum):
    PULSES_PER_REV = 0x0001
    FORCED_ENABLE = 0x000F
    INPUT_FUNCTIONS = 0x0145
    """One for each input, at every second address."""
    INPUTS = 0x0179
    PEAK_CURRENT = 0x0191
    STATUS = 0x1003
    POSITION = 0x1012
    CONTROL = 0x1801
    ALARM = 0x2203
    TRIGGER = 0x6002
    LIMIT_RAMP = 0x6016
    STOP_RAMP = 0x6017
    MODE = 0x6200
    TARGET_HIGH = 0x6201
    TARGET_LOW = 0x6202
    RPM = 0x6203
    RAMP_UP = 0x6204
    RAMP_DOWN = 0x6205
    NOTE = 0x6231
    """The target of path 6. It and those of paths 7 and 8 are never run, and hold our note."""


class MotionBits(IntFlag):
    FAULT = 0x01
    ENABLED = 0x02
    RUNNING = 0x04
    COMMAND_DONE = 0x10
    PATH_DONE = 0x20


class Leadshine:
    """A reply is a list of registers."""

    def __init__(self, address: int) -> None:
        self.where = f"the A and B wires, and that its address is {address}"
        self._frames = ModbusFrames(address, as_drive=False)
        self._limits = self._closed_at_rest = 0
        self._written: dict[int, int] = {}

    def encode(self, request: RegisterRequest) -> bytes:
        return self._frames.build(self._frames.request(request))

    def decode(self, request: RegisterRequest, received: bytearray) -> list[int] | None:
        if request.value is None and self.encode(request) in received:
            # The echo of a write would pass for the drive's confirmation.
            raise DriveRefusedError("is behind an adapter that echoes; use one that does not")
        while reply := self._frames.take(received):
            if reply.isError():
                code = reply.exception_code
                raise DriveRefusedError(f"refused register 0x{request.address:04X} (code {code})")
            if self._frames.answer(request, reply) is not None:
                return list(reply.registers)
        return None

    def is_power_up(self, data: bytes) -> bool:
        return False

    def greet(self) -> Talk[DriveSettings]:
        self._written.clear()
        pulses_per_rev = yield from self.pulses_per_rev()
        current = yield from _read(LeadshineRegister.PEAK_CURRENT)
        self._limits = self._closed_at_rest = 0
        for index in range(INPUT_COUNT):
            function = yield from _read(LeadshineRegister.INPUT_FUNCTIONS + 2 * index)
            if function & ~NORMALLY_CLOSED in (PLUS_LIMIT, MINUS_LIMIT):
                self._limits |= 1 << index
                self._closed_at_rest |= bool(function & NORMALLY_CLOSED) << index
        return DriveSettings(
            pulses_per_rev, current * MAKE.current_unit_a, bool(self._limits), None
        )

    def configure(self, pulses_per_rev: int, current_a: float | None) -> Talk[None]:
        yield _write(LeadshineRegister.PULSES_PER_REV, pulses_per_rev)
        if current_a is not None:
            yield _write(LeadshineRegister.PEAK_CURRENT, MAKE.current_units(current_a))

    def pulses_per_rev(self) -> Talk[int]:
        return (yield from _read(LeadshineRegister.PULSES_PER_REV))

    def enable(self) -> Talk[None]:
        yield _write(LeadshineRegister.FORCED_ENABLE, 1)

    def clear_alarm(self) -> Talk[None]:
        yield _write(LeadshineRegister.CONTROL, CLEAR_ALARM)

    def read(self) -> Talk[Reading]:
        status = yield from _read(LeadshineRegister.STATUS)
        count = yield from _read_long(LeadshineRegister.POSITION)
        inputs = yield from _read(LeadshineRegister.INPUTS)
        fault = None
        if status & MotionBits.FAULT:
            fault = fault_names((yield from _read(LeadshineRegister.ALARM)), _FAULTS)
        return Reading(
            count,
            bool(status & MotionBits.RUNNING),
            bool(status & MotionBits.ENABLED),
            bool((inputs ^ self._closed_at_rest) & self._limits),
            fault,
        )

    def move(self, order: Order) -> Talk[None]:
        ramp_ms = min(math.ceil(1000 * RAMP_REV_PER_S / order.rev_per_s2), 0x7FFF)
        high, low = halves(order.target)
        ramps = (
            LeadshineRegister.RAMP_UP,
            LeadshineRegister.RAMP_DOWN,
            LeadshineRegister.STOP_RAMP,
            LeadshineRegister.LIMIT_RAMP,
        )
        for register, value in (
            *((ramp, ramp_ms) for ramp in ramps),
            (LeadshineRegister.MODE, ABSOLUTE),
            (LeadshineRegister.TARGET_HIGH, high),
            (LeadshineRegister.TARGET_LOW, low),
            (LeadshineRegister.RPM, MAKE.speed_units(order.rev_per_s)),
        ):
            if self._written.pop(register, None) != value:
                yield _write(register, value)
            self._written[register] = value
        yield _write(LeadshineRegister.TRIGGER, START)

    def stop(self) -> Talk[None]:
        yield _write(LeadshineRegister.TRIGGER, QUICK_STOP)

    def load_word(self, index: int) -> Talk[int]:
        return (yield from _read_long(LeadshineRegister.NOTE + PATH_REGISTERS * index))

    def store_word(self, index: int, word: int) -> Talk[None]:
        for place, half in enumerate(halves(word)):
            yield _write(LeadshineRegister.NOTE + PATH_REGISTERS * index + place, half)


def halves(word: int) -> tuple[int, int]:
    return word >> 16 & 0xFFFF, word & 0xFFFF


def _write(register: int, value: int) -> RegisterRequest:
    return RegisterRequest(WRITE, register, value)


def _read(register: int) -> Talk[int]:
    return int((yield RegisterRequest(READ, register))[0])


def _read_long(register: int) -> Talk[int]:
    high, low = yield RegisterRequest(READ, register, size=2)
    return signed(high << 16 | low)


MAKE = Make(
    "Leadshine RS",
    Leadshine,
    shares_a_bus=True,
    baud=38400,
    speed_unit_rev_per_s=1 / 60,
    top_rev_per_s=50,
    current_unit_a=0.1,
)
KIND = kind_for(MAKE)
