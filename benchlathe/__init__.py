"""Simulate and run CNC lathe jobs.

    import benchlathe
    result = benchlathe.simulate("part.ngc", stock="30x80")
    benchlathe.write_report(result, "part.html")

Only the names in `__all__`, `benchlathe.elements` and `benchlathe.wizards` are public. Each is
imported on first use, which keeps start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from benchlathe.api.checked_job import CheckedJob, JobRequest
    from benchlathe.api.connecting import connect
    from benchlathe.api.doctor import Diagnosis, diagnose, serial_ports
    from benchlathe.api.emulating import Emulator
    from benchlathe.api.gate.verdict import JobRefusedError
    from benchlathe.api.lathe import Lathe
    from benchlathe.api.lathe_setup import LatheSetup
    from benchlathe.api.listing import path, plain_gcode
    from benchlathe.api.simulating import simulate
    from benchlathe.api.sizing.checking import SizedJob, SizingResult, size
    from benchlathe.api.sizing.suggesting import Suggestion, suggest
    from benchlathe.api.status import Status
    from benchlathe.api.timing import PlanSummary, plan
    from benchlathe.report.simulation import write_report
    from benchlathe.report.sizing import write_sizing_report
    from benchlathe.tuning.results import FeedChange, Tuning
    from benchlathe.tuning.tuner import tune
    from controller.alarms import Alarm, AlarmError, NotReadyError
    from controller.bar import Bar
    from controller.errors import InputError
    from controller.findings import Finding, Severity
    from controller.job.machine import load_machine
    from controller.links.ports import DeviceError
    from controller.runtime.supervisor import StoppedError
    from mechanics.sizing.check import Check, Skipped
    from sim.results import Simulation

__all__ = [
    "Alarm",
    "AlarmError",
    "Bar",
    "Check",
    "CheckedJob",
    "DeviceError",
    "Diagnosis",
    "Emulator",
    "FeedChange",
    "Finding",
    "InputError",
    "JobRefusedError",
    "JobRequest",
    "Lathe",
    "LatheSetup",
    "NotReadyError",
    "PlanSummary",
    "Severity",
    "Simulation",
    "SizedJob",
    "SizingResult",
    "Skipped",
    "Status",
    "StoppedError",
    "Suggestion",
    "Tuning",
    "connect",
    "diagnose",
    "load_machine",
    "path",
    "plain_gcode",
    "plan",
    "serial_ports",
    "simulate",
    "size",
    "suggest",
    "tune",
    "write_report",
    "write_sizing_report",
]

_HOMES = {
    "benchlathe.api.checked_job": ("CheckedJob", "JobRequest"),
    "benchlathe.api.gate.verdict": ("JobRefusedError",),
    "benchlathe.api.connecting": ("connect",),
    "benchlathe.api.doctor": ("Diagnosis", "diagnose", "serial_ports"),
    "benchlathe.api.emulating": ("Emulator",),
    "controller.errors": ("InputError",),
    "benchlathe.api.lathe": ("Lathe",),
    "benchlathe.api.lathe_setup": ("LatheSetup",),
    "benchlathe.api.timing": ("PlanSummary", "plan"),
    "controller.job.machine": ("load_machine",),
    "benchlathe.api.simulating": ("simulate",),
    "benchlathe.report.simulation": ("write_report",),
    "benchlathe.report.sizing": ("write_sizing_report",),
    "benchlathe.api.sizing.checking": ("SizedJob", "SizingResult", "size"),
    "benchlathe.api.status": ("Status",),
    "benchlathe.api.sizing.suggesting": ("Suggestion", "suggest"),
    "benchlathe.tuning.results": ("FeedChange", "Tuning"),
    "benchlathe.tuning.tuner": ("tune",),
    "benchlathe.api.listing": ("path", "plain_gcode"),
    "controller.bar": ("Bar",),
    "controller.findings": ("Finding", "Severity"),
    "controller.alarms": ("Alarm", "AlarmError", "NotReadyError"),
    "controller.runtime.supervisor": ("StoppedError",),
    "controller.links.ports": ("DeviceError",),
    "mechanics.sizing.check": ("Check", "Skipped"),
    "sim.results": ("Simulation",),
}


def __getattr__(name: str) -> object:
    if name in ("elements", "wizards"):
        return import_module(f"benchlathe.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
