"""What a catalogue offers for a spindle's motor, for belts and pulleys, and for bearings."""

import math
from collections.abc import Iterator
from itertools import product

from mechanics.catalogue import Catalogue, parts
from mechanics.elements.belts import belt_centres_mm, belt_geometry, v_belt_inside_mm
from mechanics.errors import MechanicsError
from mechanics.machine import Spindle
from mechanics.sizing.design.description import Design
from mechanics.sizing.design.parts.bearings import Bearing
from mechanics.sizing.design.parts.belts import FlatBelt, VBelt
from mechanics.sizing.design.parts.part import SPINDLE_MOTOR
from mechanics.sizing.design.parts.shafts import Shaft
from mechanics.sizing.suggest.edits import Option, Slot, TableEdit, difference

_SECTION = "A"
"""The only one for which there are rating tables."""
_SAME_RATIO = 0.03
_RATIO_STEP = 0.15
_MOST_BELTS = 4
_PULLEY_PATIENCE = 8
_MOTOR_TRAVEL = 0.15
"""How far a motor may move to take up a belt, as a share of the centres."""

_Pair = tuple[parts.CataloguePulley, parts.CataloguePulley]


def drive_slots(design: Design, catalogue: Catalogue) -> Iterator[Slot]:
    spindle = design.machine.spindle if design.machine else None
    belts = {name: part for name, part in design.parts.items() if isinstance(part, VBelt)}
    if spindle and spindle.motor:
        yield Slot.of([f"{SPINDLE_MOTOR}."], _motors(spindle, catalogue))
        if not any(
            getattr(part, "driver", None) == SPINDLE_MOTOR for part in design.parts.values()
        ):
            yield Slot.of([f"{SPINDLE_MOTOR}."], _ratios(spindle, catalogue))
    for dotted, part in design.parts.items():
        name = dotted.partition(".")[2]
        checks = [trial.id for trial in part.trials(name)]
        if belt := belts.get(dotted):
            driven = spindle if belt.driver == SPINDLE_MOTOR else None
            motor = [f"{SPINDLE_MOTOR}."] if driven else []
            yield Slot.of(checks + motor, _pulleys(name, belt, driven, catalogue), _PULLEY_PATIENCE)
            yield Slot.of(checks, _belt_counts(name, belt))
        elif isinstance(part, FlatBelt):
            yield Slot.of(checks, _flat_belts(name, part, catalogue))
        elif isinstance(part, Bearing) and isinstance(shaft := design.parts[part.shaft], Shaft):
            yield Slot.of(checks, _bearings(name, part, shaft, catalogue))


def _motors(spindle: Spindle, catalogue: Catalogue) -> Iterator[Option]:
    assert spindle.motor
    old = spindle.motor
    for part in catalogue.of(parts.CatalogueSpindleMotor):
        new = part.plate()
        if new.rated_torque_nm <= old.rated_torque_nm and new.rated_rpm <= old.rated_rpm * 1.1:
            continue
        yield Option(
            "Spindle motor",
            f"{old.model} ({old.rated_torque_nm:.3g} N*m)".strip(),
            f"{part.model} ({new.rated_torque_nm:.3g} N*m)",
            difference(new.rated_torque_nm, old.rated_torque_nm)
            + difference(new.rated_rpm, old.rated_rpm),
            (
                TableEdit.fitting(("spindle", "motor"), part, "model", *part.units()),
                *_top_speed(spindle, math.inf),
            ),
            f"The VFD must be rated and set for {part.rated_power_w / 1000:g} kW. "
            "Its shaft, key and feet are checked as the file gives them.",
        )


def _top_speed(spindle: Spindle, reachable_rpm: float) -> list[TableEdit]:
    """Writes the top speed down if it must fall, or if it would otherwise follow the drive."""
    top_rpm = min(spindle.max_rpm, reachable_rpm)
    is_kept = top_rpm == spindle.max_rpm and "max_rpm" in spindle.model_fields_set
    if is_kept or math.isinf(top_rpm):
        return []
    return [TableEdit(("spindle",), {"max_speed": f"{math.floor(top_rpm * 100) / 100:g} rpm"})]


