"""A VFD's serial side, for any profile, in emulated time. The plant has its ramps and motor."""

import math
from collections import deque

from pymodbus.constants import ExcCodes
from pymodbus.pdu import ModbusPDU

from controller.links.modbus import RegisterRequest
from controller.planning.spindle_speeds import STOP, VfdCommand
from controller.spindle.vfd.frames import HY_CONTROL, HY_STATUS, frames_for
from controller.spindle.vfd.profile import LARGEST_WORD, Readout, Register, Write, load_profile
from controller.spindle.vfd.scales import Scales
from mechanics.machine import Machine

# All assumed.
_THINKING_S = 0.005
_RATED_A_PER_W = 0.004
_UNKNOWN_MOTOR_W = 750.0
_MAGNETISING_SHARE = 0.4

_FRAGMENT_LIFE_S = 0.05
_HY_RUN, _HY_REVERSE_ASKED, _HY_RUNNING, _HY_REVERSING = 0x01, 0x04, 0x08, 0x20


class EmulatedVfd:
    """Like a drive as shipped, it keeps running when the host falls silent, unless told not to."""

    def __init__(self, machine: Machine, profile: str | None = None) -> None:
        self._spindle = spindle = machine.spindle
        self._profile = load_profile(profile or spindle.vfd.profile)
        self._scales = Scales(self._profile, spindle)
        self._frames = frames_for(self._profile, spindle.vfd.address, as_drive=True)
        self.silent = False
        """It neither hears nor answers."""
        self.corrupt_replies = False
        """It obeys, but its replies fail their CRC."""
        self.timeout_s = 0.0
        """Its comms-loss stop, which ramps down and shows no fault; 0 for none."""
        self.run_commands = 0
        self.stop_commands = 0
        self._received = bytearray()
        self._heard_s = -math.inf
        self._replies: deque[tuple[float, bytes]] = deque()
        self._memory = self._blank_memory()
        self._direction = 0
        self._setpoint = 0
        self._fault_code = 0
        self._output_hz = self._load = 0.0
        self._enabled = True

    @property
    def command(self) -> VfdCommand:
        """What it drives the motor with."""
        if not self._direction:
            return STOP
        max_hz = self._scales.max_hz
        frequency_hz = min(self._setpoint * self._scales.setpoint_unit_hz(max_hz), max_hz)
        return VfdCommand(self._direction, frequency_hz, frequency_hz * self._spindle.rpm_per_hz)

    def observe(self, now_s: float, frequency_hz: float, load: float, enabled: bool) -> None:
        """Takes the true output frequency, the load as a share of rated, and the enable wire."""
        self._output_hz, self._load, self._enabled = abs(frequency_hz), load, enabled
        if not enabled:
            self._halt()

    def trip(self, code: int) -> None:
        """Stops with a fault, until that is reset over the line or by `trip(0)`, as at a keypad."""
        self._fault_code = code
        self._halt()

    def exchange(self, now_s: float, received: bytes) -> bytes:
        """Takes the bytes that have come since the last call, and gives those now due."""
        sent = received if self._spindle.vfd.echo else b""
        if self.timeout_s and now_s - self._heard_s > self.timeout_s:
            self._halt()
        if received:
            self._hear(now_s, received)
        if self.silent:
            self._replies.clear()
        while self._replies and self._replies[0][0] <= now_s:
            sent += self._replies.popleft()[1]
        return sent

    def _hear(self, now_s: float, received: bytes) -> None:
        if now_s - self._heard_s > _FRAGMENT_LIFE_S:
            self._received.clear()
        self._heard_s = now_s
        self._received += received
        while pdu := self._frames.take(self._received):
            request = self._frames.understand(pdu)
            if request:
                self._count(request)
            if not self.silent:
                reply = self._frames.build(self._serve(pdu, request))
                if self.corrupt_replies:
                    reply = reply[:-1] + bytes([reply[-1] ^ 0xFF])
                on_wire_s = (len(received) + len(reply)) * self._spindle.vfd.byte_s
                self._replies.append((now_s + on_wire_s + _THINKING_S, reply))

    def _count(self, request: RegisterRequest) -> None:
        commands = self._profile.commands
        self.stop_commands += _means(request, commands.stop)
        self.run_commands += _means(request, commands.forward) or _means(request, commands.reverse)

    def _serve(self, pdu: ModbusPDU, request: RegisterRequest | None) -> ModbusPDU:
        if request is None:
            return self._frames.refusal(pdu, ExcCodes.ILLEGAL_FUNCTION)
        words = self._read(request) if request.value is None else self._write(request)
        if words is None:
            return self._frames.refusal(pdu, ExcCodes.ILLEGAL_ADDRESS)
        return self._frames.reply(request, words)

    def _read(self, request: RegisterRequest) -> list[int] | None:
        is_huanyang_status = self._profile.protocol == "huanyang" and request.function == HY_STATUS
        known = dict.fromkeys(range(8), 0) if is_huanyang_status else dict(self._memory)
        for readout, value in self._live_values():
            if readout.function == request.function:
                known |= dict.fromkeys(range(readout.address, readout.address + readout.count), 0)
                known[readout.address] = min(round(value), LARGEST_WORD)
        addresses = range(request.address, request.address + request.size)
        if all(address in known for address in addresses):
            return [known[address] for address in addresses]
        return None

    def _live_values(self) -> list[tuple[Readout, float]]:
        read, unit_hz = self._profile.read, self._scales.readout_unit_hz
        values: list[tuple[Readout, float]] = [
            (read.frequency, self._output_hz / unit_hz(read.frequency))
        ]
        if read.current:
            values.append((read.current, self._current_a() / read.current.unit_a))
        if read.fault:
            values.append((read.fault, self._fault_code))
        if read.top_speed:
            top = min(self._scales.max_hz / unit_hz(read.top_speed), LARGEST_WORD)
            values.append((read.top_speed, top))
        if read.reverse_allowed:
            values.append((read.reverse_allowed, 1))
        return values

    def _current_a(self) -> float:
        if not self._output_hz:
            return 0.0
        motor = self._spindle.motor
        power_w = (motor.rated_power_w if motor else None) or _UNKNOWN_MOTOR_W
        torque_share = self._load * math.sqrt(1 - _MAGNETISING_SHARE**2)
        return power_w * _RATED_A_PER_W * math.hypot(_MAGNETISING_SHARE, torque_share)

    def _write(self, request: RegisterRequest) -> list[int] | None:
        value = request.value or 0
        if _is_at(request, self._profile.speed):
            self._setpoint = value
        elif request.address not in self._memory:
            return None
        self._memory[request.address] = value
        self._obey(request)
        if self._profile.protocol == "huanyang" and request.function == HY_CONTROL:
            return [self._huanyang_state()]
        return []

    def _obey(self, request: RegisterRequest) -> None:
        commands = self._profile.commands
        if _means(request, commands.stop):
            self._halt()
        elif _means(request, commands.reset):
            self._fault_code = 0
        for direction in (1, -1):
            writes = commands.to_run(direction)
            in_place = all(_agrees(self._memory[write.address], write) for write in writes)
            if in_place and any(_means(request, write) for write in writes):
                self._direction = direction
        if self._fault_code or not self._enabled:
            self._halt()

    def _halt(self) -> None:
        stop = self._profile.commands.stop
        self._direction = 0
        self._memory[stop.address] = stop.value

    def _huanyang_state(self) -> int:
        asked = {0: 0, 1: _HY_RUN, -1: _HY_RUN | _HY_REVERSE_ASKED}[self._direction]
        if not self._output_hz:
            return asked
        return asked | _HY_RUNNING | (_HY_REVERSING if self._direction < 0 else 0)

    def _blank_memory(self) -> dict[int, int]:
        profile = self._profile
        memory = {
            address: value
            for first, last, value in profile.spare_registers
            for address in range(first, last + 1)
        }
        writes = [write for _, write in profile.commands if isinstance(write, Write)]
        return memory | {register.address: 0 for register in (profile.speed, *writes)}


def _is_at(request: RegisterRequest, register: Register) -> bool:
    """Modbus has two functions, 6 and 16, that write the same registers."""
    functions = {request.function, register.function}
    return request.address == register.address and (len(functions) == 1 or functions == {6, 16})


def _agrees(value: int, write: Write) -> bool:
    return (value ^ write.value) & write.mask == 0


def _means(request: RegisterRequest, write: Write | None) -> bool:
    if write is None or request.value is None:
        return False
    return _is_at(request, write) and _agrees(request.value, write)
