"""Translates a LinuxCNC INI into the tables of a machine file."""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mechanics.constants import MM_PER_INCH
from mechanics.errors import MachineFileError
from mechanics.machine.schema import MAX_SPEED_MM_PER_S
from mechanics.text_files import read_text
from mechanics.units import COMMA_ADVICE, DECIMAL_COMMA, NUMBER

_SECTION = re.compile(r"\[\s*([^\]]*?)\s*\]")
_LINUXCNC_SECTION = re.compile(r"^\s*\[(EMC|TRAJ|KINS|AXIS_\w|JOINT_\d+)\]", re.MULTILINE)
_INCLUDE = re.compile(r"#INCLUDE\s+(\S+)")
_TIMINGS = {
    "step_high": "STEPLEN",
    "step_low": "STEPSPACE",
    "direction_setup": "DIRSETUP",
    "direction_hold": "DIRHOLD",
}
# Parallel-port set-ups write 0 or 1 to mean "one base period", which is no timing of the drive.
_SHORTEST_TIMING_NS = 2


def is_ini(path: Path, text: str) -> bool:
    """Whether the file is LinuxCNC's, by its suffix or else by its sections."""
    return path.suffix.lower() == ".ini" or bool(_LINUXCNC_SECTION.search(text))


def translate_ini(path: Path, text: str) -> tuple[dict[str, Any], dict[str, str]]:
    """The machine's tables, and for each dotted key the INI entry that it came from."""
    ini = _Ini(_read_entries(path, text))
    mm_per_unit = _mm_per_unit(ini)
    ini.put("name", ini.text("EMC", "MACHINE"))
    ini.put("tool_table", ini.text("EMCIO", "TOOL_TABLE"))
    ini.put("tool_table_units", "mm" if mm_per_unit == 1 else "inch")
    folders = filter(None, (ini.text("RS274NGC", "SUBROUTINE_PATH") or "").split(":"))
    ini.put("subroutine_folders", [str(_beside(path, name.strip()).absolute()) for name in folders])
    path_speed = ini.number("motion.max_speed", ["TRAJ"], ["MAX_LINEAR_VELOCITY", "MAX_VELOCITY"])
    if path_speed is not None:  # some files give a huge one, to mean no limit
        ini.put("motion.max_speed", min(path_speed * mm_per_unit, MAX_SPEED_MM_PER_S))
    ini.carry("spindle.max_speed", ["SPINDLE_0"], ["MAX_FORWARD_VELOCITY"])
    ini.carry("spindle.min_speed", ["SPINDLE_0"], ["MIN_FORWARD_VELOCITY"])
    ini.put("spindle.has_encoder", True)  # that is wired in HAL, so the INI cannot deny it
    for letter in "XZ":
        _translate_axis(ini, letter, mm_per_unit)
    if ini.problems:
        raise MachineFileError(str(path), ini.problems)
    return ini.tables, ini.origins


class _Ini:
    """An INI's entries, and the tables and problems that come of reading them."""

    def __init__(self, sections: dict[str, dict[str, str]]) -> None:
        self.sections = sections
        self.tables: dict[str, Any] = {}
        self.origins: dict[str, str] = {}
        self.problems: list[str] = []

    def text(self, section: str, name: str) -> str | None:
        return self.sections.get(section, {}).get(name) or None

    def put(self, dotted_key: str, value: object) -> None:
        if value is not None:
            *parents, name = dotted_key.split(".")
            table = self.tables
            for parent in parents:
                table = table.setdefault(parent, {})
            table[name] = value

    def number(
        self,
        dotted_key: str,
        sections: list[str],
        names: list[str],
        *,
        tightest: Callable[..., tuple[float, str]] = min,
        required: bool = False,
    ) -> float | None:
        """The first of `names` in each section; of several sections, the tightest value."""
        found = []
        for section in sections:
            if name := next((name for name in names if self.text(section, name)), None):
                origin = f"[{section}] {name}"
                found.append((self._parse(origin, self.sections[section][name]), origin))
        if not found:
            if required:
                self.problems.append(f"[{sections[0]}] {names[0]}: is required")
            return None
        value, self.origins[dotted_key] = tightest(found)
        return value

    def carry(
        self,
        dotted_key: str,
        sections: list[str],
        names: list[str],
        factor: float = 1.0,
        **options: Any,
    ) -> None:
        """Puts a `number` into the tables, if the INI has it."""
        value = self.number(dotted_key, sections, names, **options)
        self.put(dotted_key, None if value is None else value * factor)

    def _parse(self, origin: str, text: str) -> float:
        # A comment may follow, or the offset that old files give after a scale.
        value = re.split("[#;]", text)[0].strip()
        if match := re.fullmatch(rf"({NUMBER})(\s+0(\.0*)?)?", value):
            return float(match[1])
        cause = COMMA_ADVICE if DECIMAL_COMMA.search(value) else "it must be a plain number"
        self.problems.append(f"{origin}: cannot read {text!r}: {cause}")
        return math.nan


