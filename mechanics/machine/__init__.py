"""The machine file: its tables, its TOML and INI forms, and the lathes that are built in."""

from mechanics.machine.axis_parts import Axis, Screw, StepperDrive, StepperMotor, Supply
from mechanics.machine.description import (
    Chuck,
    CuttingSettings,
    Machine,
    MotionSettings,
    SizingRules,
    Tailstock,
)
from mechanics.machine.spindle_parts import InductionMotor, Spindle, Vfd

__all__ = [
    "Axis",
    "Chuck",
    "CuttingSettings",
    "InductionMotor",
    "Machine",
    "MotionSettings",
    "Screw",
    "SizingRules",
    "Spindle",
    "StepperDrive",
    "StepperMotor",
    "Supply",
    "Tailstock",
    "Vfd",
]