def _geared(spindle: Spindle, ratio: float) -> tuple[list[TableEdit], str]:
    """The edits for a new ratio, and a caveat if it costs speed."""
    reachable_rpm = spindle.vfd.max_hz * spindle.rpm_per_hz * spindle.ratio / ratio
    edits = [TableEdit(("spindle",), {"ratio": ratio}), *_top_speed(spindle, reachable_rpm)]
    is_slower = reachable_rpm < spindle.max_rpm
    return edits, f"The top speed falls to {reachable_rpm:.0f} rpm." if is_slower else ""


def _ratio(pair: _Pair) -> float:
    return round(pair[1].diameter_mm / pair[0].diameter_mm, 4)


def _pairs(catalogue: Catalogue, driver_mm: float, ratio: float, vary: bool) -> list[_Pair]:
    """For each driver the pair of the same ratio, and if `vary` one for each step away from it."""
    pulleys = [
        each for each in catalogue.of(parts.CataloguePulley) if each.section.upper() == _SECTION
    ]
    chosen: dict[object, _Pair] = {}
    for pair in sorted(
        product(pulleys, pulleys),
        key=lambda p: (difference(p[0].diameter_mm, driver_mm), difference(_ratio(p), ratio)),
    ):
        if difference(_ratio(pair), ratio) <= _SAME_RATIO:
            chosen.setdefault(pair[0].model, pair)
        elif vary:
            chosen.setdefault(math.floor(math.log(_ratio(pair) / ratio) / _RATIO_STEP), pair)
    return list(chosen.values())


def _ratios(spindle: Spindle, catalogue: Catalogue) -> Iterator[Option]:
    """For a machine whose file does not describe its belt."""
    for pair in [] if spindle.belt_rpms else _pairs(catalogue, 1.0, spindle.ratio, vary=True):
        if (size := difference(_ratio(pair), spindle.ratio)) > _SAME_RATIO:
            edits, slower = _geared(spindle, _ratio(pair))
            after = f"{_ratio(pair):.3g} ({pair[0].diameter_mm:g} and {pair[1].diameter_mm:g} mm)"
            caveat = f"The file describes no belt, so none is checked. {slower}".strip()
            yield Option("Pulley ratio", f"{spindle.ratio:.3g}", after, size, tuple(edits), caveat)


def _pulleys(
    name: str, belt: VBelt, spindle: Spindle | None, catalogue: Catalogue
) -> Iterator[Option]:
    """Only a lathe's ratio may change: no check holds another design to its speed."""
    old_mm = belt.driven_mm or belt.driver_mm * (spindle.ratio if spindle else 1)
    vary = spindle is not None and not spindle.belt_rpms
    for pair in _pairs(catalogue, belt.driver_mm, old_mm / belt.driver_mm, vary):
        driver_mm, driven_mm = (pulley.diameter_mm for pulley in pair)
        try:
            centres_mm, fitted = _belt_round(driver_mm, driven_mm, belt.centres_mm, catalogue)
        except MechanicsError:  # the pulleys would touch
            continue
        given = {"driver_pulley": pair[0], **({"driven_pulley": pair[1]} if belt.driven_mm else {})}
        values = {key: pulley.written("diameter") for key, pulley in given.items()}
        guessed = tuple(key for key, pulley in given.items() if "diameter" in pulley.marked_assumed)
        values["centres"] = f"{centres_mm:g} mm"
        edits, caveat = _geared(spindle, _ratio(pair)) if spindle else ([], "")
        yield Option(
            f"{name} pulleys".capitalize(),
            f"{belt.driver_mm:g} and {old_mm:g} mm",
            f"{driver_mm:g} and {driven_mm:g} mm, with {fitted} on {centres_mm:g} mm centres",
            difference(driver_mm, belt.driver_mm) + difference(driven_mm, old_mm),
            (TableEdit(("v_belt", name), values, guessed, f"now for {fitted}"), *edits),
            f"Their mass and inertia are left as the file gives them. {caveat}".strip(),
        )


