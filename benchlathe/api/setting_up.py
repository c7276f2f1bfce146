"""The part of a `Lathe` that moves nothing: its tools, its offsets and its stock."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from controller.alarms import NotReadyError
from controller.axes import as_complex, home_of
from controller.bar import Bar
from controller.errors import InputError
from controller.job.offsets import HIGHEST_TOOL, NO_OFFSETS, WORK_SYSTEMS, Offsets
from controller.job.placing import StartState
from controller.job.stock_placing import stock_origin
from controller.runtime.supervisor import StoppedError, Supervisor
from gcode import Point, Setup, Tool
from gcode.dialects.linuxcnc.mdi import ManualInput


class SettingUp:
    def __init__(
        self,
        supervisor: Supervisor,
        tools: Mapping[int, Tool],
        offsets_file: Path | None,
        origin: Point,
    ) -> None:
        self.machine = supervisor.machine
        self.offsets_file = offsets_file
        self._supervisor, self._table = supervisor, tools
        exists = offsets_file is not None and offsets_file.exists()
        self._offsets = Offsets.load(offsets_file) if offsets_file and exists else NO_OFFSETS
        self._stock_origin = origin
        self._manual, self._thread = ManualInput(self._setup()), threading.local()

    @contextmanager
    def only_if(self, wanted: Callable[[], bool]) -> Iterator[None]:
        """This thread's operations raise `StoppedError` and do nothing, unless still `wanted`.

        It is asked once an operation has the lathe, so whoever makes it false and then calls
        `stop` is sure to end the operation, whether or not that has begun.
        """
        outer, self._thread.wanted = getattr(self._thread, "wanted", None), wanted
        try:
            yield
        finally:
            self._thread.wanted = outer

    def touch_off(
        self,
        *,
        diameter: float | None = None,
        z: float | None = None,
        tool: bool = False,
        system: str | None = None,
    ) -> None:
        """Say where the tip is, which sets the work offset, or with `tool` that tool's offset.

        `system` is such as "G55", and becomes the one in force.
        """
        if system is not None and system.upper() not in WORK_SYSTEMS:
            raise InputError(f"a work system is one of {', '.join(WORK_SYSTEMS)}, not {system!r}")
        if diameter is None and z is None:
            raise InputError("a touch-off needs the diameter or the Z that the tip is at")
        with self._operation("busy"):
            self._require_homed()
            if system is not None:
                self._manual = self._manual.read(system, self._setup())[1]
            setup, tip = self._setup(), self._supervisor.place()[0] - self._offset()
            if tool and not setup.tool:
                raise NotReadyError("no tool is in the post: say which, as in T1 M6")
            number = self._manual.work_system
            old = setup.tool_offset if tool else setup.work_offsets[number]
            values = {}
            if diameter is not None:
                values["x"] = old.x_mm + tip.imag - diameter / 2
            if z is not None:
                values["z"] = old.z_mm + tip.real - z
            if tool:
                values |= {f"{name}_wear": 0.0 for name in values}
                self._store(self._offsets.changed("tools", setup.tool, **values))
            else:
                self._store(self._offsets.changed("work", WORK_SYSTEMS[number - 1], **values))

    def set_wear(self, tool: int, *, diameter: float | None = None, z: float | None = None) -> None:
        """Shift where a tool cuts: a `diameter` of -0.02 makes its cuts that much smaller."""
        wear = {"x_wear": diameter and diameter / 2, "z_wear": z}
        with self._operation("busy", despite_alarm=True):
            given = {name: value for name, value in wear.items() if value is not None}
            self._store(self._offsets.changed("tools", tool, **given))

    @property
    def tools(self) -> dict[int, Tool]:
        """The table by number, with what touching off and wear have made of its offsets."""
        return self._offsets.applied_to(self._table)

    def set_tools(self, table: Mapping[int, Tool]) -> None:
        """Use another table. A row that has gone loses its touch-off and wear."""
        with self._operation("busy", despite_alarm=True):
            if gone := (self._table.keys() - table.keys()) & self._offsets.tools.keys():
                self._store(self._offsets.without_tools(gone))
            self._table = table

    def forget_touch_off(self, axis: Literal["x", "z"], tool: int | None = None) -> None:
        """That axis of a tool follows its table again, or with no `tool` G54's the stock."""
        with self._operation("busy", despite_alarm=True):
            if tool is None:
                self._store(self._offsets.changed("work", "G54", **{axis: None}))
            elif tool in self._offsets.tools:
                self._store(self._offsets.changed("tools", tool, **{axis: None}))

    def set_tool(self, number: int) -> None:
        """Say which tool is in the post, 0 for none. Its offset comes into force."""
        if not 0 <= number <= HIGHEST_TOOL:
            raise InputError(f"a tool's number is from 0 to {HIGHEST_TOOL}, not {number}")
        with self._operation("busy"):
            with self._supervisor.unless_stopped():
                self._supervisor.board.set_tool(number)
            self._supervisor.wait_until(lambda: self._supervisor.board.settled)

    def set_stock(self, bar: Bar) -> None:
        """Place work Z0 by this bar, unless Z has been touched off."""
        with self._operation("busy", despite_alarm=True):
            self._stock_origin = stock_origin(self.machine, bar)

    @contextmanager
    def _operation(self, activity: str, despite_alarm: bool = False) -> Iterator[None]:
        with self._supervisor.operation(activity, despite_alarm):
            if (wanted := getattr(self._thread, "wanted", None)) and not wanted():
                raise StoppedError("stopped before it began")
            yield

    def _start_state(self) -> StartState:
        supervisor = self._supervisor
        slides = supervisor.place()[0]
        start = Point(slides.imag, slides.real) if supervisor.homed else home_of(self.machine)
        return StartState(
            start,
            self._offsets,
            supervisor.board.tool,
            supervisor.spindle.by_hand,
            supervisor.board.abilities,
        )

    def _setup(self) -> Setup:
        return self._start_state().setup(Setup(self._table), self.machine, self._stock_origin)

    def _offset(self) -> complex:
        setup = self._setup()
        origin = self._manual.origin(setup)
        return as_complex(origin) + as_complex(setup.tool_offset)

    def _require_homed(self) -> None:
        if not self._supervisor.homed:
            raise NotReadyError("the lathe does not know where it is: home it first")

    def _store(self, offsets: Offsets) -> None:
        if self.offsets_file:
            offsets.save(self.offsets_file)
        self._offsets = offsets
