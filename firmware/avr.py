"""Building the firmware for an ATmega328P, and writing it to one."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from firmware.c_header import protocol_header
from firmware.toolchain import cached_build, find_tool, require_header, run_tool

CHIP = "atmega328p"
CLOCK_HZ = 16_000_000
FLASH_BYTES = 32_256
"""What the Uno's boot loader leaves."""
RAM_BYTES = 2048

Wiring = Mapping[str, tuple[str, int, bool] | None]
"""For each signal its port's letter, its bit and whether it is active low; None if unused."""

_PACKAGES = "gcc-avr avr-libc"
_FLAGS = (
    *(f"-mmcu={CHIP}", f"-DF_CPU={CLOCK_HZ}L", "-std=gnu11", "-O2", "-flto", "-mrelax"),
    *("-fshort-enums", "-Wall", "-Wextra"),
)


@dataclass(frozen=True)
class Image:
    folder: Path

    @property
    def hex_file(self) -> Path:
        return self.folder / "firmware.hex"

    @property
    def flash(self) -> bytes:
        return (self.folder / "firmware.bin").read_bytes()

    @property
    def static_ram_bytes(self) -> int:
        """All but the stack."""
        _, data, bss = (self.folder / "size.txt").read_text().splitlines()[1].split()[:3]
        return int(data) + int(bss)


def sources_in(folder: str) -> dict[str, str]:
    """The C of one of this package's folders, by file name."""
    entries = (files("firmware") / folder).iterdir()
    return {e.name: e.read_text("utf-8") for e in entries if e.name.endswith((".c", ".h"))}


def build(wiring: Wiring, extra_flags: tuple[str, ...] = ()) -> Image:
    sources = sources_in("core") | sources_in(f"ports/{CHIP}")
    sources |= {"protocol.h": protocol_header(), "pins.h": _pins_header(wiring)}
    compiler = [find_tool("avr-gcc", _PACKAGES), *_FLAGS, *extra_flags]
    units = sorted(name for name in sources if name.endswith(".c"))
    command = [*compiler, *units, "-lm", "-o", "firmware.elf"]

    def make(folder: Path) -> None:
        require_header(compiler, "avr/io.h", _PACKAGES)
        run_tool(command, folder)
        objcopy, size = (find_tool(name, "binutils-avr") for name in ("avr-objcopy", "avr-size"))
        for form, name in (("ihex", "firmware.hex"), ("binary", "firmware.bin")):
            run_tool([objcopy, "-O", form, "-j.text", "-j.data", "firmware.elf", name], folder)
        (folder / "size.txt").write_text(run_tool([size, "firmware.elf"], folder))

    return Image(cached_build(sources, command, make))


def flash(image: Image, port: str, baud: int) -> None:
    """Write it through the Arduino boot loader, and read it back."""
    command = [find_tool("avrdude", "avrdude"), "-q", "-p", CHIP, "-c", "arduino"]
    # The file goes by its bare name, as avrdude splits this argument at colons.
    command += ["-P", port, "-b", str(baud), "-D", "-U", f"flash:w:{image.hex_file.name}:i"]
    run_tool(command, image.folder)


def _pins_header(wiring: Wiring) -> str:
    lines = ["/* Generated from the machine file's [board]. */", "#pragma once"]
    for signal, pin in wiring.items():
        port, mask, active_low = (pin[0], 1 << pin[1], pin[2]) if pin else ("B", 0, False)
        lines.append(f"#define PIN_{signal.upper()} &PIN{port}, {mask:#04x}, {int(active_low)}")
    return "\n".join([*lines, ""])
