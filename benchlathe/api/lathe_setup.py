"""A lathe's saved set-up: reading it, and the changes that need no connection to the lathe."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from controller.axes import AXES
from controller.bar import Bar
from controller.errors import InputError, bad_input
from controller.job.machine import load_machine
from controller.job.offsets import HIGHEST_TOOL, Offset, offsets_file
from controller.job.saved_setup import SavedBar, ToolInPost
from controller.job.setup_store import SetupStore
from controller.job.source import FilePath
from controller.job.stock import given_bar
from controller.job.stock_placing import FACE_TOLERANCE_MM, face_gap_mm, mismatch_text, stock_origin
from mechanics.errors import MechanicsError
from mechanics.machine import Machine
from mechanics.materials import find_material


@dataclass(frozen=True)
class LatheSetup:
    """Lengths are mm, and X is a radius. These are also the keys of `lathe setup --json`."""

    stock: Bar | None
    """As it was put in."""
    stock_guessed: bool
    """It was inferred from a program."""
    section: list[tuple[float, float]]
    """What is left of it, as corners (distance from the jaws, radius); empty while it is whole."""
    cut_unrecorded: bool
    """More has been cut than `section` shows: a job is under way, or its host vanished."""
    material: str
    tailstock: bool
    tool: int
    tool_confirmed: bool
    touch_offs: dict[str, float]
    """Such as "G54 Z" and "T2 X"."""
    shift: dict[str, float]
    """What G92 or G52 in MDI has added to "x" and "z" of every work offset."""
    warnings: list[str]
    """Where it contradicts itself or the machine file."""
    file: Path | None
    offsets_file: Path | None

    def document(self) -> dict[str, Any]:
        files = {"file": self.file, "offsets_file": self.offsets_file}
        return asdict(self) | {name: file and str(file) for name, file in files.items()}


def describe_setup(store: SetupStore, machine: Machine) -> LatheSetup:
    saved = store.saved
    bar, tool = saved.work.bar, saved.tool
    return LatheSetup(
        stock=bar.as_given if bar else None,
        stock_guessed=bool(bar and bar.guessed),
        section=[
            (max(z_mm, 0.0), x_mm) for ring in (bar.cut[:1] if bar else ()) for z_mm, x_mm in ring
        ],
        cut_unrecorded=bool(bar and bar.cut_unrecorded),
        material=saved.work.material or machine.cutting.material,
        tailstock=saved.work.tailstock,
        tool=tool.number if tool else 0,
        tool_confirmed=not tool or tool.state != "doubtful",
        touch_offs=store.offsets.touch_offs(),
        shift=saved.shift.model_dump(),
        warnings=list(
            filter(None, (face_mismatch(store, machine), changed_since_homing(store, machine)))
        ),
        file=store.file,
        offsets_file=store.offsets_file,
    )


def face_mismatch(store: SetupStore, machine: Machine) -> str | None:
    bar = store.saved.work.bar
    if bar is None or bar.guessed:
        return None
    zero = store.offsets.work.get("G54", Offset()).over(stock_origin(machine, bar.as_given))
    gap_mm = face_gap_mm(machine, bar, zero.z_mm + store.saved.shift.z)
    if abs(gap_mm) <= FACE_TOLERANCE_MM:
        return None
    return (
        f"{mismatch_text(bar, gap_mm)} No job will cut until a touch-off or the stock mends that."
    )


def changed_since_homing(store: SetupStore, machine: Machine) -> str | None:
    changes = store.saved.homing.changes(machine) if store.saved.homing else {}
    named = [
        f"{axis.upper()}'s {key.replace('_', ' ')}"
        for axis, keys in changes.items()
        for key in keys
    ]
    if not named:
        return None
    return (
        f"The machine file has changed since the lathe was homed ({', '.join(named)}): home again."
    )


def change_work(
    store: SetupStore,
    bar: Bar | None = None,
    material: str | None = None,
    tailstock: bool | None = None,
    *,
    fresh: bool = True,
) -> None:
    """None leaves a thing as it is. Unless `fresh`, a bar of the same size keeps its cuts."""
    work = store.saved.work
    if bar:
        new, old = SavedBar.of(bar), work.bar
        stays = old and not fresh and old.is_like(new)
        work = work.but(bar=old.but(face_z=new.face_z, guessed=False) if old and stays else new)
    if material:
        with bad_input(MechanicsError):
            work = work.but(material=find_material(material).name, for_this_bar_only=False)
    if tailstock is not None:
        work = work.but(tailstock=tailstock, for_this_bar_only=False)
    store.change(work=work)


class SetupChange(NamedTuple):
    """None leaves a thing as it is."""

    stock: str | None
    stock_face: float | None
    bore: float | None
    material: str | None
    tailstock: bool | None
    no_stock: bool
    tool: int | None
    forgotten_axes: Sequence[str]


def change_saved_setup(
    machine_name: FilePath, port: str | None, offsets: Path | None, change: SetupChange
) -> LatheSetup:
    """A connected `Lathe` sees it as its next operation begins. Bad input changes nothing."""
    machine = load_machine(machine_name)
    store = SetupStore(offsets or offsets_file(machine.name, port))
    old = store.saved.work.bar
    if change.no_stock and change.stock:
        raise InputError("give --stock or --no-stock, not both")
    bar = None
    if change.stock or change.stock_face is not None or change.bore:
        if not (given := change.stock or (old.as_given if old else None)):
            raise InputError("--stock-face and --bore describe the stock; give --stock too")
        bar = given_bar(given, change.stock_face, change.bore, machine)
    if wrong := [axis for axis in change.forgotten_axes if axis.lower() not in AXES]:
        raise InputError(f"the axis of a touch-off is x or z, not {wrong[0]!r}")
    if change.tool is not None:
        check_tool_number(change.tool)

    change_work(store, bar, change.material, change.tailstock, fresh=bool(change.stock))
    if change.no_stock:
        store.change(work=store.saved.work.but(bar=None))
    if change.tool is not None:
        store.change(tool=ToolInPost(number=change.tool, state="declared"))
    for axis in change.forgotten_axes:
        store.set_offsets(store.offsets.changed("work", "G54", **{axis.lower(): None}))
    return describe_setup(store, machine)


def check_tool_number(number: int) -> None:
    if not 0 <= number <= HIGHEST_TOOL:
        raise InputError(f"a tool's number is from 0 to {HIGHEST_TOOL}, not {number}")
