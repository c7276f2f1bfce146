"""Every command of `lathe`, with its arguments and flags."""

import re
from enum import Enum
from pathlib import PurePath

from typer.main import get_command

from benchlathe import wizards
from benchlathe.cli import app
from tests.released.driving import lathe

_WIZARD_FLAG = re.compile(r"^  (--[\w-]+) (\S+)", re.MULTILINE)


def describe(folder):
    facts = dict(_command("lathe", get_command(app)))
    for name, schema in wizards.schemas().items():
        facts |= _wizard(name, schema, lathe(folder, f"wizard {name} --help").output)
    return facts


def _command(name, command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    required = []
    for parameter in command.params:
        # An argument's name is never typed, so it is known by its place.
        place = arguments.index(parameter) + 1 if parameter in arguments else None
        spellings = [f"argument {place}"] if place else [*parameter.opts, *parameter.secondary_opts]
        yield from ((f"{name} {spelling}", _parameter(parameter)) for spelling in spellings)
        required += spellings[:1] * parameter.required
    yield name, {"requires": required}
    for word, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {word}", inner)


def _parameter(parameter):
    fact = {"takes a value": not getattr(parameter, "is_flag", False)}
    if parameter.multiple or parameter.nargs == -1:
        fact["repeatable"] = True
    if parameter.envvar:
        fact["environment"] = parameter.envvar
    if not parameter.required:
        default = parameter.default
        fact["default"] = default.value if isinstance(default, Enum) else default
        if isinstance(default, PurePath):
            fact["default"] = default.as_posix()
    return fact


def _wizard(name, schema, help_text):
    facts = {f"lathe wizard {name}": {"requires": schema.get("required", [])}}
    for flag, _ in _WIZARD_FLAG.findall(help_text):
        field = schema["properties"][flag.removeprefix("--").replace("-", "_")]
        fact = {"takes a value": True, "default": field.get("default"), "unit": field.get("unit")}
        if "enum" in field:
            fact["choices"] = dict.fromkeys(field["enum"], True)
        facts[f"lathe wizard {name} {flag}"] = fact
    return facts
