"""Machines and programs for tests, written to files as a user would have them."""

from textwrap import dedent

import numpy as np

import benchlathe
from tests.pulse_proof import read_steps


def write(folder, text, name="job.ngc"):
    """`|` stands for a new line."""
    file = folder / name
    file.write_text(dedent(text).replace("|", "\n") + "\n")
    return file


def plain_machine(folder, *, speed=(40, 40), acceleration=(400, 400), steps=(1000, 1000), **more):
    """A machine of limits alone, at home on X0 Z0. Pairs are (x, z); `more` adds to a table."""
    tables = [
        f"""
        [{name}]
        min = -500
        max = 500
        home = 0
        steps_per_mm = {steps[index]}
        max_speed = "{speed[index]} mm/s"
        max_acceleration = "{acceleration[index]} mm/s^2"
        {more.get("axes", "")}
        [{name}.drive]
        {more.get("drive", "")}
        """
        for index, name in enumerate("xz")
    ]
    spindle = f"[spindle]|has_encoder = true|{more.get('spindle', '')}"
    return write(folder, f'version = 1|name = "plain"|{"".join(tables)}|{spindle}', "plain.toml")


def tabletop_with(folder, **changes):
    """The tabletop lathe's file with each `old` text replaced: name=(old, new)."""
    from importlib.resources import files

    text = (files("mechanics.machine") / "builtin" / "tabletop.toml").read_text()
    for old, new in changes.values():
        assert old in text
        text = text.replace(old, new)
    return write(folder, text, "changed.toml")


def pulses_of(folder, program, machine, **options):
    """The plan's summary, and each axis's step times and count after each step."""
    file = folder / "pulses.npz"
    summary = benchlathe.plan(write(folder, program), machine=machine, pulses=file, **options)
    assert summary.ok, summary.findings
    return summary, read_steps(file)


def radius_at(simulation, z_mm):
    return np.interp(z_mm, *simulation.profile.T)


def kinds(result):
    return [(finding.kind, str(finding.severity), finding.line) for finding in result.findings]
