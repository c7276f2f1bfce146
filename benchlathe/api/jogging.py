"""The part of a `Lathe` that jogs."""

import math
from collections.abc import Callable

from benchlathe.api.gate import jogs
from benchlathe.api.setting_up import SettingUp
from controller.errors import InputError
from controller.planning.overrides import CutOverrides
from controller.runtime import manual_moves


class Jogging(SettingUp):
    def jog(
        self,
        x: float = 0.0,
        z: float = 0.0,
        *,
        feed_mm_per_min: float = 600.0,
        keep_going: Callable[[], bool] | None = None,
        force: bool = False,
    ) -> None:
        """Move the slides by that much, up to the soft limits, and only while `keep_going`.

        Once homed, and unless `force`, it stops short of chuck and tailstock and slows at the bar.
        """
        if math.isnan(x) or math.isnan(z) or not feed_mm_per_min >= 1:
            raise InputError("a jog needs a distance, and a feed of at least 1 mm/min")
        supervisor, travel, mm_per_s = self._supervisor, complex(z, x), feed_mm_per_min / 60
        with self._operation("jogging"):
            keep_going = keep_going and supervisor.pauses.until_next(keep_going)
            if force and supervisor.homed:
                self._record_forced_jog_later(mm_per_s)
            if force or not supervisor.homed:
                manual_moves.jog(supervisor, travel, mm_per_s, keep_going)
            elif travel := manual_moves.within_travel(supervisor, travel):
                self._guarded_jog(travel, mm_per_s, keep_going or (lambda: True))

    def _record_forced_jog_later(self, mm_per_s: float) -> None:
        """It is simulated afterwards, since only then is it known how far it went."""
        supervisor, spindle = self._supervisor, self._supervisor.spindle.wanted
        around, start = self._surroundings(overrides=CutOverrides()), supervisor.place()[0]

        def record() -> None:
            if supervisor.homed and (gone := supervisor.place()[0] - start):
                verdict, *_ = jogs.judge_cut(
                    around, gone, mm_per_s, spindle, around.orientations[0]
                )
                if verdict.loses_position:
                    self._give_up_home()
                if verdict.cut_at_end and verdict.loses_position:
                    self._record_cut_astray()
                elif verdict.cut_at_end:
                    self._record_cut(around.state.work, verdict.cut_at_end)

        self._to_record = record

    def _guarded_jog(
        self, travel: complex, mm_per_s: float, keep_going: Callable[[], bool]
    ) -> None:
        supervisor, spindle = self._supervisor, self._supervisor.spindle
        if self._post.is_doubtful and not jogs.is_clear_with_any_tool(self._surroundings(), travel):
            self._confirm_tool()
        start, heading = supervisor.place()[0], travel / abs(travel)
        way = jogs.jog_way(self._surroundings(), travel, bool(spindle.wanted.direction))
        slow_mm_per_s, why = min(mm_per_s, jogs.SLOW_MM_PER_S), way.why

        def go(from_mm: float, to_mm: float, speed_mm_per_s: float) -> bool:
            """False once the operator has let go."""
            if to_mm > from_mm:
                leg = (to_mm - from_mm) * heading
                manual_moves.jog(supervisor, leg, speed_mm_per_s, keep_going)
            return keep_going()

        if not (go(0, way.fast_mm, mm_per_s) and go(way.fast_mm, way.slow_mm, slow_mm_per_s)):
            return
        if cut_mm := way.cut_mm - way.slow_mm:
            cut_mm_per_s = min(slow_mm_per_s, jogs.CUT_MM_PER_REV * spindle.wanted.rpm / 60)
            around = self._surroundings(overrides=CutOverrides())
            verdict, safe_mm, trouble = jogs.judge_cut(
                around, cut_mm * heading, cut_mm_per_s, spindle.wanted, way.orientation
            )

            def record() -> None:
                if (place := supervisor.likely_place()) is not None:
                    left_mm = abs(start + way.cut_mm * heading - place)
                    self._record_cut(around.state.work, verdict.cut_on_stopping(0, left_mm, place))

            self._to_record, why = record, trouble or why
            if not go(0, safe_mm, cut_mm_per_s):
                return
        if why:
            self._tell(f"warning: {why}")
