"""Numbers, parameters and bracketed expressions, compiled once and evaluated on each visit."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import ClassVar, Protocol

from gcode.errors import BlockError
from gcode.settings import Limits

DEFAULT_LIMITS = Limits()
_EQUAL_WITHIN = 1e-4

Key = int | str
"""A parameter's number, or its name in lower case."""


class Scope(Protocol):
    def read(self, key: Key) -> float: ...

    def exists(self, key: Key) -> bool: ...


Expression = Callable[[Scope], float]
Reference = Callable[[Scope], Key]


def _round_half_away(value: float) -> float:
    return math.copysign(math.floor(abs(value) + 0.5), value)


_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "ABS": abs,
    "ACOS": lambda value: math.degrees(math.acos(value)),
    "ASIN": lambda value: math.degrees(math.asin(value)),
    "COS": lambda degrees: math.cos(math.radians(degrees)),
    "EXP": math.exp,
    "FIX": math.floor,
    "FUP": math.ceil,
    "LN": math.log,
    "ROUND": _round_half_away,
    "SIN": lambda degrees: math.sin(math.radians(degrees)),
    "SQRT": math.sqrt,
    "TAN": lambda degrees: math.tan(math.radians(degrees)),
}
# Each operator with its precedence. Equal ones group from the left, even powers.
_OPERATORS: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "**": (5, math.pow),
    "*": (4, operator.mul),
    "/": (4, operator.truediv),
    "MOD": (4, lambda a, b: a % abs(b)),
    "+": (3, operator.add),
    "-": (3, operator.sub),
    "EQ": (2, lambda a, b: abs(a - b) < _EQUAL_WITHIN),
    "NE": (2, lambda a, b: abs(a - b) >= _EQUAL_WITHIN),
    "GT": (2, operator.gt),
    "GE": (2, operator.ge),
    "LT": (2, operator.lt),
    "LE": (2, operator.le),
    "AND": (1, lambda a, b: bool(a) and bool(b)),
    "OR": (1, lambda a, b: bool(a) or bool(b)),
    "XOR": (1, lambda a, b: bool(a) != bool(b)),
}

UNSIGNED_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_NUMBER = re.compile(rf"[-+]?{UNSIGNED_NUMBER}")
_NAME = re.compile(r"<([^<>]+)>")
_FUNCTION = re.compile(r"([A-Z]+)(?=\[)")
_OPERATOR = re.compile("|".join(map(re.escape, _OPERATORS)))
_DECIMAL_COMMA = re.compile(r",[0-9]")


def whole_number(value: float, what: str) -> int:
    """A count or an index, which arithmetic may have left a hair off."""
    nearest = round(value)
    if abs(value - nearest) > _EQUAL_WITHIN or nearest < 0:
        raise BlockError(f"{what} must be a whole number, zero or more, not {value:g}")
    return nearest


class Scanner:
    """Reads values from one line of code, in upper case and without spaces or comments."""

    functions: ClassVar[Mapping[str, Callable[[float], float]]] = _FUNCTIONS
    operators: ClassVar[Mapping[str, tuple[int, Callable[[float, float], float]]]] = _OPERATORS

    def __init__(self, code: str, limits: Limits = DEFAULT_LIMITS) -> None:
        self._limits = limits
        self._code = code
        self._position = 0
        self._depth = 0

    def peek(self) -> str:
        """The next character, or nothing at the end."""
        return self._code[self._position : self._position + 1]

    def take(self, text: str) -> bool:
        found = self._code.startswith(text, self._position)
        if found:
            self._position += len(text)
        return found

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self._code, self._position)
        if found:
            self._position = found.end()
        return found

    def expect(self, text: str) -> None:
        if not self.take(text):
            raise self.unexpected(f"'{text}'")

    def unexpected(self, wanted: str) -> BlockError:
        rest = self._code[self._position :]
        if _DECIMAL_COMMA.match(rest):
            return BlockError("a decimal comma: write numbers with a point")
        found = f"'{rest[:12]}'" if rest else "the end of the line"
        after = f" after '{self._code[: self._position][-12:]}'" if self._position else ""
        return BlockError(f"expected {wanted}{after}, found {found}")

    def number(self) -> float | None:
        found = self.match(_NUMBER)
        if found is None:
            return None
        value = float(found[0])
        if math.isinf(value):
            raise BlockError("a number is too large")
        return value

    def name(self) -> str | None:
        found = self.match(_NAME)
        return found[1].lower() if found else None

    def value(self) -> Expression:
        """What may follow a letter: a number, parameter, function or bracketed expression."""
        number = self.number()
        if number is not None:
            return lambda _: number
        self._depth += 1
        if self._depth > self._limits.nesting:
            raise BlockError(self._limits.refusal("nesting", "brackets nest more than {} deep"))
        expression = self._computed_value()
        self._depth -= 1
        return expression

    def reference(self) -> Reference:
        """The parameter named after a `#`."""
        name = self.name()
        if name is not None:
            return lambda _: name
        index = self.value()
        return lambda scope: whole_number(index(scope), "a parameter's number")

    def formula(self) -> Expression:
        """Values joined by operators, without brackets round them."""
        return self._operation(1)

    def bracketed(self) -> Expression:
        self.expect("[")
        expression = self.formula()
        if not self.take("]"):
            raise self.unexpected("an operator or ']'")
        return expression

    def _computed_value(self) -> Expression:
        if self.peek() == "[":
            return self.bracketed()
        if self.take("#"):
            key = self.reference()
            return lambda scope: scope.read(key(scope))
        if self.take("+"):
            return self.value()
        if self.take("-"):
            negated = self.value()
            return lambda scope: -negated(scope)
        if found := self.match(_FUNCTION):
            return self._function(found[1])
        raise self.unexpected("a number")

    def _function(self, name: str) -> Expression:
        if name == "EXISTS":
            self.expect("[#")
            key = self.reference()
            self.expect("]")
            return lambda scope: float(scope.exists(key(scope)))
        argument = self.bracketed()
        if name == "ATAN":
            self.expect("/")
            run = self.bracketed()
            return lambda scope: math.degrees(math.atan2(argument(scope), run(scope)))
        if name not in self.functions:
            raise BlockError(f"unknown function {name}")
        return lambda scope: _apply(name, self.functions[name], argument(scope))

    def _operation(self, lowest_precedence: int) -> Expression:
        first = self.value()
        rest = []
        while found := _OPERATOR.match(self._code, self._position):
            precedence, function = self.operators[found[0]]
            if precedence < lowest_precedence:
                break
            self._position = found.end()
            rest.append((found[0], function, self._operation(precedence + 1)))

        def evaluate(scope: Scope) -> float:
            result = first(scope)
            for symbol, function, operand in rest:
                result = _apply(symbol, function, result, operand(scope))
            return result

        return evaluate if rest else first


def _apply(name: str, function: Callable[..., float], *arguments: float) -> float:
    try:
        result = float(function(*arguments))
    except ZeroDivisionError:
        raise BlockError("division by zero") from None
    except (ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        shown = [f"{argument:g}" for argument in arguments]
        formula = f"{name}[{shown[0]}]" if len(shown) == 1 else f" {name} ".join(shown)
        raise BlockError(f"{formula} has no finite value")
    return result
