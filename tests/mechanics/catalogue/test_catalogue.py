import re

import pytest

from mechanics.catalogue import load_catalogue
from mechanics.catalogue.parts import (
    KINDS,
    CatalogueSpindleMotor,
    CatalogueStepper,
    CatalogueSupply,
    CatalogueVBelt,
)
from mechanics.errors import MechanicsError
from mechanics.loading import load_machine

CSV = """\
part,model,holding_torque (oz*in),current (A),resistance (ohm),inductance (mH),inertia,assumed
stepper,Müller 23,269,2.8,0.9,2.5,480 g*cm^2,inductance inertia
"""
TOML = """\
version = 1
[[stepper]]
model = "Müller 23"
holding_torque = "269 oz*in"
current = "2.8 A"
resistance = "0.9 ohm"
inductance = "2.5 mH"
inertia = "480 g*cm^2"
assumed = ["inductance", "inertia"]
"""
GERMAN = CSV.replace(",", ";").replace(".", ",")
MOTOR = "part;model;rated_power;rated_speed (rpm);rated_frequency;inertia (kg*cm^2)\n"


def load(tmp_path, content, name="mine.csv"):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_catalogue([path])


def test_the_builtin_catalogue_has_every_kind_and_agrees_with_tabletop():
    catalogue, machine = load_catalogue(), load_machine("tabletop")
    assert all(catalogue.of(kind) for kind in KINDS.values())
    models = {part.model: part for part in catalogue.parts}
    for fitted in (machine.z.motor, machine.spindle.motor, machine.z.drive, machine.z.bearing):
        figures = (
            models[fitted.model].model_dump(exclude_none=True, exclude={"marked_assumed"}).items()
        )
        shared = {name: value for name, value in figures if hasattr(fitted, name)}
        assert len(shared) >= 3
        assert shared == {name: getattr(fitted, name) for name in shared}
    assert next(b for b in catalogue.of(CatalogueVBelt) if b.model == "A36").pitch_length_mm == 947


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (CSV, "a.csv"),
        (CSV.encode("utf-8-sig"), "a.csv"),
        (CSV.replace(",", "\t").encode("utf-16"), "a.txt"),
        (GERMAN.replace("\n", "\r\n").encode("cp1252"), "a.csv"),
        ("My motors;;\n\n" + GERMAN + ";;;;\n", "a.csv"),
        (CSV.replace("holding_torque (oz*in)", " Holding Torque [oz-in] "), "a.csv"),
        (CSV.replace("2.8", '"2,8"'), "a.csv"),
        (CSV.replace("assumed", "assumed,price").replace("inertia\n", "inertia,39\n"), "a.csv"),
        (CSV.replace("Müller 23", '"Müller\n23"'), "a.csv"),
        (TOML, "a.toml"),
        (TOML.encode("utf-16"), "a.toml"),
    ],
)
def test_a_users_part_reads_the_same_however_it_was_saved(tmp_path, content, name):
    motor = load(tmp_path, content, name).of(CatalogueStepper)[-1]
    assert motor.model == "Müller 23"
    assert motor.holding_torque_nm == pytest.approx(1.8996, rel=1e-4)
    assert (motor.current_a, motor.resistance_ohm) == (2.8, 0.9)
    assert (motor.inductance_h, motor.inertia_kg_m2) == pytest.approx((0.0025, 4.8e-5))
    assert motor.marked_assumed == ("inductance", "inertia")


@pytest.mark.parametrize("row", ["2,2 kW;2.870", "2.2 kW;2,870", "2.200,0 W;2 870"])
def test_other_figures_settle_a_thousands_mark(tmp_path, row):
    motor = load(tmp_path, f"{MOTOR}Spindle motor;M;{row};50 Hz;14\n").of(CatalogueSpindleMotor)[-1]
    assert (motor.rated_power_w, motor.rated_rpm) == pytest.approx((2200, 2870))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{MOTOR}spindle_motor;M;2200 W;2,870;50 Hz;14\n", "rated_speed: '2,870' could be 2870"),
        (f"{MOTOR}spindle_motor;M;2200 W;3000;50 Hz;14\n", "rated_speed: must be the name plate"),
        (CSV.replace("2.8", "2,8"), "row 2, column 9: 'inductance inertia' has no heading"),
        (CSV.replace(" (mH)", ""), "row 2, column inductance: 2.5 needs its unit"),
        (CSV.replace("(A)", "(V)"), "row 2, column current: the unit 'V' does not convert"),
        ("Title\n\n" + CSV.replace("0.9", "-0.9"), "row 4, column resistance: must be above 0"),
        (CSV.replace("0.9", ""), "row 2, column resistance: is required"),
        (CSV.replace("stepper", "steper"), "did you mean 'stepper'?"),
        (CSV + CSV.replace("269", "300"), "row 4, column model: 'Müller 23' is above"),
        (CSV.replace("assumed", "asumed"), "column asumed: unknown key; did you mean"),
        (CSV[:-30], "row 2: has fewer cells"),
        (CSV.splitlines()[0], "lists no parts"),
        ("a,b\n1,2\n", "no header row"),
        (TOML.replace('"2.8 A"', "2.8"), "stepper[1].current: 2.8 needs its unit"),
        (TOML.replace("version = 1", "version = 2"), "this release reads version 1"),
        (TOML.replace("[[stepper]]", "[stepper]"), "start each part with [[stepper]]"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, content, message):
    with pytest.raises(MechanicsError, match=rf"mine\.csv: .*{re.escape(message)}"):
        load(tmp_path, content)


def test_a_users_part_replaces_the_builtin_one_of_its_model(tmp_path):
    catalogue = load(tmp_path, "part,model,voltage,current\nsupply,STP-PWR-4805,46 V,5 A\n")
    assert [s.voltage_v for s in catalogue.of(CatalogueSupply) if s.model == "STP-PWR-4805"] == [46]


def test_a_last_row_may_end_in_empty_tabbed_cells(tmp_path):
    file = tmp_path / "parts.tsv"
    file.write_text("part\tmodel\tvoltage\tcurrent\tassumed\nsupply\tBench 36\t36 V\t10 A\t\n")
    assert "Bench 36" in [part.model for part in load_catalogue([file]).parts]
