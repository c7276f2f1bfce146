"""Pulse trains as files, written as they come so that no job is too long for memory."""

import shutil
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import TextIOWrapper
from tempfile import TemporaryFile
from typing import BinaryIO

import numpy as np

from controller.axes import AXES, AxisName, axis_of
from controller.pulses.generation import Steps
from controller.pulses.ideal_lathe import PulseSink
from mechanics.machine import Machine

_COLUMNS = {
    f"{name}_{column}": np.dtype(kind)
    for name in AXES
    for column, kind in (("time", np.float64), ("dir", np.int8))
}
_TICKS_PER_S = 100_000_000


@contextmanager
def npz_writer(stream: BinaryIO, machine: Machine) -> Iterator[PulseSink]:
    """Arrays `x_time`, `z_time` (s) and `x_dir`, `z_dir` (+1, -1), one entry a step."""
    with ExitStack() as stack:
        # An array's header holds its length, so each is spooled until that is known.
        spools = {column: stack.enter_context(TemporaryFile()) for column in _COLUMNS}

        def write(burst: dict[AxisName, Steps]) -> None:
            for name, steps in burst.items():
                spools[f"{name}_time"].write(steps.time_s.tobytes())
                spools[f"{name}_dir"].write(steps.direction.tobytes())

        yield write
        archive = stack.enter_context(zipfile.ZipFile(stream, "w"))
        for column, kind in _COLUMNS.items():
            shape = (spools[column].tell() // kind.itemsize,)
            header = {"descr": kind.str, "fortran_order": False, "shape": shape}
            spools[column].seek(0)
            with archive.open(f"{column}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                shutil.copyfileobj(spools[column], member)


@contextmanager
def vcd_writer(stream: BinaryIO, machine: Machine) -> Iterator[PulseSink]:
    """The step and direction pins as a value change dump, for a logic viewer."""
    from vcd import VCDWriter

    text = TextIOWrapper(stream, "ascii", newline="\n")
    writer = VCDWriter(text, timescale="10 ns", date="", version="benchlathe")
    pins = {
        (name, pin): writer.register_var("lathe", f"{name}_{pin}", "wire", size=1, init=0)
        for name in AXES
        for pin in ("step", "dir")
    }
    direction_level = dict.fromkeys(AXES, 0)
    pending: list[tuple[int, AxisName, str, int]] = []
    # The first step may need its direction set before time zero.
    lead_s = max(axis_of(machine, name).drive.direction_setup_s for name in AXES)

    def flush(until_tick: float) -> None:
        pending.sort()
        due = [edge for edge in pending if edge[0] < until_tick]
        del pending[: len(due)]
        for tick, name, pin, level in due:
            writer.change(pins[name, pin], tick, level)

    def write(burst: dict[AxisName, Steps]) -> None:
        first_s = min((steps.time_s[0] for steps in burst.values() if len(steps)), default=0)
        flush(round(first_s * _TICKS_PER_S))
        for name, steps in burst.items():
            axis = axis_of(machine, name)
            high = int(np.ceil(axis.drive.step_high_s * _TICKS_PER_S)) or 1
            setup = int(np.ceil(axis.drive.direction_setup_s * _TICKS_PER_S))
            ticks = np.ceil((steps.time_s + lead_s) * _TICKS_PER_S).astype(np.int64) + 1
            levels = ((steps.direction > 0) != axis.invert).astype(int)
            for tick, level in zip(ticks.tolist(), levels.tolist(), strict=True):
                if level != direction_level[name]:
                    pending.append((tick - setup, name, "dir", level))
                    direction_level[name] = level
                pending.extend(((tick, name, "step", 1), (tick + high, name, "step", 0)))

    yield write
    flush(np.inf)
    writer.close()
    text.detach()
