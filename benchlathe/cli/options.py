"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from controller.boards.registry import BOARD_NAMES

*_OTHER_BOARDS, _LAST_BOARD = BOARD_NAMES

Program = Annotated[Path, Argument(metavar="PROGRAM", help="A G-code file.", show_default=False)]
Machine = Annotated[
    str, Option(metavar="NAME|FILE", help="A built-in machine, a TOML file or a LinuxCNC INI.")
]
Tools = Annotated[Path | None, Option(metavar="FILE", help="A LinuxCNC tool table.")]
ToolUnits = Annotated[
    str | None, Option(metavar="mm|inch", help="The tool table's units, if not the machine's.")
]
Json = Annotated[bool, Option("--json", help="Print JSON, in mm with X as a radius.")]
Stock = Annotated[
    str | None,
    Option(metavar="DxL", help="Diameter and length out of the chuck: 30x80 (mm) or 1x3in."),
]
StockFace = Annotated[
    float | None, Option(metavar="Z", help="Work Z of the bar's face, in mm.  [default: 0]")
]
Offsets = Annotated[
    Path | None, Option(metavar="FILE", help="Touched-off work and tool offsets, as JSON.")
]
Bore = Annotated[float | None, Option(metavar="D", help="Inside diameter of a tube, in mm.")]
Material = Annotated[
    str | None, Option(metavar="NAME", help="The work material, if not the machine's default.")
]
Tailstock = Annotated[bool, Option("--tailstock", help="Support the bar's end with a centre.")]
Port = Annotated[str, Option(metavar="P", help="The board's serial port.", show_default=False)]
OptionalPort = Annotated[str | None, Option(metavar="P", help="The board's serial port.")]
VfdPort = Annotated[str | None, Option(metavar="P", help="The VFD's serial port.")]
Board = Annotated[str, Option(metavar="KIND", help=f"{', '.join(_OTHER_BOARDS)} or {_LAST_BOARD}.")]
DrivePort = Annotated[
    str | None, Option(metavar="P", help="The serial link of drives that take the board's pulses.")
]
Vfd = Annotated[
    str | None, Option(metavar="PROFILE", help="The VFD's profile, if not the machine file's.")
]
Yes = Annotated[
    bool, Option("--yes", help="Answer yes to every prompt, tool changes and pauses too.")
]
Force = Annotated[
    bool, Option("--force", help="Go although the simulation shows a crash or a stall.")
]
