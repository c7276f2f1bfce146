"""A lead screw's measured error: where the slide is, less where a perfect screw would put it."""

import numpy as np
from numpy.typing import ArrayLike

from mechanics.machine import Axis
from mechanics.ranges import Floats


def true_mm(axis: Axis, nominal_mm: ArrayLike) -> Floats:
    """Where the slide is when its steps say `nominal_mm`. Past the map the error stays level."""
    nominal = np.asarray(nominal_mm, float)
    if not axis.error_map:
        return nominal
    return np.asarray(nominal + np.interp(nominal, *np.array(axis.error_map).T))


def nominal_mm(axis: Axis, position_mm: ArrayLike) -> Floats:
    """What the steps must say for the slide to be at `position_mm`."""
    position = np.asarray(position_mm, float)
    if not axis.error_map:
        return position
    nominal, error = np.array(axis.error_map).T
    return np.asarray(position - np.interp(position, nominal + error, error))


def steepest_stretch(axis: Axis) -> float:
    """The most that the motor must turn for a millimetre, against a perfect screw's."""
    if not axis.error_map:
        return 1.0
    nominal, error = np.array(axis.error_map).T
    return float(max(1.0, *(np.diff(nominal) / np.diff(nominal + error))))
