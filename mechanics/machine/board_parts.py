"""The table that says which pin of an Arduino Uno carries which signal."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator

from mechanics.errors import MechanicsError
from mechanics.machine.schema import Problem, Table

_UNUSED = "none"
_ACTIVE_LOW = "!"
_PINS = (
    {f"D{bit}": ("D", bit) for bit in range(2, 8)}
    | {f"D{8 + bit}": ("B", bit) for bit in range(6)}
    | {f"A{bit}": ("C", bit) for bit in range(6)}
)
_PWM_PINS = ("D3", "D11")
_LED_PIN = "D13"
_HARMLESS_IF_BLINKED = ("x_direction", "z_direction", "spindle_reverse")
_ENCODER = ("encoder_a", "encoder_b", "encoder_index")


class Pin(NamedTuple):
    """A pin of the ATmega328P."""

    port: str
    bit: int
    active_low: bool


def _read_pin(value: object) -> str:
    text = value.strip().upper() if isinstance(value, str) else ""
    if text == _UNUSED.upper():
        return _UNUSED
    name = text.removeprefix(_ACTIVE_LOW)
    if name in ("D0", "D1"):
        raise MechanicsError(f"{name} carries the serial line to the host")
    if name not in _PINS:
        raise MechanicsError(
            f'must be "D2" to "D13" or "A0" to "A5", after "!" if active low, or "none"; '
            f"not {value!r}"
        )
    return text


PinName = Annotated[str, BeforeValidator(_read_pin)]


class BoardPins(Table):
    """The defaults suit the CNC shield. Inputs are pulled up, so an open switch reads high."""

    x_step: PinName = "D2"
    z_step: PinName = "D4"
    x_direction: PinName = "D5"
    z_direction: PinName = "D7"
    drive_enable: PinName = "!D8"
    x_limit: PinName = "D9"
    z_limit: PinName = "D12"
    emergency_stop: PinName = "A0"
    drive_fault: PinName = "!A1"
    encoder_a: PinName = "D3"
    encoder_b: PinName = "D6"
    encoder_index: PinName = "D10"
    spindle_enable: PinName = "A5"
    spindle_reverse: PinName = "D13"
    spindle_pwm: PinName = "D11"
    flood: PinName = "A3"
    mist: PinName = "A4"

    @property
    def wiring(self) -> dict[str, Pin | None]:
        """Every signal's pin, or None where it has none."""
        wiring: dict[str, Pin | None] = dict.fromkeys(self._texts())
        for signal, name in self._pin_names().items():
            port, bit = _PINS[name]
            wiring[signal] = Pin(port, bit, getattr(self, signal).startswith(_ACTIVE_LOW))
        return wiring

    def _texts(self) -> dict[str, str]:
        return {name: text for name, text in self if name not in Table.model_fields}

    def _pin_names(self) -> dict[str, str]:
        texts = self._texts().items()
        return {signal: text.removeprefix(_ACTIVE_LOW) for signal, text in texts if text != _UNUSED}

    def _conflicts(self) -> Iterator[Problem]:
        names = self._pin_names()
        yield from self._clashes(names)
        for axis in "xz":
            for signal in (f"{axis}_step", f"{axis}_direction"):
                if signal not in names:
                    yield signal, "needs a pin"
            if getattr(self, f"{axis}_direction").startswith(_ACTIVE_LOW):
                yield f"{axis}_direction", f'takes no "!"; reverse the axis with {axis}.invert'
        if names.get("spindle_pwm", _PWM_PINS[0]) not in _PWM_PINS:
            yield "spindle_pwm", f"must be {' or '.join(_PWM_PINS)}, which have the free timer"
        unwired = [signal for signal in _ENCODER if signal not in names]
        if 0 < len(unwired) < len(_ENCODER):
            yield unwired[0], 'needs a pin, unless all three of the encoder\'s are "none"'
        for signal, name in names.items():
            if name == _LED_PIN and signal not in _HARMLESS_IF_BLINKED:
                yield signal, f"cannot use {name}: the boot loader blinks the LED there at reset"

    def _clashes(self, names: dict[str, str]) -> Iterator[Problem]:
        """Defaults take their pins first, so that the key blamed is one that the file gives."""
        users: dict[str, str] = {}
        for signal in sorted(names, key=lambda signal: signal in self.model_fields_set):
            other = users.setdefault(names[signal], signal)
            if other != signal:
                yield signal, f'{names[signal]} is also {other}; move that, or make it "none"'
