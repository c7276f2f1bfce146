"""Keeps the overrides of a running job within what its simulation allows."""

from collections.abc import Callable

from controller.planning.overrides import CutOverrides
from controller.runtime.supervisor import Supervisor
from sim.watchers.headroom import Headroom


class OverrideGuard:
    def __init__(self, supervisor: Supervisor, tell: Callable[[str], None]) -> None:
        self.may_have_stalled = False
        """The job has been forced past the point at which a motor is safe."""
        self._supervisor, self._tell = supervisor, tell
        self._headroom: Headroom | None = None

    def begin(self, headroom: Headroom) -> None:
        """The operator may have changed an override while the job was being simulated."""
        controls = self._supervisor.controls
        with self._supervisor.lock:
            wanted = CutOverrides(controls.feed, controls.spindle)
            self._headroom, self.may_have_stalled = headroom, False
            controls.feed, controls.spindle = headroom.checked
            self.set(*wanted)

    def end(self) -> None:
        self._headroom = None

    def set(self, feed: float | None, spindle: float | None, force: bool = False) -> str | None:
        """Gives the warning that it has told, if any. To ease off is always allowed."""
        controls, warning = self._supervisor.controls, None
        with self._supervisor.lock:
            present, headroom = CutOverrides(controls.feed, controls.spindle), self._headroom
            wanted = CutOverrides(feed or present.feed, spindle or present.spindle)
            if headroom and wanted != present and (risk := headroom.risk(wanted, present)):
                asked = (
                    f"With the feed at {wanted.feed:.0%} and the spindle at {wanted.spindle:.0%}"
                )
                warning = f"{asked}, {risk.what} on line {risk.line}."
                if force:
                    self.may_have_stalled |= headroom.may_stall(wanted, present)
                else:
                    wanted = headroom.nearest_safe(present, wanted)
                    warning += f" They stay at {wanted.feed:.0%} and {wanted.spindle:.0%}."
            controls.feed, controls.spindle = wanted
        if warning:
            self._tell(f"warning: {warning}")
        return warning
