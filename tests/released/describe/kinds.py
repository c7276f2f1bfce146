"""The kinds of finding and warning, and the reasons of `tune`, each with a job that shows it."""

from functools import cache

import benchlathe
from benchlathe.tuning.feeds import REASON_WORDS
from controller.findings import FindingKind
from gcode.notices import NoticeKind
from tests.jobs import plain_machine, write
from tests.released.driving import emulated

_START = "G21 G7 G95 S1000 M3|"
_BAR = {"stock": "20x30"}
_FANUC = {"dialect": "fanuc"}
_TOOLS = "T1 P1 D0.8 Q2"
_PLUNGE = "G0 X24 Z-5|G1 X14 F0.2|"
_THREAD = "G0 X24 Z3|G33 Z-3 K1|"


@cache
def _machine(name):
    return benchlathe.load_machine(name)


def _job(function, program, machine="tabletop", tools=None, **options):
    def shown(folder):
        table = tools and write(folder, tools, "tools.tbl")
        own = machine(folder) if callable(machine) else _machine(machine)
        return function(write(folder, program), machine=own, tools=table, **options)

    return shown


def _planned(program, **options):
    return _job(benchlathe.plan, program, **_BAR | options)


def _cut(program, **options):
    return _job(benchlathe.simulate, f"{_START}{program}|M2", **_BAR | options)


def _tuned(program, **options):
    def tune(file, **given):
        return benchlathe.tune(file, file.with_name("tuned.ngc"), **given)

    return _job(tune, f"{_START}{program}|M2", **_BAR | options)


def _loaded(program, **options):
    """For a connected lathe, whose board may object."""

    def shown(folder):
        with emulated(folder / "live", **options) as rig:
            job = rig.load(program)
        return [*job.objections(), *job.simulation.warnings]

    return shown


def _no_encoder(folder):
    file = plain_machine(folder)
    file.write_text(file.read_text().replace("has_encoder = true", ""))
    return file


def _belted(folder):
    return plain_machine(folder, spindle="belt_speeds = [400, 800]")


