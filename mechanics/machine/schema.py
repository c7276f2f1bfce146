"""What every table of a machine file shares: units, ranges, assumed values and error wording."""

from collections.abc import Iterator
from typing import Annotated, Any, Self, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from mechanics.errors import MechanicsError, suggestion
from mechanics.ranges import EFFICIENCY, FINITE, FRACTION, NOT_NEGATIVE, POSITIVE, Range
from mechanics.units import read_quantity

_LARGEST = 1e12  # within this, no formula overflows

Problem = tuple[str, str]
"""A key as the file spells it, and what is wrong with it."""


def measured(unit: str, allowed: Range = POSITIVE) -> BeforeValidator:
    """Marks a field that is held in `unit`, and may be written in any unit of that kind."""

    def read(value: object) -> float:
        number = read_quantity(value, unit)
        if complaint := allowed.complaint(number, unit):
            raise MechanicsError(complaint)
        if number and not 1 / _LARGEST <= abs(number) <= _LARGEST:
            raise MechanicsError(f"{number:g} is beyond the scale of any lathe")
        return number

    return BeforeValidator(read)


def key(name: str, default: object = ...) -> Any:
    """Gives a field its key in the file, which has no unit suffix as the value brings its own."""
    return Field(default, validation_alias=name)


Position = Annotated[float, measured("mm", FINITE)]
Size = Annotated[float, measured("mm")]
Gap = Annotated[float, measured("mm", NOT_NEGATIVE)]
PerRevolution = Annotated[float, measured("mm/rev")]
# The upper bound catches a bare number that was meant as mm/min.
MAX_SPEED_MM_PER_S = 1000.0
Speed = Annotated[float, measured("mm/s", Range(0, MAX_SPEED_MM_PER_S, excludes_low=True))]
Rpm = Annotated[float, measured("rpm")]
Frequency = Annotated[float, measured("Hz")]
Duration = Annotated[float, measured("s")]
Torque = Annotated[float, measured("N*m")]
Inertia = Annotated[float, measured("kg*m^2", NOT_NEGATIVE)]
Current = Annotated[float, measured("A")]
Ratio = Annotated[float, measured("")]
Factor = Annotated[float, measured("", Range(1, 10))]
Fraction = Annotated[float, measured("", FRACTION)]
Efficiency = Annotated[float, measured("", EFFICIENCY)]
Count = Annotated[int, measured("", Range(1, 1e9))]


class _ConflictError(ValueError):
    """Carries a table's problems through pydantic, each with its key."""

    def __init__(self, problems: list[Problem]) -> None:
        super().__init__("; ".join(f"{name}: {cause}" for name, cause in problems))
        self.problems = problems


class Table(BaseModel):
    """One table of a file: immutable, and with no key that we do not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_by_name=True, defer_build=True)

    marked_assumed: tuple[str, ...] = key("assumed", ())

    @classmethod
    def fields_by_key(cls) -> dict[str, str]:
        """The attribute that each key of the file fills."""
        return {str(f.validation_alias or name): name for name, f in cls.model_fields.items()}

    def assumed_keys(self, *, everything: bool = False) -> Iterator[str]:
        """Dotted keys of the values marked as assumed. Marking a table marks all that it gives."""
        for name, attribute in self._given().items():
            value = getattr(self, attribute)
            marked = everything or name in self.marked_assumed
            named = value if isinstance(value, dict) else {}
            for place, item in [(f"{name}.{n}", v) for n, v in named.items()] or [(name, value)]:
                if isinstance(item, Table):
                    yield from (f"{place}.{k}" for k in item.assumed_keys(everything=marked))
                elif marked:
                    yield place

    def _given(self) -> dict[str, str]:
        return {
            name: attribute
            for name, attribute in self.fields_by_key().items()
            if attribute in self.model_fields_set and name != "assumed"
        }

    def _complete(self) -> None:
        """Works out the values that follow from others, through `_default`."""

    def _conflicts(self) -> Iterator[Problem]:
        """What is wrong between values that are each valid alone."""
        yield from ()

    def _default(self, attribute: str, value: object) -> None:
        if attribute not in self.model_fields_set:
            self.__dict__[attribute] = value

    @model_validator(mode="after")
    def _complete_and_check(self) -> Self:
        self._complete()
        given = self._given()
        problems = [
            ("assumed", f"this table gives no {name!r}; {suggestion(name, given)}")
            for name in self.marked_assumed
            if name not in given
        ]
        problems.extend(self._conflicts())
        if problems:
            raise _ConflictError(problems)
        return self


def explain(error: ValidationError, root: type[Table]) -> Iterator[Problem]:
    """Pydantic's errors in the file's own terms."""
    for detail in error.errors():
        path = [str(part) if isinstance(part, str) else f"[{part + 1}]" for part in detail["loc"]]
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, _ConflictError):
            yield from ((_dotted([*path, name]), text) for name, text in cause.problems)
        elif detail["type"] == "extra_forbidden":
            known = _table_at(root, path[:-1]).fields_by_key()
            yield _dotted(path), f"unknown key; {suggestion(path[-1], known)}"
        elif detail["type"] == "missing":
            yield _dotted(path), "is required"
        else:
            rule = _RULES.get(detail["type"]) or detail["msg"].replace("Input should", "must")
            yield _dotted(path), str(cause or f"{rule}, not {detail['input']!r}")


_RULES = {
    "model_type": "must be a table",
    "dict_type": "must be a table",
    "tuple_type": "must be a list",
    "too_long": "must be a pair",
    "int_from_float": "must be a whole number",
    "bool_type": "must be true or false",
    "path_type": "must be a file name in quotes",
}


def _dotted(path: list[str]) -> str:
    return ".".join(path).replace(".[", "[")


def _table_at(table: type[Table], path: list[str]) -> type[Table]:
    names = iter(path)
    for name in names:
        annotation = table.model_fields[table.fields_by_key()[name]].annotation
        if get_origin(annotation) is dict:  # the next name is the user's own, for one entry
            next(names)
            annotation = get_args(annotation)[1]
        table = (get_args(annotation) or (annotation,))[0]
    return table
