"""What is read from the files that only users write. Every value differs from its default."""

import benchlathe
from controller.spindle.vfd.profile import load_profile
from mechanics.catalogue import load_catalogue
from tests.jobs import write
from tests.released.facts import SAMPLES
from tests.released.opening import design_values, table_values, tool_values


def describe(folder):
    machine = benchlathe.load_machine(SAMPLES / "machine.toml")
    readings = {
        "machine.toml": design_values(SAMPLES / "machine.toml"),
        "bendy-lathe.toml": design_values(SAMPLES / "bendy-lathe.toml"),
        "design.toml": design_values(SAMPLES / "design.toml"),
        "lathe.ini": table_values(benchlathe.load_machine(SAMPLES / "lathe.ini")),
        "vfd.toml": table_values(load_profile(machine.spindle.vfd.profile)),
        "vfd-huanyang.toml": table_values(load_profile(str(SAMPLES / "vfd-huanyang.toml"))),
        "tools.tbl": tool_values(SAMPLES / "tools.tbl", folder / "tools") | _chip_limit(folder),
        **{name: _parts(name) for name in ("catalogue.toml", "catalogue.csv", "catalogue-de.csv")},
    }
    return {f"{file} {key}": v for file, values in readings.items() for key, v in values.items()}


def _parts(name):
    own = [part for part in load_catalogue([SAMPLES / name]).parts if "Sample" in part.model]
    return {f"{part.model}: {key}": v for part in own for key, v in table_values(part).items()}


def _chip_limit(folder):
    program = write(
        folder, "G21 G7 G95 T1 M6 G43|S1000 M3|G0 X19 Z1|G1 Z-1 F0.05|X22|Z1|X18|Z-2|M2"
    )
    tuning = benchlathe.tune(
        program, folder / "tuned.ngc", stock="20x30", tools=SAMPLES / "tools.tbl"
    )
    return {"T1 chip": max((c.feed_after for c in tuning.changes if c.reason == "chip"), default=0)}