FINDINGS = {
    "beyond-board": _loaded(f"{_START}{_THREAD}G0 X28", board="grbl"),
    "chuck-collision": _cut("G0 X24 Z2|Z-35"),
    "deflection": _cut("G0 X7 Z1|G1 Z-1 F0.2", stock="10x150"),
    "holder-collision": _cut(
        f"T1 M6 G43|M3|{_PLUNGE}G0 X24", tools="T1 P1 Q2 ;parting width=2 reach=2"
    ),
    "implausible-feed": _planned(f"{_START}G1 X90 F50|M2"),
    "no-encoder": _planned(f"{_START}{_THREAD}M2", machine=_no_encoder),
    "rapid-into-stock": _cut("G0 X18 Z2|Z-2"),
    "soft-limit": _planned(f"{_START}G0 X900|M2"),
    "spindle-off-cut": _cut("M5|G94|G0 X18 Z1|G1 Z-1 F200"),
    "spindle-overload": _cut("S200|G0 X40 Z1|G1 Z-2 F0.8", stock="50x30", machine="mini"),
    "stall": _cut("G0 X30 Z1|G1 Z-4 F0.5", stock="50x30"),
    "tailstock-collision": _cut("G0 X40 Z2|X0", tailstock=True),
    "thread-too-fast": _planned(f"{_START}G0 X24 Z3|G33 Z-3 K20|M2"),
}
WARNINGS = {
    "code-system-assumed": _planned(
        "G21 S900 M3|G0 X22. Z2.|G50 S900|G90 X19. Z-2. F0.2|M30", **_FANUC
    ),
    "coordinates-set": _planned("G21|G50 X100. Z50.|M30", **_FANUC),
    "dialect-assumed": _planned("O12|G21|G0 X30|M30"),
    "drilling-level": _planned("G21 G98|G0 X0. Z2.|G83 Z-5. R3. F50.|G80|M30", **_FANUC),
    "feed-mode-assumed": _planned("G21|G1 X90. F900.|M30", **_FANUC),
    "feed-not-edited": _tuned("G0 X24 Z3|/G1 Z1 F0.1"),
    "feed-units": _planned("G21|G20 F10|M2"),
    "idle-g90": _planned("G21 G99|G90 G0 X30.|M30", code_system="A", **_FANUC),
    "ignored-in-profile": _planned(
        f"{_START}F0.2|G0 X24 Z2|O1 sub|G1 X16 Z0|M8|G1 Z-3 F0.1|O1 endsub|G70 Q1 X24 Z2|M2"
    ),
    "no-coolant": _loaded("M8", board="scl"),
    "no-decimal-point": _planned("G21|G0 X30|M30", **_FANUC),
    "no-escape": _loaded(f"{_START}{_THREAD}M5"),
    "no-mist": _loaded("M7", board="grbl"),
    "no-nose-radius": _planned("G21|T0101|G42 G0 X30. Z2.|G40 X40.|M30", **_FANUC),
    "no-program-end": _planned("G21|G0 X30"),
    "offsets-not-stored": _planned("G21|G10 L2 P2 Z5|M2"),
    "overrides-stay-on": _planned("G21|M49|M2"),
    "pocket": _planned(
        "G21 G99 S900 M3|G0 X22. Z1.|G71 U1. R0.5|G71 P1 Q2 F0.2|N1 G0 X18.|G1 Z-1.|X17. Z-3.|"
        "N2 X22. Z-5.|M30",
        **_FANUC,
    ),
    # These two are told only in words, by `path --gcode` and `plain_gcode`.
    "position-assumed": None,
    "thread-start-moved": None,
    "rapid-clips-corner": _planned("G21 G8 F100|G0 X12 Z9|G42.1 D2|G1 Z5|G0 X0|M2"),
    "roughness-not-set": _tuned("G0 X19 Z1|G1 Z-1 F0.2|X22", roughness=1.6),
    "skipped-blocks": _planned(
        "G21 G99 S900 M3|G0 X22. Z1.|G71 U1. R0.5|G71 P1 Q2 F0.2|M8|N1 G0 X18.|G1 Z-1.|N2 X22.|M30",
        **_FANUC,
    ),
    "speed-clamped": _planned("G21|S9000 M3|M2"),
    "speed-fixed": _planned("G21|S700 M3|M2", machine=_belted),
    "speed-uncapped": _planned("G21|G96 S100 M3|M2"),
    "substituted-code": _planned("G21|M10|M2", ignore_codes=["M10"]),
    "thread-speed-changed": _loaded(
        f"{_START}{_THREAD}G0 X28|Z3|S800|{_THREAD}G0 X28", board=("grbl", "grblhal")
    ),
    "tool-units-assumed": _planned("G20|T1 M6|M2", tools=_TOOLS),
    "units-assumed": _planned("G0 X30|M2"),
    "unknown-offset": _planned("G21|T0109|M30", **_FANUC),
    "unknown-tool": _planned("G21|T9 M6|M2"),
    "vacant-variable": _planned("G21|#1=#500|M30", **_FANUC),
    "x-mode-assumed": _planned("G21|T0101|G0 X30.|M30"),
}
REASONS = {
    "air": _tuned("G0 X24 Z3|G1 Z1 F0.1", machine="toolroom"),
    "chip": _tuned("G0 X19 Z1|G1 Z-1 F0.1|G0 X22|Z1|X18|G1 Z-2 F0.2|X22"),
    "roughness": _tuned("T1 M6 G43|M3|G0 X19 Z1|G1 Z-2 F0.1|X22", tools=_TOOLS, roughness=1.6),
    # Each of these takes several heavy cuts to find.
    **dict.fromkeys(("axis-speed", "deflection", "least-feed", "spindle", "x-motor", "z-motor")),
}
JOBS = {"finding": FINDINGS, "warning": WARNINGS, "reason": REASONS}


def describe(_folder):
    kinds = {"finding": FindingKind, "warning": NoticeKind, "reason": REASON_WORDS}
    return {f"{what} {kind}": True for what, known in kinds.items() for kind in known}


def shown_by(what, kind, folder):
    """The kinds in the result of that kind's job."""
    result = JOBS[what][kind](folder)
    if what == "reason":
        return [change.reason for change in result.changes]
    remarks = result if isinstance(result, list) else getattr(result, f"{what}s")
    return [remark.kind for remark in remarks]
