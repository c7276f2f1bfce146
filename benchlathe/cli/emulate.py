"""`lathe emulate`"""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from benchlathe.cli import options, output
from controller.boards.registry import OWN_KIND


def emulate(
    dir: Annotated[
        Path, Option("--dir", metavar="DIR", help="Where the ports and state.json appear.")
    ],
    machine: options.Machine = "tabletop",
    board: options.Board = OWN_KIND,
    firmware: Annotated[
        str, Option(metavar="python|avr", help="A board in Python, or the real image under simavr.")
    ] = "python",
    vfd: Annotated[
        str | None, Option(metavar="PROFILE", help="The VFD's profile, if not the machine's.")
    ] = None,
    stock: options.Stock = None,
    stock_face: options.StockFace = None,
    bore: options.Bore = None,
    material: options.Material = None,
    tailstock: options.Tailstock = False,
    tools: options.Tools = None,
    tool_units: options.ToolUnits = None,
    fault: Annotated[
        list[str] | None,
        Option(metavar="NAME[=VALUE]", help="Start with a fault, such as droop=0.1. Repeatable."),
    ] = None,
) -> None:
    """Serve a virtual lathe on the serial ports DIR/board and DIR/vfd."""
    from benchlathe.api.emulating import serve_lathe
    from sim.emulation.folder import Folder

    folder = Folder(dir)
    serve_lathe(
        dir,
        {
            "machine": machine,
            "board": board,
            "firmware": firmware,
            "vfd": vfd,
            "stock": stock,
            "stock_face": stock_face,
            "bore": bore,
            "material": material,
            "tailstock": tailstock,
            "tools": tools,
            "tool_units": tool_units,
            "faults": dict(map(_fault_setting, fault or [])),
        },
        on_ready=lambda: output.show(
            f"Ready: --port {folder.board_ports(board)} --vfd-port {folder.vfd}"
        ),
        warn=lambda text: output.say(f"warning: {text}"),
    )


def _fault_setting(text: str) -> tuple[str, object]:
    name, has_value, value = text.partition("=")
    name = name.replace("-", "_")
    if not has_value:
        return name, 1 if name == "vfd_trip" else True
    for parse in (json.loads, float):
        try:
            return name, parse(value)
        except ValueError:
            continue
    return name, value
