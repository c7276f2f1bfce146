"""A Leadshine RS drive, as far as benchlathe uses one. Inputs 2 and 3 are its limits."""

from controller.boards.drives import leadshine
from controller.boards.drives.dialect import NOTE_WORDS, signed
from controller.boards.drives.leadshine import LeadshineRegister, MotionBits
from controller.links.modbus import ModbusFrames, RegisterRequest
from sim.emulation.boards.drives.motor import DriveMotor

_OVER_CURRENT = 0x01
_BAD_FUNCTION, _BAD_ADDRESS, _BAD_VALUE = 1, 2, 3
_RAMPS = (
    LeadshineRegister.RAMP_UP,
    LeadshineRegister.RAMP_DOWN,
    LeadshineRegister.STOP_RAMP,
    LeadshineRegister.LIMIT_RAMP,
)
_RANGES: dict[int, tuple[int, int]] = {
    LeadshineRegister.PULSES_PER_REV: (200, 51_200),
    LeadshineRegister.PEAK_CURRENT: (0, 56),
    LeadshineRegister.RPM: (1, 5000),
    **dict.fromkeys(_RAMPS, (1, 0x7FFF)),
}


class LeadshineDrive:
    """Its values at power-up are assumed."""

    def __init__(self, address: int) -> None:
        self.motor = DriveMotor()
        paths_end = LeadshineRegister.NOTE + leadshine.PATH_REGISTERS * NOTE_WORDS
        inputs = range(LeadshineRegister.INPUT_FUNCTIONS, LeadshineRegister.INPUTS)[
            : 2 * leadshine.INPUT_COUNT
        ]
        commands = (
            LeadshineRegister.FORCED_ENABLE,
            LeadshineRegister.CONTROL,
            LeadshineRegister.TRIGGER,
        )
        self.settings = dict.fromkeys(
            (*range(LeadshineRegister.MODE, paths_end), *inputs, *commands), 0
        )
        self.settings |= dict.fromkeys((*_RAMPS, LeadshineRegister.RPM), 100)
        self.settings |= {
            LeadshineRegister.PULSES_PER_REV: 10_000,
            LeadshineRegister.PEAK_CURRENT: 10,
            inputs[2]: leadshine.PLUS_LIMIT | leadshine.NORMALLY_CLOSED,
            inputs[4]: leadshine.MINUS_LIMIT | leadshine.NORMALLY_CLOSED,
        }
        self._frames = ModbusFrames(address, as_drive=True)
        self._received = bytearray()

    @property
    def pulses_per_rev(self) -> int:
        return self.settings[LeadshineRegister.PULSES_PER_REV]

    def exchange(self, data: bytes) -> bytes:
        if not data:
            self._received.clear()  # silence ends a frame
            return b""
        self._received += data
        del self._received[:-256]
        frames, sent = self._frames, b""
        while pdu := frames.take(self._received):
            request = frames.understand(pdu)
            answer = self._answer(request) if request else _BAD_FUNCTION
            if isinstance(answer, int):
                sent += frames.build(frames.refusal(pdu, answer))
            elif request:
                sent += frames.build(frames.reply(request, answer))
        return sent

    def _answer(self, request: RegisterRequest) -> list[int] | int:
        """The words read, or the code of a refusal."""
        if request.function == leadshine.READ:
            known = self.settings | self._reports()
            wanted = range(request.address, request.address + request.size)
            return [known[at] for at in wanted] if set(wanted) <= set(known) else _BAD_ADDRESS
        if request.function != leadshine.WRITE or request.value is None:
            return _BAD_FUNCTION
        if request.address not in self.settings:
            return _BAD_ADDRESS
        low, high = _RANGES.get(request.address, (0, 0xFFFF))
        if not low <= request.value <= high:
            return _BAD_VALUE
        self.settings[request.address] = request.value
        self._obey((request.address, request.value))
        return []

    def _reports(self) -> dict[int, int]:
        motor = self.motor
        status = (
            MotionBits.RUNNING if motor.moving else MotionBits.COMMAND_DONE | MotionBits.PATH_DONE
        )
        return {
            LeadshineRegister.STATUS: status
            | MotionBits.FAULT * motor.faulted
            | MotionBits.ENABLED * motor.enabled,
            LeadshineRegister.ALARM: _OVER_CURRENT * motor.faulted,
            LeadshineRegister.INPUTS: (not motor.on_limit(1)) << 1 | (not motor.on_limit(-1)) << 2,
            **dict(enumerate(2 * leadshine.halves(motor.count), LeadshineRegister.POSITION)),
        }

    def _obey(self, written: tuple[int, int]) -> None:
        motor, settings = self.motor, self.settings
        gained = leadshine.RAMP_REV_PER_S * self.pulses_per_rev
        up, down, stop, limit = (1000 * gained / settings[ramp] for ramp in _RAMPS)
        if written == (LeadshineRegister.TRIGGER, leadshine.START):
            if settings[LeadshineRegister.MODE] == leadshine.ABSOLUTE:
                target = (
                    settings[LeadshineRegister.TARGET_HIGH] << 16
                    | settings[LeadshineRegister.TARGET_LOW]
                )
                speed = settings[LeadshineRegister.RPM] / 60 * self.pulses_per_rev
                motor.limit_rate = limit
                motor.move(signed(target), speed, up, down)
        elif written == (LeadshineRegister.TRIGGER, leadshine.QUICK_STOP):
            motor.stop(stop)
        elif written == (LeadshineRegister.CONTROL, leadshine.CLEAR_ALARM):
            motor.faulted = False
        elif written == (LeadshineRegister.FORCED_ENABLE, 1):
            motor.enabled = not motor.faulted