def _belt_round(
    driver_mm: float, driven_mm: float, centres_mm: float, catalogue: Catalogue
) -> tuple[float, str]:
    """The centres for the listed belt that moves the motor least, and its name."""
    length_mm = belt_geometry(driver_mm, driven_mm, centres_mm).length_mm
    listed = [
        each for each in catalogue.of(parts.CatalogueVBelt) if each.section.upper() == _SECTION
    ]
    nearest = min(listed, key=lambda each: abs(each.pitch_length_mm - length_mm))
    if abs(nearest.pitch_length_mm - length_mm) / 2 > _MOTOR_TRAVEL * centres_mm:
        return centres_mm, f"a belt {v_belt_inside_mm(length_mm):.0f} mm inside (none is listed)"
    fitted_mm = belt_centres_mm(driver_mm, driven_mm, nearest.pitch_length_mm)
    return round(fitted_mm, 1), f"belt {nearest.model}"


def _belt_counts(name: str, belt: VBelt) -> Iterator[Option]:
    for count in range(belt.count + 1, _MOST_BELTS + 1):
        yield Option(
            f"{name} belts".capitalize(),
            str(belt.count),
            str(count),
            difference(count, belt.count),
            (TableEdit(("v_belt", name), {"count": count}),),
            f"Both pulleys need {count} grooves, and the belts must be a matched set.",
        )


def _flat_belts(name: str, belt: FlatBelt, catalogue: Catalogue) -> Iterator[Option]:
    if not belt.width_mm:
        return
    for part in catalogue.of(parts.CatalogueFlatBelt):
        keys = ["width", "allowed_tension"] if part.tension_n_per_mm else ["width"]
        mass = belt.mass_kg_per_m * part.width_mm / belt.width_mm
        scaled = {"mass": f"{mass:.4g} kg/m"} if mass else {}
        yield Option(
            f"{name} belt".capitalize(),
            f"{belt.width_mm:g} mm wide",
            part.model,
            difference(part.width_mm, belt.width_mm)
            + difference(part.tension_n_per_mm, belt.tension_n_per_mm),
            (TableEdit.fitting(("flat_belt", name), part, *keys, **scaled),),
            f"The pulleys must be wider than {part.width_mm:g} mm.",
        )


def _bearings(name: str, old: Bearing, shaft: Shaft, catalogue: Catalogue) -> Iterator[Option]:
    """Stronger ones of the same kind that will go over the shaft."""
    reached = (step for step in shaft.steps.values() if step.end_mm >= old.position_mm)
    seat_mm = min(reached, key=lambda step: step.end_mm).diameter_mm
    for part in catalogue.of(parts.CatalogueBearing):
        is_stronger = (
            part.dynamic_rating_n > old.rating_n or part.static_rating_n > old.static_rating_n
        )
        if part.kind == old.kind and is_stronger and part.bore_mm > seat_mm - 0.01:
            keys = ("model", "dynamic_rating", "static_rating")
            is_loose = part.bore_mm > seat_mm + 0.01
            sleeve = f"Its {part.bore_mm:g} mm bore needs a sleeve on the {seat_mm:g} mm shaft. "
            yield Option(
                f"{name} bearing".capitalize(),
                f"{old.model} (C {old.rating_n:g} N)".strip(),
                f"{part.model} (C {part.dynamic_rating_n:g} N)",
                difference(part.dynamic_rating_n, old.rating_n) + is_loose,
                (TableEdit.fitting(("bearing", name), part, *keys),),
                f"{sleeve if is_loose else ''}The housing must suit it.",
            )
