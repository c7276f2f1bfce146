"""What all elements share, and how one takes its load from another."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, TypeVar

from mechanics.elements.drives import Rotation
from mechanics.elements.shafts import SolvedShaft
from mechanics.machine import Machine
from mechanics.machine.schema import Problem, Rpm, Table, Torque, key, measured
from mechanics.ranges import FINITE, NOT_NEGATIVE, Range
from mechanics.sizing.check import CutLoad

SPINDLE_MOTOR = "spindle.motor"
PULLERS = ("v_belt", "flat_belt", "chain")
DRIVERS = ("motor", *PULLERS, "brake", SPINDLE_MOTOR)

Newtons = Annotated[float, measured("N")]
Load = Annotated[float, measured("N", NOT_NEGATIVE)]
Mass = Annotated[float, measured("kg")]
Power = Annotated[float, measured("W")]
Hours = Annotated[float, measured("h")]
Moment = Annotated[float, measured("N*m", NOT_NEGATIVE)]
# The bounds catch a bare number that was meant as GPa, Pa or psi.
Strength = Annotated[float, measured("MPa", Range(0, 5000, excludes_low=True))]
Modulus = Annotated[float, measured("MPa", Range(500, 1e6))]
Direction = Annotated[float, measured("deg", FINITE)]
Slope = Annotated[float, measured("deg", Range(0, 90))]
Margin = Annotated[float, measured("", Range(1, 100))]

_T = TypeVar("_T")


class MissingError(Exception):
    """A check needs keys that the file does not give."""

    def __init__(self, *keys: str) -> None:
        super().__init__(*keys)
        self.keys = keys


@dataclass(frozen=True)
class ElementOutcome:
    """The two sides of a check, and anything that its reader should be told."""

    demand: float
    capacity: float
    note: str = ""


@dataclass(frozen=True)
class PendingCheck:
    """A check that is yet to be worked out. `required` defaults to its element's margin."""

    id: str
    title: str
    unit: str
    part: str
    work: Callable[["Case"], ElementOutcome]
    required: float | None = None


@dataclass(frozen=True)
class Case:
    """One state of a design: a cut, a step of the pulleys, and whether its chains are slack.

    It notes in `used` the dotted name of all that is asked of it, and so learns which assumed
    figures a check rests on.
    """

    parts: Mapping[str, "DesignElement"]
    machine: Machine | None = None
    cut: CutLoad | None = None
    tailstock: bool = False
    step_rpm: float | None = None
    slack: bool = False
    used: set[str] = field(default_factory=set)
    solved: dict[str, SolvedShaft] = field(default_factory=dict)

    def part(self, name: str, kind: type[_T]) -> _T:
        """The element of that dotted name, which loading has shown to be of that kind."""
        self.used.add(name)
        part = self.parts[name]
        assert isinstance(part, kind)
        return part

    def rotation(self, name: str) -> Rotation:
        """What a motor or a drive gives out."""
        if name != SPINDLE_MOTOR:
            return self.part(name, Driver).output(self)
        if not (self.machine and (motor := self.machine.spindle.motor)):
            raise MissingError(SPINDLE_MOTOR)
        self.used.update((SPINDLE_MOTOR, "spindle.ratio", "spindle.efficiency"))
        # A jam puts the motor's whole torque on the drive, however light the cut.
        spindle = self.machine.spindle
        by_cut_nm = self.cut.torque_nm / (spindle.ratio * spindle.efficiency) if self.cut else 0.0
        return Rotation(max(motor.rated_torque_nm, by_cut_nm), motor.rated_rpm)


class DesignElement(Table):
    """One named element of a design."""

    margin: Margin = 1.0

    def trials(self, name: str) -> Iterator[PendingCheck]:
        """Its checks. `name` is the one that the file gives it."""
        yield from ()

    def references(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        """Each key that names another element: the key, the name, and the kinds it may be."""
        yield from ()

    def misfits(self, name: str, case: Case) -> Iterator[Problem]:
        """What is wrong between it and the rest of the design."""
        yield from ()


class Driver(DesignElement):
    """An element that turns another."""

    def output(self, case: Case) -> Rotation:
        """The torque and speed that it gives out."""
        raise NotImplementedError


class Puller(Driver):
    """A belt or a chain, which also pulls on its shafts."""

    def pull_n(self, case: Case) -> float:
        """The force on the driven shaft."""
        raise NotImplementedError


class Driven(DesignElement):
    """An element that carries the torque of its `driver`, or else a torque given outright."""

    driver: str | None = None
    torque_nm: Torque | None = key("torque", None)
    rpm: Rpm | None = key("speed", None)

    def carried_nm(self, case: Case) -> float:
        """The torque that it carries."""
        return self.torque_nm or (case.rotation(self.driver).torque_nm if self.driver else 0.0)

    def turning_rpm(self, case: Case) -> float:
        """The speed at which it turns."""
        return self.rpm or (case.rotation(self.driver).rpm if self.driver else 0.0)

    def references(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        if self.driver is not None:
            yield "driver", self.driver, DRIVERS

    def _needs(self, *keys: str) -> Iterator[Problem]:
        if self.driver is None:
            yield from ((k, "is required, or else driver") for k in keys if k not in self._given())


def given(value: _T | None, dotted_key: str) -> _T:
    """A value without which a check is skipped."""
    if value is None:
        raise MissingError(dotted_key)
    return value
