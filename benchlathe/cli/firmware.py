"""`lathe firmware`"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchlathe.cli import options, output
from controller.errors import bad_input
from controller.files import refuse_overwriting

if TYPE_CHECKING:
    from firmware.avr import Image

app = typer.Typer(
    name="firmware",
    help="Build the firmware for an Arduino Uno, or write it to one.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def build(
    machine: options.Machine = "tabletop",
    output_file: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The Intel HEX file to write.")
    ] = Path("benchlathe.hex"),
) -> None:
    """Compile the firmware for the pins in the machine's [board] table."""
    from controller.files import atomic_write
    from firmware.avr import FLASH_BYTES, RAM_BYTES

    refuse_overwriting(output_file, machine)
    image = _image_for(machine)
    with bad_input(), atomic_write(output_file) as stream:
        stream.write(image.hex_file.read_bytes())
    output.show(f"Wrote {output_file}")
    output.show(f"Flash  {len(image.flash):,} of {FLASH_BYTES:,} bytes")
    output.show(f"RAM    {image.static_ram_bytes:,} of {RAM_BYTES:,} bytes, and the stack")


@app.command()
def flash(
    port: Annotated[
        str, typer.Option(metavar="P", help="The board's serial port.", show_default=False)
    ],
    machine: options.Machine = "tabletop",
    baud: Annotated[
        int, typer.Option(min=1, metavar="N", help="The boot loader's; 57600 on older Nanos.")
    ] = 115_200,
) -> None:
    """Build the firmware, write it to the board and verify it. Switch the lathe off first."""
    from controller.links.ports import DeviceError, SerialPort
    from firmware import avr
    from firmware.toolchain import MissingToolError, ToolFailedError

    image = _image_for(machine)
    # avrdude takes no notice of the lock that a running job holds on the port.
    SerialPort(port, baud).close()
    try:
        with bad_input(MissingToolError):
            avr.flash(image, str(Path(port).absolute()) if os.name == "posix" else port, baud)
    except ToolFailedError as error:
        advice = "check that the board is an Uno, and that --baud is its boot loader's"
        raise DeviceError(f"{port}: {advice}. {error}") from error
    output.show(f"Wrote and verified {len(image.flash):,} bytes on {port}")


def _image_for(machine: str) -> "Image":
    from controller.job.machine import load_machine
    from firmware import avr
    from firmware.toolchain import MissingToolError, ToolFailedError

    with bad_input(MissingToolError, ToolFailedError):
        return avr.build(load_machine(machine).board.wiring)
