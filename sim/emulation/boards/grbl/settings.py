"""The numbered settings, and what a board set up for a machine file holds."""

import numpy as np

from controller.arrays import Floats
from controller.axes import AXES, axis_of
from mechanics.machine import Machine
from mechanics.machine.spindle_parts import NOMINAL_RPM
from mechanics.physics.feed_axis import axis_limits

Settings = dict[int, float]

LETTERS = "XYZ"
LATHE_AXES = dict(zip(AXES, (0, 2), strict=True))
"""Their places in a vector. Y exists on the board, but has no motor."""

IDLE_DELAY, DIRECTION_MASK, REPORT_MASK, JUNCTION_MM, ARC_TOLERANCE_MM = 1, 3, 10, 11, 12
REPORT_INCHES, SOFT_LIMITS, HARD_LIMITS, HOMING, HOMING_MASK = 13, 20, 21, 22, 23
HOMING_FEED, HOMING_SEEK, DEBOUNCE_MS, PULL_OFF_MM = 24, 25, 26, 27
MAX_RPM, MIN_RPM, MODE, SPINDLE_PULSES = 30, 31, 32, 38
STEPS_PER_MM, MAX_RATE, ACCELERATION, TRAVEL_MM = 100, 110, 120, 130
"""The first of three, one for each letter."""

NEVER_RELEASE = 255
_FRACTIONAL = (JUNCTION_MM, ARC_TOLERANCE_MM, HOMING_FEED, HOMING_SEEK, PULL_OFF_MM)
_IDLE_Y = (250.0, 500.0, 10.0, 200.0)
_PULSES_AND_POLARITIES = {0: 10.0, 2: 0.0, 4: 0.0, 5: 0.0, 6: 0.0}
"""These are listed, but change nothing here."""


def settings_for(machine: Machine, hal: bool) -> Settings:
    """Homing leaves an axis at the end of its travel, one pull-off inside its switch."""
    axes = {index: axis_of(machine, name) for name, index in LATHE_AXES.items()}
    limits = {index: axis_limits(machine, name) for name, index in LATHE_AXES.items()}
    pull_off_mm = max(machine.x.switch_overtravel_mm, machine.z.switch_overtravel_mm) or 1.0
    seek = min(500.0, 60 * min(limit.speed_mm_per_s for limit in limits.values()))
    top_rpm = machine.spindle.max_rpm
    homes_low = {i for i, axis in axes.items() if 2 * axis.home_mm < axis.min_mm + axis.max_mm}
    settings: Settings = {
        **_PULSES_AND_POLARITIES,
        IDLE_DELAY: NEVER_RELEASE,
        # Unless inverted, Grbl raises the direction pin to go minus; our own board, to go plus.
        DIRECTION_MASK: sum(1 << index for index, axis in axes.items() if not axis.invert),
        REPORT_MASK: 1,
        JUNCTION_MM: 0.01,
        ARC_TOLERANCE_MM: 0.002,
        REPORT_INCHES: 0,
        SOFT_LIMITS: 0,
        HARD_LIMITS: 1,
        HOMING: 1,
        HOMING_MASK: sum(1 << index for index in homes_low),
        HOMING_FEED: 100,
        HOMING_SEEK: seek,
        DEBOUNCE_MS: 25,
        PULL_OFF_MM: pull_off_mm,
        MAX_RPM: top_rpm if np.isfinite(top_rpm) else NOMINAL_RPM,
        MIN_RPM: 0,
        MODE: 0,
    }
    figures = {1: _IDLE_Y}
    for index, axis in axes.items():
        speed, acceleration = limits[index].speed_mm_per_s, limits[index].acceleration_mm_per_s2
        travel_mm = axis.max_mm - axis.min_mm + pull_off_mm
        figures[index] = (axis.steps_per_mm, 60 * speed, acceleration, travel_mm)
    for index, row in figures.items():
        for first, value in zip(
            (STEPS_PER_MM, MAX_RATE, ACCELERATION, TRAVEL_MM), row, strict=True
        ):
            settings[first + index] = round(value, 3)
    if hal:
        # Homing also locks at start-up; reports also carry buffers, line, speeds, pins and so on.
        settings |= {MODE: 2, HOMING: 5, REPORT_MASK: 511}
        settings[SPINDLE_PULSES] = machine.spindle.encoder_counts_per_rev or 0
    return dict(sorted(settings.items()))


def by_axis(settings: Settings, first: int) -> Floats:
    return np.array([settings[first + index] for index in range(len(LETTERS))], float)


def has_bit(settings: Settings, number: int, bit: int = 0) -> bool:
    return bool(int(settings[number]) >> bit & 1)


def listed(number: int, value: float) -> str:
    """A line of `$$`."""
    places = 3 if number >= STEPS_PER_MM or number in _FRACTIONAL else 0
    return f"${number}={value:.{places}f}"


def can_hold(number: int, value: float) -> bool:
    """An axis with no steps, speed or acceleration is not emulated."""
    return value > 0 if STEPS_PER_MM <= number < TRAVEL_MM else value >= 0
