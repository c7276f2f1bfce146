"""The part of a `Lathe` that moves nothing: its set-up, and how it stands."""

import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

from benchlathe.api.gate.surroundings import Surroundings
from benchlathe.api.lathe_setup import (
    LatheSetup,
    change_work,
    check_tool_number,
    describe_setup,
    face_mismatch,
)
from benchlathe.api.tool_post import ToolPost
from controller import alarms
from controller.alarms import NotReadyError
from controller.axes import AxisName, as_complex, axis_of, home_of
from controller.bar import Bar, Cut
from controller.boards.own.abilities import OwnAbilities
from controller.errors import InputError
from controller.job.offsets import WORK_SYSTEMS
from controller.job.saved_setup import Position, Work
from controller.job.setup_store import SetupStore
from controller.job.start_state import StartState
from controller.job.stock import CutOptions, given_bar, work_for
from controller.job.stock_placing import FACE_TOLERANCE_MM
from controller.planning.overrides import CutOverrides
from controller.runtime.live_lathe import Answer, LiveLathe
from controller.runtime.supervisor import RUNNING, StoppedError, Supervisor
from gcode import Point, Setup, Tool
from gcode.dialects.linuxcnc.mdi import ManualInput

_UNHEARD = (alarms.BOARD_SILENT.number, alarms.DRIVE_SILENT.number)
_RUNS_ON_S = 0.6
_REPORT_LAG_S = 0.1
_ANY_DISTANCE_MM = 1e4


