"""`lathe serve`"""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Option

from benchlathe.cli import groups, output

if TYPE_CHECKING:
    from benchlathe.api.checked_job import LoadOptions


@groups.taking(
    connection=(groups.optional_devices, groups.lathe, groups.touched_off),
    stock=(groups.placing, groups.cutting),
    language=(groups.language,),
)
def serve(
    connection: groups.Given,
    stock: groups.Given,
    language: groups.Given,
    listen: Annotated[
        str, Option(metavar="HOST:PORT", help="Where to listen; port 0 takes any that is free.")
    ] = "127.0.0.1:8350",
    folder: Annotated[
        Path | None, Option(metavar="DIR", help="Where programs are kept.  [default: user data]")
    ] = None,
) -> None:
    """Serve the operator panel, for a real lathe, or with no --port an emulated one."""
    from benchlathe.panel import server
    from benchlathe.panel.guards import is_loopback
    from benchlathe.panel.opening import open_panel

    def announce(address: str) -> None:
        print(address, flush=True)
        kind = "emulated" if panel.emulator else "REAL"
        output.say(f"Open that address for the {kind} lathe. Ctrl-C stops it.")
        output.say(f"Programs are in {panel.programs.folder}")
        if not is_loopback(host):
            output.say("warning: nothing is encrypted, so use only a network that you trust")

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # until the server takes it over
    listener, host = server.listen_on(listen)
    with listener, open_panel(folder, connection, stock, cast("LoadOptions", language)) as panel:
        server.serve(panel, listener, host, announce)
