"""The real firmware image, run cycle by cycle under simavr."""

import ctypes
from ctypes import POINTER, byref, c_char_p, c_double, c_int64, c_uint32, c_uint64, c_void_p
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np

from controller.axes import AXES
from controller.boards.interface import BoardOutputs
from controller.boards.own.translation import translated
from controller.links.ports import DeviceError
from controller.pulses.generation import Steps
from firmware import avr
from firmware.protocol import BAUD, Inputs, Outputs
from firmware.toolchain import (
    MissingToolError,
    ToolFailedError,
    cached_build,
    find_tool,
    require_header,
    run_tool,
)
from mechanics.machine import Machine
from sim.emulation.boards.pins import Activity, Stimulus

_PACKAGES = "gcc libsimavr-dev libelf-dev"
_SIGNALS = (
    *("x_step", "z_step", "x_direction", "z_direction", "drive_enable", "spindle_pwm"),
    *("encoder_a", "encoder_b", "encoder_index"),
    *(name.lower() for name in (*Inputs.__members__, *Outputs.__members__)),
)
_LEAST_CYCLES_PER_EVENT = 100
"""Sizes the buffers for steps and bytes, generously."""
_FAR_STEPS = 2**62


class _Slice(ctypes.Structure):
    _fields_ = (
        ("until", c_uint64),
        ("received", c_char_p),
        ("received_bytes", c_uint64),
        ("inputs", c_uint64),
        ("switch_steps", c_int64 * 4),
        ("first_counts", c_double),
        ("last_counts", c_double),
        ("counts_per_index", c_int64),
        ("transmitted", c_void_p),
        ("steps", c_void_p * 2),
        ("capacity", c_uint64),
        ("taken_bytes", c_uint64),
        ("transmitted_bytes", c_uint64),
        ("step_counts", c_uint64 * 2),
        ("outputs", c_uint64),
        ("drives_enabled", c_uint64),
        ("spindle_duty", c_double),
    )


@dataclass(frozen=True)
class Measures:
    """What a logic analyser and a debugger would have seen since power-up."""

    step_high_s: float
    step_low_s: float
    direction_setup_s: float
    direction_hold_s: float
    """The least of each."""
    asleep_s: float
    serial_overruns: int
    resets: int
    unused_ram_bytes: int
    """Between the variables and the deepest that the stack has been."""


class AvrBoard:
    """Builds the image for the machine's pins. Raises `DeviceError` if a tool is missing."""

    def __init__(self, machine: Machine) -> None:
        wiring = machine.board.wiring
        try:
            self.image = avr.build(wiring)
            self._library = _load_harness()
        except (MissingToolError, ToolFailedError, OSError) as error:
            raise DeviceError(f"the firmware cannot be emulated: {error}") from error
        pins = b"".join(
            bytes(("BCD".index(pin.port), 1 << pin.bit, pin.active_low) if pin else 3)
            for pin in map(wiring.__getitem__, _SIGNALS)
        )
        flash = self.image.flash
        self._harness = self._library.harness_open(
            avr.CHIP.encode(), avr.CLOCK_HZ, BAUD, flash, len(flash), pins
        )
        if not self._harness:
            raise DeviceError(f"this simavr has no {avr.CHIP}")
        self._cycle = 0
        self._on_the_line = b""

    def run(self, until_s: float, stimulus: Stimulus) -> Activity:
        until = max(round(until_s * avr.CLOCK_HZ), self._cycle)
        capacity = (until - self._cycle) // _LEAST_CYCLES_PER_EVENT + 2
        transmitted, cycles = np.empty(capacity, np.uint8), np.empty((2, capacity), np.int64)
        received = self._on_the_line + stimulus.received
        far = (-_FAR_STEPS, _FAR_STEPS)
        switches = [count for name in AXES for count in stimulus.switch_steps.get(name, far)]
        piece = _Slice(
            until,
            received,
            len(received),
            translated(stimulus.inputs, Inputs),
            tuple(int(min(max(count, far[0]), far[1])) for count in switches),
            *stimulus.encoder_counts,
            stimulus.counts_per_index,
            transmitted.ctypes.data,
            tuple(row.ctypes.data for row in cycles),
            capacity,
        )
        if not self._library.harness_run(self._open_harness(), byref(piece)):
            raise DeviceError("the emulated firmware has crashed")
        self._cycle, self._on_the_line = until, received[piece.taken_bytes :]
        signed = (row[:count] for row, count in zip(cycles, piece.step_counts, strict=True))
        steps = (Steps(np.abs(row) / avr.CLOCK_HZ, np.sign(row).astype(np.int8)) for row in signed)
        return Activity(
            transmitted[: piece.transmitted_bytes].tobytes(),
            dict(zip(AXES, steps, strict=True)),
            translated(Outputs(piece.outputs), BoardOutputs),
            piece.spindle_duty,
            bool(piece.drives_enabled),
        )

    def measures(self) -> Measures:
        raw = (c_uint64 * 8)()
        self._library.harness_measure(self._open_harness(), self.image.static_ram_bytes, raw)
        high, low, setup, hold, asleep = (cycles / avr.CLOCK_HZ for cycles in raw[:5])
        return Measures(high, low, setup, hold, asleep, *raw[5:])

    def close(self) -> None:
        if self._harness:
            self._library.harness_close(self._harness)
            self._harness = None

    def _open_harness(self) -> int:
        if not self._harness:
            raise DeviceError("the emulated board is closed")
        return int(self._harness)


def _load_harness() -> ctypes.CDLL:
    """ctypes lets go of the GIL for each call."""
    source = (files("sim.emulation.boards.own") / "avr_harness.c").read_text("utf-8")
    compiler = [find_tool("gcc", _PACKAGES), "-std=gnu11", "-O2", "-Wall", "-Wextra"]
    command = [*compiler, "-shared", "-fPIC", "harness.c", "-lsimavr", "-lm", "-o", "harness.so"]

    def make(folder: Path) -> None:
        require_header(compiler, "simavr/sim_avr.h", _PACKAGES)
        run_tool(command, folder)

    library = ctypes.CDLL(str(cached_build({"harness.c": source}, command, make) / "harness.so"))
    library.harness_open.argtypes = (c_char_p, c_uint32, c_uint32, c_char_p, c_uint32, c_char_p)
    library.harness_open.restype = c_void_p
    library.harness_run.argtypes = (c_void_p, POINTER(_Slice))
    library.harness_run.restype = ctypes.c_bool
    library.harness_measure.argtypes = (c_void_p, c_uint32, c_void_p)
    library.harness_close.argtypes = (c_void_p,)
    return library
