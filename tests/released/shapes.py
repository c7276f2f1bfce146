"""The keys and attributes of values, nested, with their types."""

import dataclasses
import inspect
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from numbers import Integral, Real
from pathlib import PurePath

import numpy as np

_TYPES = {
    type(None): "null",
    bool | np.bool_: "boolean",
    Integral: "integer",
    Real: "number",
    str: "string",
    PurePath: "path",
    Mapping: "object",
    list | tuple: "array",
}
_SPINDLE_CURRENT = "spindle_current_a"
"""Null until the VFD has first answered, so which type is seen is a matter of timing."""


class Shapes:
    """Gathers what is seen under each name. Attributes in `opaque` are not looked into."""

    def __init__(self, opaque=()):
        self._opaque, self._types, self._orders = opaque, defaultdict(set), {}

    def add(self, name, value):
        self._types[name].add(_type_of(value))
        if _SPINDLE_CURRENT in name:
            self._types[name] |= {"null", "number"}
        if hasattr(value, "_fields"):
            self._orders[name] = list(value._fields)
        if attributes := _attributes(value):
            for attribute in attributes:
                self.add_attribute(name, value, attribute)
        elif isinstance(value, Mapping):
            for key, item in value.items():
                self.add(f"{name}[{key if isinstance(key, str) else '*'}]", item)
        elif isinstance(value, list | tuple):
            for item in value:
                self.add(f"{name}[]", item)

    def add_attribute(self, name, owner, attribute):
        if not hasattr(owner, attribute):
            return
        if attribute in self._opaque:
            self._types[f"{name}.{attribute}"].add("opaque")
        else:
            self.add(f"{name}.{attribute}", getattr(owner, attribute))

    def facts(self):
        facts = {name: {"types": sorted(types)} for name, types in self._types.items()}
        for name, order in self._orders.items():
            facts[name]["order"] = order
        return facts


def _type_of(value):
    if isinstance(value, np.ndarray):
        return f"{value.ndim}-d array of {'floats' if value.dtype.kind == 'f' else 'integers'}"
    return next((name for kind, name in _TYPES.items() if isinstance(value, kind)), "record")


def _attributes(value):
    if dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value)]
    elif not (fields := getattr(value, "_fields", ())):
        return []
    computed = inspect.getmembers(type(value), lambda m: isinstance(m, property | cached_property))
    return [name for name in (*fields, *dict(computed)) if not name.startswith("_")]
