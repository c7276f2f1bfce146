"""What the public modules export: names, parameters, members and exceptions."""

import dataclasses
import inspect
from collections.abc import Mapping
from enum import Enum
from inspect import Parameter
from typing import get_args, get_type_hints, is_typeddict

from pydantic import BaseModel

import benchlathe
from benchlathe import elements, wizards

_MODULES = {"benchlathe": benchlathe, "elements": elements, "wizards": wizards}
_NOT_PUBLIC = {
    # Only `connect`, `load` and `request` can make these, and of a job only `simulation` is public.
    "Lathe()",
    "JobRequest()",
    "JobRequest.standing",
    "CheckedJob()",
    *(f"CheckedJob.{n}" for n in ("refusals", "source", "options", "standing", "job")),
    *(f"CheckedJob.{n}" for n in ("of", "as_of")),
}
_FROM_LIBRARIES = (BaseModel, BaseException, tuple, str)
_BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


def describe(_folder):
    exported = {
        f"{prefix}.{name}": getattr(module, name)
        for prefix, module in _MODULES.items()
        for name in module.__all__
        if hasattr(module, name)
    }
    errors = {name: value for name, value in exported.items() if _is_a(value, BaseException)}
    facts = {}
    for name, value in exported.items():
        if inspect.isclass(value):
            facts |= _class(name, value)
        elif callable(value):
            facts |= _signature(name, value)
        else:
            facts[name] = _plain(value)
    for name, error in errors.items():
        built_in = {base.__name__: True for base in error.__mro__ if base.__module__ == "builtins"}
        ours = {other: issubclass(error, errors[other]) for other in errors if other != name}
        facts[f"{name} is caught as"] = built_in | ours
    return facts


def _is_a(value, base):
    return inspect.isclass(value) and issubclass(value, base)


def _class(name, kind):
    facts = {name: "class"}
    if _is_a(kind, Enum):
        values = {member.name: member.value for member in kind}
        return facts | {f"{name} values": values, f"{name} is text": _is_a(kind, str)}
    if _is_a(kind, tuple):
        facts[f"{name} order"] = list(kind._fields)
    if _is_a(kind, wizards.Operation):
        facts[f"{name} is an Operation"] = True
    short = name.partition(".")[2]
    takes_anything = _is_a(kind, BaseException) and not inspect.isfunction(kind.__init__)
    if f"{short}()" not in _NOT_PUBLIC and not takes_anything:
        facts |= _signature(name, kind)
    for member in _members(kind):
        if f"{short}.{member}" in _NOT_PUBLIC:
            continue
        found = getattr(kind, member, None)
        if member.startswith("__"):
            facts[f"{name}.{member}"] = "method"
        elif inspect.isroutine(found):
            facts |= _signature(f"{name}.{member}", found)
        else:
            facts[f"{name}.{member}"] = "attribute"
    return facts


def _members(kind):
    inherited = {name for base in _FROM_LIBRARIES if _is_a(kind, base) for name in dir(base)}
    names = {*dir(kind), *getattr(kind, "model_fields", ())} - inherited
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return {name for name in names if not name.startswith("_") or name in ("__enter__", "__exit__")}


def _signature(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    facts, required = {}, []
    for position, parameter in enumerate(parameters):
        if parameter.kind is Parameter.VAR_POSITIONAL:
            facts[f"{name}(*)"] = {"position": position}
        elif parameter.kind is not Parameter.VAR_KEYWORD:
            facts[f"{name}({parameter.name})"] = _parameter(parameter, position)
            required += [parameter.name] * (parameter.default is Parameter.empty)
        elif options := _unpacked(function, parameter):
            facts |= {f"{name}({key})": {"keyword": True} for key in options.__annotations__}
            required += sorted(options.__required_keys__)
        else:
            facts[f"{name}(**)"] = {"keyword": True}
    return facts | {f"{name}()": {"requires": required}}


def _parameter(parameter, position):
    fact = {"position": position} if parameter.kind in _BY_POSITION else {}
    if parameter.kind is not Parameter.POSITIONAL_ONLY:
        fact["keyword"] = True
    if parameter.default is not Parameter.empty:
        fact["default"] = _plain(parameter.default)
    return fact


def _unpacked(function, parameter):
    """The TypedDict of `**options: Unpack[...]`."""
    annotation = parameter.annotation
    if isinstance(annotation, str):
        owner = function.__init__ if inspect.isclass(function) else function
        annotation = get_type_hints(owner)[parameter.name]
    return next(filter(is_typeddict, get_args(annotation)), None)


def _plain(value):
    if inspect.isroutine(value) or inspect.isclass(value):
        return "callable"
    if dataclasses.is_dataclass(value):
        value = dataclasses.asdict(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Enum):
        return value.value
    is_json = value is None or isinstance(value, str | int | float)
    return value if is_json and value != float("inf") else repr(value)