def _read_entries(path: Path, text: str) -> dict[str, dict[str, str]]:
    """Values by section and name. Of two with one name the first counts, as in LinuxCNC."""
    sections: dict[str, dict[str, str]] = {}
    entries: dict[str, str] = {}
    for line in _expand_includes(path, text, ()):
        if header := _SECTION.match(line):
            entries = sections.setdefault(header[1], {})
        elif "=" in line and not line.startswith(("#", ";")):
            name, _, value = line.partition("=")
            entries.setdefault(name.strip(), value.strip())
    return sections


def _expand_includes(path: Path, text: str, parents: tuple[Path, ...]) -> Iterator[str]:
    if path.resolve() in parents:
        raise MachineFileError(str(path), ["#INCLUDE: this file includes itself"])
    for line in text.replace("\\\n", "").split("\n"):
        if include := _INCLUDE.match(line):
            other = _beside(path, include[1])
            yield from _expand_includes(other, read_text(other), (*parents, path.resolve()))
        else:
            yield line.strip()


def _beside(path: Path, name: str) -> Path:
    return Path.home() / name[2:] if name.startswith("~/") else path.parent / name


def _mm_per_unit(ini: _Ini) -> float:
    written = ini.text("TRAJ", "LINEAR_UNITS")
    word = re.split(r"[\s#;]", written or "")[0].lower()
    if word in ("mm", "metric") or re.fullmatch(r"1(\.0*)?", word):
        return 1.0
    if word in ("in", "inch", "imperial") or word.startswith("0.03937"):
        return MM_PER_INCH
    cause = f"must be mm or inch, not {written!r}" if written else "is required: mm or inch"
    ini.problems.append(f"[TRAJ] LINEAR_UNITS: {cause}")
    return 1.0


def _joint_section(ini: _Ini, letter: str) -> str:
    """The section of the joint that moves an axis."""
    if f"AXIS_{'XYZ'.index(letter)}" in ini.sections:  # before LinuxCNC 2.8
        return f"AXIS_{'XYZ'.index(letter)}"
    kinematics = ini.text("KINS", "KINEMATICS") or "trivkins"
    if not kinematics.startswith("trivkins"):
        ini.problems.append(f"[KINS] KINEMATICS: must be trivkins, not {kinematics!r}")
    if named := re.search(r"coordinates=\"?(\w+)", kinematics):
        order = named[1].upper()
    else:
        order = "XYZ" if "JOINT_2" in ini.sections else "XZ"
    if order.count(letter) != 1:
        ini.problems.append(f"[KINS] KINEMATICS: needs one {letter} joint, but has {order}")
    return f"JOINT_{max(order.find(letter), 0)}"


def _translate_axis(ini: _Ini, letter: str, mm_per_unit: float) -> None:
    axis = letter.lower()
    joint = [_joint_section(ini, letter)]
    both = [*joint, f"AXIS_{letter}"]
    ini.carry(f"{axis}.min", both, ["MIN_LIMIT"], mm_per_unit, required=True, tightest=max)
    ini.carry(f"{axis}.max", both, ["MAX_LIMIT"], mm_per_unit, required=True)
    ini.carry(f"{axis}.max_speed", both, ["MAX_VELOCITY"], mm_per_unit, required=True)
    ini.carry(f"{axis}.max_acceleration", both, ["MAX_ACCELERATION"], mm_per_unit, required=True)
    ini.carry(f"{axis}.backlash", joint, ["BACKLASH"], mm_per_unit)
    ini.origins[f"{axis}.home"] = f"[{joint[0]}] HOME"
    ini.put(f"{axis}.home", (ini.number(f"{axis}.home", joint, ["HOME"]) or 0.0) * mm_per_unit)
    scales = ["STEP_SCALE", "SCALE", "INPUT_SCALE", "ENCODER_SCALE"]
    if (scale := ini.number(f"{axis}.steps_per_mm", joint, scales, required=True)) is not None:
        ini.put(f"{axis}.steps_per_mm", abs(scale) / mm_per_unit)
        ini.put(f"{axis}.invert", scale < 0)
    for name, entry in _TIMINGS.items():
        time_ns = ini.number(f"{axis}.drive.{name}", joint, [entry])
        if time_ns is not None and not 0 <= time_ns < _SHORTEST_TIMING_NS:
            ini.put(f"{axis}.drive.{name}", time_ns / 1e9)
