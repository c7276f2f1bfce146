"""Options that several commands take together, and pass on to the API under the same names.

Each group is the signature of a function that is never called.
"""

import inspect
from collections.abc import Callable
from types import GenericAlias
from typing import Annotated, Any

from typer import Option

from benchlathe.cli import options
from gcode.options import READING_OPTIONS, ReadingOption

Given = dict[str, Any]
"""A group's values, by name."""
Command = Callable[..., None]


def lathe(
    machine: options.Machine = "tabletop",
    tools: options.Tools = None,
    tool_units: options.ToolUnits = None,
) -> None: ...


def placing(
    stock: options.Stock = None,
    stock_face: options.StockFace = None,
) -> None: ...


def cutting(
    bore: options.Bore = None,
    material: options.Material = None,
    tailstock: options.Tailstock = False,
) -> None: ...


def devices(
    port: options.Port,
    vfd_port: options.VfdPort = None,
    board: options.Board = "benchlathe",
    vfd: options.Vfd = None,
    drive_port: options.DrivePort = None,
) -> None: ...


def optional_devices(
    port: options.OptionalPort = None,
    vfd_port: options.VfdPort = None,
    board: options.Board = "benchlathe",
    vfd: options.Vfd = None,
    drive_port: options.DrivePort = None,
) -> None: ...


def touched_off(offsets: options.Offsets = None) -> None: ...


def language() -> None:
    """Its parameters are the reading options, as `gcode.options` declares them."""


def _reading_parameter(name: str, option: ReadingOption) -> inspect.Parameter:
    metavar = option.metavar or "|".join(option.choices) or None
    kind: Any = bool
    if metavar:
        kind = (GenericAlias(list, option.repeats) if option.repeats else str) | None
    flag = Option(option.flag or f"--{name.replace('_', '-')}", metavar=metavar, help=option.help)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if metavar else False,
        annotation=Annotated[kind, flag],
    )


language.__dict__["__signature__"] = inspect.Signature(
    [_reading_parameter(name, option) for name, option in READING_OPTIONS.items()]
)

SIMULATION = (placing, cutting, touched_off, lathe, language)
CONNECTION = (devices, lathe, touched_off)


def taking(**groups: tuple[Command, ...]) -> Callable[[Command], Command]:
    """Replace each named parameter of a command by the options of its groups."""
    members = {name: [p for g in parts for p in _parameters(g)] for name, parts in groups.items()}

    def decorate(action: Command) -> Command:
        def command(**given: Any) -> None:
            grouped = {
                name: {parameter.name: given.pop(parameter.name) for parameter in parameters}
                for name, parameters in members.items()
            }
            action(**given, **grouped)

        expanded = [p for own in _parameters(action) for p in members.get(own.name, [own])]
        return presented_as(command, action, expanded)

    return decorate


def presented_as(command: Command, action: Command, parameters: list[inspect.Parameter]) -> Command:
    """Make Typer see `command` with those parameters, and the name and help of `action`."""
    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    command.__dict__["__signature__"] = inspect.Signature(keywords)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    command.__name__, command.__doc__ = action.__name__, action.__doc__
    return command


def _parameters(function: Command) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())
