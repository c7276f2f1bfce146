"""One lathe, and all that its screens share."""

import itertools
from collections import deque
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from benchlathe import Bar, Emulator, Lathe, NotReadyError
from benchlathe.api.checked_job import LoadOptions
from benchlathe.panel.children import Children
from benchlathe.panel.control import ControlHolder, held_jog_cap_mm_per_min
from benchlathe.panel.jobs import Jobs
from benchlathe.panel.operations import Operations
from benchlathe.panel.programs import Programs
from benchlathe.panel.tool_table import ToolTable
from controller.errors import bad_input
from controller.job.stock import given_bar
from controller.job.stock_placing import stock_origin
from mechanics.errors import MechanicsError
from mechanics.materials import find_material

_MESSAGES_KEPT = 20
_LONGEST_MESSAGE = 500
_AXES: tuple[Literal["x", "z"], ...] = ("x", "z")


class Messages:
    def __init__(self) -> None:
        self.recent: deque[dict[str, Any]] = deque(maxlen=_MESSAGES_KEPT)
        self._ids = itertools.count(1)

    def tell(self, text: str) -> None:
        self.recent.append({"id": next(self._ids), "text": text[:_LONGEST_MESSAGE]})


class Panel:
    def __init__(
        self,
        lathe: Lathe,
        emulator: Emulator | None,
        messages: Messages,
        programs: Programs,
        table: ToolTable,
        language: LoadOptions,
        scratch: Path,
    ) -> None:
        self.lathe, self.emulator, self.programs = lathe, emulator, programs
        self.scratch, self.language = scratch, language
        self.control, self.operations, self.children = (
            ControlHolder(),
            Operations(lathe),
            Children(),
        )
        self.jobs = Jobs(lathe, programs, self.children, scratch, language)
        self.held_jog_cap_mm_per_min = held_jog_cap_mm_per_min(lathe.machine)
        self._messages, self._table = messages, table
        self._setup_version = 0

    def close(self) -> None:
        self.children.close()
        self.operations.close()
        self.jobs.close()

    def stock_document(self) -> dict[str, Any] | None:
        setup = self.lathe.setup
        if setup.stock is None or setup.stock_guessed:
            return None
        sizes = {name.removesuffix("_mm"): size for name, size in asdict(setup.stock).items()}
        return sizes | {"material": setup.material, "tailstock": setup.tailstock}

    def status(self) -> dict[str, Any]:
        # Read first, so that a client who sees none under way also sees all that it did.
        operation = self.operations.current
        status, job, holder = self.lathe.status(), self.jobs.job, self.control.holder
        if job:
            job.follow(status)
        return asdict(status) | {
            "emulated": self.emulator is not None,
            "machine": self.lathe.machine.name,
            "loads": self._loads(),
            "time_left_s": job and job.time_left_s,
            "job": job and job.summary(),
            "operation": operation and operation.name,
            "error": self.operations.error,
            "controller": holder and holder.id,
            "messages": list(self._messages.recent),
            "setup_version": self._setup_version,
            "max_held_jog_mm_per_min": self.held_jog_cap_mm_per_min,
        }

    def note_new_setup(self) -> None:
        self._setup_version += 1
        self.jobs.refresh()

    def change_tool_row(self, number: int, values: Mapping[str, Any] | None) -> None:
        tools = self._table.change(number, values)
        # The file is saved, so a stop must not leave the lathe with the old table.
        with self.lathe.only_if(lambda: True):
            self.lathe.set_tools(tools)
            for axis in _AXES:
                if values and axis in values:
                    self.lathe.forget_touch_off(axis, number)
        if self.emulator:
            self.emulator.set_tools(tools)

    def set_stock(self, bar: Bar, material: str | None, tailstock: bool) -> None:
        before = self.lathe.setup
        bar, old = given_bar(bar, None, None, self.lathe.machine), before.stock
        with bad_input(MechanicsError):
            material = find_material(material or before.material).name
        if self.emulator:
            self._require_room_for(bar, self.emulator)
            self.emulator.load_bar(bar, material=material, tailstock=tailstock)
        with self.lathe.only_if(lambda: True):
            if not self.emulator:
                self._messages.tell("Touch off Z if the bar's face has moved.")
            elif old and old.chuck_z_mm != bar.chuck_z_mm:
                self.lathe.forget_touch_off("z")
            self.lathe.set_stock(bar, material=material, tailstock=tailstock)

    def _require_room_for(self, bar: Bar, emulator: Emulator) -> None:
        status, truth = self.lathe.status(), emulator.state()
        if status.commanded_rpm:
            raise NotReadyError("stop the spindle before changing the bar")
        x_mm, z_mm = truth["x"], truth["z"] - stock_origin(self.lathe.machine, bar).z_mm
        if tool := self.lathe.tools.get(status.tool):
            x_mm, z_mm = x_mm - tool.offset.x_mm, z_mm - tool.offset.z_mm
        if abs(x_mm) < bar.diameter_mm / 2 and z_mm < bar.face_z_mm:
            raise NotReadyError("the tool stands where the new bar would be: jog it clear, or home")

    def _loads(self) -> dict[str, Any]:
        if self.emulator:
            return dict(self.emulator.state()["loads"], source="emulated")
        job = self.jobs.job
        if job and job.running and job.timeline:
            return {**job.timeline.loads_at(job.time_s), "source": "predicted"}
        return {"x": None, "z": None, "spindle": None, "source": "predicted"}
