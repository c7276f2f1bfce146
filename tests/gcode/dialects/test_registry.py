"""A new dialect is a folder and a row, as CONTRIBUTING.md says."""

import subprocess
import sys

from tests.jobs import tabletop_with, write

SIGNS = """
from gcode.dialects.program_text import END, signs

_SIGNS = signs((rf"G107{END}", "G107"))


def recognise(text):
    return text.first(_SIGNS)
"""
READING = """
from dataclasses import replace

from gcode.dialects.linuxcnc.codes import LINUXCNC
from gcode.dialects.linuxcnc.interpreter import LinuxCncInterpreter
from gcode.dialects.linuxcnc.parameters import Parameters
from gcode.dialects.linuxcnc.state import LinuxCncState
from gcode.dialects.registry import note_of_choice

_CODES = replace(LINUXCNC, codes={**LINUXCNC.codes, "G107": LINUXCNC.codes["G7"]})


def read(text, setup, reason):
    state = LinuxCncState(setup)
    interpreter = LinuxCncInterpreter(list(text.lines), state, Parameters(state), _CODES)
    notes = (note_of_choice("acme", reason),) if reason else ()
    return replace(state.closed(interpreter.run(text.name)), notes=notes)
"""
WITH_THE_ROW = """
import gcode.dialects.registry

gcode.dialects.__path__.append(".")
gcode.dialects.registry.TITLES["acme"] = "Acme"

import benchlathe
from benchlathe.cli import main

print(benchlathe.plan("job.ngc").notes[0])
for options in ({}, {"dialect": "acme"}, {"machine": "changed.toml"}):
    print(benchlathe.path("job.ngc", **options)[-1]["x"])
main()
"""


def test_a_folder_and_a_row_reach_detection_the_api_the_machine_file_and_the_help(tmp_path):
    (tmp_path / "acme").mkdir()
    (tmp_path / "acme" / "signs.py").write_text(SIGNS)
    (tmp_path / "acme" / "reading.py").write_text(READING)
    write(tmp_path, "G21|G107|G0 X30 Z2|M2")
    tabletop_with(tmp_path, dialect=("[chuck]", '[gcode]|dialect = "acme"|[chuck]'))
    command = [sys.executable, "-c", WITH_THE_ROW, "path", "--help"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    note, *radii = done.stdout.splitlines()[:4]
    assert note == "Read as Acme, because of G107 on line 2. --dialect overrides this.", done.stderr
    assert radii == ["15.0"] * 3
    assert "haas or acme" in " ".join(done.stdout.split())
