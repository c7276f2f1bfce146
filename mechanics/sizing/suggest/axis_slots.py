"""What a catalogue offers for a lathe's feed axes and their supply."""

from collections.abc import Iterator

from mechanics.catalogue import Catalogue, parts
from mechanics.machine import Axis, Machine
from mechanics.sizing.lathe.duty import AXES
from mechanics.sizing.suggest.edits import Option, Slot, TableEdit, difference

_PULSES_PER_REV = (400, 1000, 2000, 12800)
_SCREW_KEYS = ("kind", "lead", "diameter", "pitch_diameter", "root_diameter", "yield_strength")
_THREAD_KEYS = ("flank_angle", "friction", "efficiency")
_OTHER_KIND = 0.7
"""Added to the size of a change between Acme and ball screws, as for a part twice as large."""
_REBUILD = 0.5
"""Added to the size of a change of screw, which is more work than a part that bolts on."""


def axis_slots(machine: Machine, catalogue: Catalogue) -> Iterator[Slot]:
    for name in AXES:
        axis: Axis = getattr(machine, name)
        torque = ("motor.", "feed.")
        pulses = ("drive.resolution", "drive.pulse_rate", "board.")
        for bears_on, options in (
            (torque, _steppers(name, axis, catalogue)),
            (("drive.current", "drive.voltage"), _drives(name, axis, catalogue)),
            ((*pulses, "feed."), _step_settings(name, axis)),
            (("screw.", "nut.", *torque, *pulses), _screws(name, axis, catalogue)),
            (("coupling.",), _couplings(name, axis, catalogue)),
            (("bearing.",), _bearings(name, axis, catalogue)),
        ):
            yield Slot.of([f"{name}.{each}" for each in bears_on], options)
    fed = [f"{name}.{each}" for name in AXES for each in ("motor.", "feed.", "drive.voltage")]
    yield Slot.of(["supply.", *fed], _supplies(machine, catalogue))


def _steppers(name: str, axis: Axis, catalogue: Catalogue) -> Iterator[Option]:
    if not ((old := axis.motor) and axis.has_dynamics):
        return
    old_nm = old.holding_torque_nm or max(torque_nm for _, torque_nm in old.torque_curve)
    for part in catalogue.of(parts.CatalogueStepper):
        edits = [
            TableEdit.fitting((name, "motor"), part, "model", *part.units(), torque_curve=None)
        ]
        if axis.drive.current_a:
            edits.append(TableEdit.fitting((name, "drive"), part, "current"))
        yield Option(
            f"{name.upper()} motor",
            f"{old.model} ({old_nm:g} N*m)".strip(),
            f"{part.model} ({part.holding_torque_nm:.3g} N*m)",
            difference(part.holding_torque_nm, old_nm),
            tuple(edits),
            f"Set its drive to {part.current_a:g} A. Its flange and shaft may differ.",
        )


def _drives(name: str, axis: Axis, catalogue: Catalogue) -> Iterator[Option]:
    old = axis.drive
    for part in catalogue.of(parts.CatalogueDrive):
        yield Option(
            f"{name.upper()} drive",
            old.model or "the present one",
            f"{part.model} ({part.max_supply_v:g} V, {part.max_current_a:g} A)",
            difference(part.max_supply_v, old.max_supply_v)
            + difference(part.max_current_a, old.max_current_a),
            (TableEdit.fitting((name, "drive"), part, "model", *part.units()),),
            "Check its pulse timing against the file's.",
        )


def _step_settings(name: str, axis: Axis) -> Iterator[Option]:
    if not ((old := axis.drive.pulses_per_rev) and axis.screw):
        return
    for pulses in _PULSES_PER_REV:
        yield Option(
            f"{name.upper()} drive setting",
            f"{old} pulses/rev",
            f"{pulses} pulses/rev",
            difference(pulses, old) / 10,  # a switch, and not a purchase
            (
                TableEdit((name, "drive"), {"pulses_per_rev": pulses}),
                TableEdit((name,), {"steps_per_mm": None}),
            ),
            "Set the drive's switches to match, or the axis moves the wrong distance.",
        )


def _screws(name: str, axis: Axis, catalogue: Catalogue) -> Iterator[Option]:
    if not ((old := axis.screw) and old.diameter_mm):
        return
    for part in catalogue.of(parts.CatalogueScrew):
        scaled = round(axis.steps_per_mm * old.lead_mm / part.lead_mm, 6)
        keys = (*_SCREW_KEYS, *_THREAD_KEYS)
        nut = ("model", "rated_thrust", "dynamic_rating")
        yield Option(
            f"{name.upper()} screw and nut",
            f"{old.kind} {old.diameter_mm:g} x {old.lead_mm:g} mm",
            f"{part.model} ({part.kind} {part.diameter_mm:g} x {part.lead_mm:g} mm)",
            _REBUILD
            + difference(part.diameter_mm, old.diameter_mm)
            + difference(part.lead_mm, old.lead_mm)
            + _OTHER_KIND * (part.kind != old.kind),
            (
                TableEdit.fitting((name, "screw"), part, *keys, density=None, modulus=None),
                TableEdit.fitting((name, "nut"), part, *nut, rated_pressure=None),
                TableEdit((name,), {"steps_per_mm": None if axis.drive.pulses_per_rev else scaled}),
            ),
            "Its ends must be turned to suit the bearings and the coupling.",
        )


def _couplings(name: str, axis: Axis, catalogue: Catalogue) -> Iterator[Option]:
    if old := axis.coupling:
        for part in catalogue.of(parts.CatalogueCoupling):
            yield Option(
                f"{name.upper()} coupling",
                old.model or f"{old.rated_torque_nm:g} N*m",
                part.model,
                difference(part.rated_torque_nm, old.rated_torque_nm),
                (TableEdit.fitting((name, "coupling"), part, "model", *part.units()),),
            )


def _bearings(name: str, axis: Axis, catalogue: Catalogue) -> Iterator[Option]:
    if old := axis.bearing:
        keys = ("model", "dynamic_rating", "static_rating")
        for part in (each for each in catalogue.of(parts.CatalogueBearing) if each.kind == "ball"):
            yield Option(
                f"{name.upper()} thrust bearing",
                old.model or f"C {old.dynamic_rating_n:g} N",
                f"{part.model} (C {part.dynamic_rating_n:g} N)",
                difference(part.dynamic_rating_n, old.dynamic_rating_n),
                (TableEdit.fitting((name, "bearing"), part, *keys),),
                f"The screw's end must suit its {part.bore_mm:g} mm bore.",
            )


def _supplies(machine: Machine, catalogue: Catalogue) -> Iterator[Option]:
    old, old_v = machine.supply, machine.z.drive.supply_v
    old_a = old.current_a if old else None
    for part in catalogue.of(parts.CatalogueSupply):
        guessed = ("supply",) if "voltage" in part.marked_assumed else ()
        yield Option(
            "Supply",
            (old and old.model) or "the present one",
            f"{part.model} ({part.voltage_v:g} V, {part.current_a:g} A)",
            difference(part.voltage_v, old_v) + difference(part.current_a, old_a),
            (
                TableEdit.fitting(("supply",), part, "model", "current"),
                *(
                    TableEdit((n, "drive"), {"supply": part.written("voltage")}, guessed)
                    for n in AXES
                ),
            ),
            "" if part.voltage_v == old_v else f"Both drives must take {part.voltage_v:g} V.",
        )