class SettingUp:
    def __init__(
        self,
        supervisor: Supervisor,
        tools: Mapping[int, Tool],
        store: SetupStore,
        answer: Answer | None,
        tell: Callable[[str], None],
    ) -> None:
        self.machine = supervisor.machine
        self.offsets_file = store.offsets_file
        self._supervisor, self._table, self._store = supervisor, tools, store
        self._answer, self._tell = answer, tell
        self._post = ToolPost(supervisor, store, tell)
        self._live = LiveLathe(supervisor, answer, tell, self._post)
        self._manual, self._thread = ManualInput(Setup()), threading.local()
        self._to_record: Callable[[], None] | None = None
        """What the operation under way leaves to be done once the lathe is at rest."""

    @property
    def setup(self) -> LatheSetup:
        """As it is saved now, whoever has changed it."""
        self._store.refresh()
        return describe_setup(self._store, self.machine)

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
            self._confirm_tool()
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
                self._store.set_offsets(self._store.offsets.changed("tools", setup.tool, **values))
            else:
                self._store.set_offsets(
                    self._store.offsets.changed("work", WORK_SYSTEMS[number - 1], **values)
                )
                if z is not None and number == 1:
                    self._keep_bar_in_place(values["z"] - old.z_mm)
                    self._warn_of_mismatch()

    def set_wear(self, tool: int, *, diameter: float | None = None, z: float | None = None) -> None:
        """Shift where a tool cuts: a `diameter` of -0.02 makes its cuts that much smaller."""
        wear = {"x_wear": diameter and diameter / 2, "z_wear": z}
        with self._operation("busy", despite_alarm=True):
            given = {name: value for name, value in wear.items() if value is not None}
            self._store.set_offsets(self._store.offsets.changed("tools", tool, **given))

    @property
    def tools(self) -> dict[int, Tool]:
        """The table by number, with what touching off and wear have made of its offsets."""
        return self._store.offsets.applied_to(self._table)

    def set_tools(self, table: Mapping[int, Tool]) -> None:
        """Use another table. A row that has gone loses its touch-off and wear."""
        with self._operation("busy", despite_alarm=True):
            if gone := (self._table.keys() - table.keys()) & self._store.offsets.tools.keys():
                self._store.set_offsets(self._store.offsets.without_tools(gone))
            self._table = table

    def forget_touch_off(self, axis: Literal["x", "z"], tool: int | None = None) -> None:
        """That axis of a tool follows its table again, or with no `tool` G54's the stock."""
        with self._operation("busy", despite_alarm=True):
            if tool is None:
                self._store.set_offsets(self._store.offsets.changed("work", "G54", **{axis: None}))
            elif tool in self._store.offsets.tools:
                self._store.set_offsets(self._store.offsets.changed("tools", tool, **{axis: None}))

    def set_tool(self, number: int) -> None:
        """Say which tool is in the post, 0 for none. Its offset comes into force."""
        check_tool_number(number)
        with self._operation("busy"):
            self._post.name(number)

    def set_stock(
        self, bar: Bar | None, *, material: str | None = None, tailstock: bool | None = None
    ) -> None:
        """Say that a fresh bar is in the chuck. Work Z0 follows it, unless Z is touched off.

        None leaves a thing as it is.
        """
        bar = bar and given_bar(bar, None, None, self.machine)
        with self._operation("busy", despite_alarm=True):
            change_work(self._store, bar, material, tailstock)
            self._warn_of_mismatch()

    @contextmanager
    def _operation(self, activity: str, despite_alarm: bool = False) -> Iterator[None]:
        with self._supervisor.operation(activity, despite_alarm, self._record):
            if (wanted := getattr(self._thread, "wanted", None)) and not wanted():
                raise StoppedError("stopped before it began")
            self._store.refresh()
            self._post.reconcile()
            yield

    def _record(self) -> None:
        record, self._to_record = self._to_record, None
        if record:
            record()
            self._doubt_home_after_a_trip()
        self._note_any_run_on()
        place = self._supervisor.likely_place()
        slides = None if place is None else Position(x=round(place.imag, 6), z=round(place.real, 6))
        if slides != self._store.saved.slides:
            self._store.change(slides=slides)
        self._remember_switches()

    def _remember_switches(self) -> None:
        switches = self._as_motors_turn(self._supervisor.switch_sides.to_remember) or None
        if switches != self._store.saved.switches:
            self._store.change(switches=switches)

    def _as_motors_turn(self, sides: Mapping[AxisName, int]) -> dict[AxisName, int]:
        """It is its own inverse."""
        return {n: -side if axis_of(self.machine, n).invert else side for n, side in sides.items()}

    def _note_any_run_on(self) -> None:
        if self._supervisor.activity in (RUNNING, "jogging") and (way_mm := self._unheard_mm()):
            self._store.change(unheard_mm=way_mm)
        elif self._supervisor.homed and self._store.saved.unheard_mm:
            self._store.change(unheard_mm=0.0)

    def _unheard_mm(self) -> float:
        """Our own board stops soon after it has lost its host. Any other finishes what it has.

        Another board's reports also come late, and its count may start afresh without a sign.
        """
        supervisor, alarm, live = self._supervisor, self._supervisor.alarm, self._live
        is_own = isinstance(supervisor.board.abilities, OwnAbilities)
        is_planned, place = supervisor.activity == RUNNING, supervisor.likely_place()
        if alarm and alarm.number in _UNHEARD:
            way_mm = live.way_within_mm(_RUNS_ON_S if is_own else math.inf)
            return way_mm if is_planned else _ANY_DISTANCE_MM
        if not alarm or is_own or not is_planned or place is None:
            return 0.0
        return _ANY_DISTANCE_MM if live.has_strayed_to(place) else live.way_within_mm(_REPORT_LAG_S)

    def _doubt_home_after_a_trip(self) -> None:
        """The feed ran on into a spindle that was stopping, for as long as the VFD took to say."""
        supervisor, saved = self._supervisor, self._store.saved.work.bar
        if self._spindle_has_failed() and supervisor.homed and saved:
            around = self._surroundings()
            bar, tip = around.idle.bar, around.tip
            is_in_the_bar = tip.real < bar.face_z_mm and abs(tip.imag) < bar.diameter_mm / 2
            if is_in_the_bar or saved.cut_unrecorded:
                supervisor.forget_home()
                self._tell("warning: the VFD tripped in the cut, so steps may be lost: home again.")

    def _spindle_has_failed(self) -> bool:
        alarm, driver = self._supervisor.alarm, self._supervisor.spindle.driver
        has_tripped = bool(driver and driver.reading and driver.reading.fault_code)
        return alarm is not None and (has_tripped or alarm.number == alarms.SPINDLE_STALLED.number)

    def _start_state(self) -> StartState:
        """From where the lathe stands, or will once it is homed."""
        supervisor, saved, tool = self._supervisor, self._store.saved, self._post.tool
        (slides, backlash), homed, controls = (
            supervisor.place(),
            supervisor.homed,
            supervisor.controls,
        )
        by_hand = supervisor.spindle.by_hand
        return StartState(
            Point(slides.imag, slides.real) if homed else home_of(self.machine),
            self._store.offsets,
            tool.number,
            by_hand,
            supervisor.board.abilities,
            saved.work,
            tool.orientation,
            saved.shift.point,
            self._manual.work_system,
            CutOverrides(controls.feed, 1.0 if by_hand else controls.spindle),
            backlash.offset if homed else 0,
            saved.homing.moved if saved.homing else (),
        )

    def _setup(self) -> Setup:
        return self._start_state().setup(Setup(self._table), self.machine)

    def _offset(self) -> complex:
        setup = self._setup()
        origin = self._manual.origin(setup)
        return as_complex(origin) + as_complex(setup.tool_offset)

    def _require_homed(self) -> None:
        if not self._supervisor.homed:
            raise NotReadyError("the lathe does not know where it is: home it first")

    def _give_up_home(self) -> None:
        self._supervisor.forget_home()
        self._tell("warning: it was forced past a likely stall or crash, so home again.")

    def _confirm_tool(self) -> None:
        """Before anything rests on it, unless it could make no difference which tool it is."""
        tools, number = self.tools, self._post.tool.number
        if self._post.is_doubtful and (
            number in tools or any(any(t.offset) for t in tools.values())
        ):
            name = f"T{number}" if number else "no numbered tool"
            self._live.ask(
                f"The tool is in doubt: {name} is taken to be in the post. If not, stop."
            )
            self._post.name(number)

    def _warn_of_mismatch(self) -> None:
        if text := face_mismatch(self._store, self.machine):
            self._tell(f"warning: {text}")

    def _keep_bar_in_place(self, moved_mm: float) -> None:
        """With no chuck to go by, the bar hangs on G54. Once cut, it is known where it stands."""
        work = self._store.saved.work
        if work.bar and work.bar.cut and not self.machine.chuck:
            self._store.change(work=work.but(bar=work.bar.but(face_z=work.bar.face_z - moved_mm)))

    def _surroundings(self, **changes: Any) -> Surroundings:
        state = replace(self._start_state(), **changes)
        return Surroundings(self.machine, self._table, state)

    def _record_cut(self, work: Work, cut: Cut | None, unrecorded: bool = False) -> None:
        """`work` is what the cut began on, and None for `cut` leaves its shape as it was."""
        now = self._store.saved.work
        if work.bar and now.bar and now.bar.is_like(work.bar):
            unknown = unrecorded or work.bar.cut_unrecorded
            bar = now.bar.but(cut=cut or work.bar.cut, cut_unrecorded=unknown)
            self._store.change(work=now.but(bar=bar))

    def _record_cut_astray(self) -> None:
        """The bar keeps the shape that it had before, since any of that may still be there."""
        work = self._store.saved.work
        if work.bar:
            self._store.change(
                work=work.but(bar=work.bar.but(cut_unrecorded=True, cut_astray=True))
            )

    def _declare(self, options: CutOptions, line: int | None) -> None:
        """Even for a job that is then refused, since the next jog must know of the bar.

        But a bar that the tool would be standing in is not in the chuck yet.
        """
        work = work_for(options, self._store.saved.work, self.machine, line is not None)
        if work.bar is None or work == self._store.saved.work:
            return
        around = self._surroundings(work=work, start=self._likely_start())
        bar, tip = around.idle.bar, around.tip
        if tip.real > bar.face_z_mm - FACE_TOLERANCE_MM or abs(tip.imag) >= bar.diameter_mm / 2:
            self._store.change(work=work)

    def _likely_start(self) -> Point:
        place = self._supervisor.likely_place()
        return home_of(self.machine) if place is None else Point(place.imag, place.real)
