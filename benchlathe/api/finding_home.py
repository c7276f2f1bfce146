"""The part of a `Lathe` that homes, and drops the touch-offs that a new home has made wrong."""

from benchlathe.api.gate.homing import exit_before_homing_mm
from benchlathe.api.lathe_setup import changed_since_homing
from benchlathe.api.setting_up import SettingUp
from controller import alarms
from controller.axes import AXES, AxisName, along, as_complex, axis_of
from controller.boards.interface import FindsItsSwitches
from controller.job.saved_setup import Homing
from controller.planning.overrides import CutOverrides
from controller.runtime import homing, manual_moves
from controller.runtime.supervisor import StoppedError

_EXIT_MM_PER_S = 10.0
_SAME_ZERO_MM = 0.1
"""Assumed: switches repeat better than this."""
_MOVES_MACHINE_ZERO = {"steps_per_mm", "invert", "switch"}


class FindingHome(SettingUp):
    def home(self, *, here: bool = False, force: bool = False) -> None:
        """Clear any alarm and find the switches. `here` takes the present place as home.

        A tool in a bore leaves it along Z first. `force` goes X first, whatever is in the way.
        """
        with self._operation("homing", despite_alarm=True):
            self._reset()
            moved: tuple[AxisName, ...] = ()
            if here:
                moved = self._take_as_home()
            else:
                if not force:
                    self._leave_the_work()
                self._find_switches()
            basis = Homing.under(self.machine, by_switches=not here)
            self._store.change(homing=basis.but(moved=moved))

    def _take_up_where_left(self) -> None:
        """On connecting. A board's home holds only under the settings that it was found with."""
        supervisor, saved = self._supervisor, self._store.saved
        with self._operation("busy", despite_alarm=True):
            supervisor.switch_sides.expect(self._as_motors_turn(saved.switches or {}))
            if saved.forced_under_way:
                self._give_up_home()
                self._record_cut_astray()
                self._store.change(forced_under_way=False)
            if change := changed_since_homing(self._store, self.machine):
                self._tell(f"warning: {change}")
                supervisor.forget_home()
            elif supervisor.homed and saved.homing is None:
                self._store.change(homing=Homing.under(self.machine))
            if not supervisor.homed:
                last = as_complex(saved.slides.point) if saved.slides else None
                supervisor.reckoning.error = None if last is None else last - supervisor.place()[0]

    def _reset(self) -> None:
        alarm = self._supervisor.alarm
        self._supervisor.reset()
        self._post.reconcile()
        # It may have lost its power, but we keep its tool for it, so no difference would show.
        if alarm and alarm.number == alarms.GRBL_RESET.number:
            self._post.doubt()

    def _leave_the_work(self) -> None:
        supervisor = self._supervisor
        around = self._surroundings(start=self._likely_start(), overrides=CutOverrides())
        is_known = supervisor.likely_place() is not None
        unheard_mm = 0.0 if supervisor.homed else self._store.saved.unheard_mm
        if exit_mm := exit_before_homing_mm(around, is_known, unheard_mm):
            self._tell(f"The tool first leaves the work along Z, by {exit_mm:.1f} mm.")
            end = supervisor.place()[0] + manual_moves.within_travel(supervisor, exit_mm)
            manual_moves.jog(supervisor, exit_mm, _EXIT_MM_PER_S)
            # On a Grbl, a hold ends a jog.
            if abs(supervisor.place()[0] - end) * self.machine.z.steps_per_mm > 2:
                raise StoppedError("stopped before the tool had left the work: home again")

    def _find_switches(self) -> None:
        supervisor, before = self._supervisor, self._store.saved.homing
        self._drop_what_the_machine_file_has_moved()
        homing.home(supervisor, self._remember_switches)
        if before is None or before.by_switches:
            return
        moved = supervisor.reckoning.error_at_homing
        if moved is None or isinstance(supervisor.board, FindsItsSwitches):
            self._doubt_touch_offs("the last home was taken where the lathe stood")
            return
        for name in AXES:
            if abs(along(name, moved)) > _SAME_ZERO_MM:
                self._drop_touch_offs(name, "the switches are not where the last home put them")

    def _take_as_home(self) -> tuple[AxisName, ...]:
        """Gives the axes whose home is no longer where it first was."""
        supervisor, before = self._supervisor, self._store.saved.homing
        self._drop_what_the_machine_file_has_moved()
        place, moved = supervisor.likely_place(), set(before.moved if before else ())
        for name in AXES if before else ():
            axis = axis_of(self.machine, name)
            away_mm = None if place is None else along(name, place) - axis.home_mm
            if away_mm is not None and abs(away_mm) * axis.steps_per_mm <= 1.5:
                continue
            moved.add(name)
            if away_mm:
                self._tell(
                    f"warning: {name.upper()}'s home is now {away_mm:+.3f} mm from where it was, "
                    "and the chuck and the bar are taken to have moved with it."
                )
            self._drop_touch_offs(name, "home is in a new place")
        if not supervisor.homed:
            self._doubt_touch_offs("the lathe has lost its position since")
        homing.take_as_home(supervisor)
        return tuple(sorted(moved))

    def _drop_what_the_machine_file_has_moved(self) -> None:
        before = self._store.saved.homing
        for name, keys in (before.changes(self.machine) if before else {}).items():
            if _MOVES_MACHINE_ZERO.intersection(keys):
                self._drop_touch_offs(name, "the machine file has changed", "steps_per_mm" in keys)

    def _drop_touch_offs(self, axis: AxisName, why: str, rescaled: bool = False) -> None:
        store = self._store
        before, shift = store.offsets.touch_offs(), store.saved.shift
        store.set_offsets(store.offsets.without_machine_zero(axis, rescaled))
        kept = store.offsets.touch_offs()
        gone = [f"{name} (it was {mm:.3f})" for name, mm in before.items() if name not in kept]
        if getattr(shift, axis):
            store.change(shift=shift.but(**{axis: 0.0}))
            gone.append(f"the G92 shift of {axis.upper()}")
        if gone:
            self._tell(f"warning: {why}, so these are dropped: {', '.join(gone)}. Touch off again.")

    def _doubt_touch_offs(self, why: str) -> None:
        if self._store.offsets.touch_offs():
            self._tell(
                f"warning: the touch-offs are kept, but {why}. They hold only if home is in the "
                "same place as when they were made."
            )
