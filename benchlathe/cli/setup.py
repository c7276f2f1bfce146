"""`lathe setup`"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

from benchlathe.cli import groups, options, output

if TYPE_CHECKING:
    from benchlathe import LatheSetup


@groups.taking(connection=(groups.optional_devices, groups.lathe, groups.touched_off))
def setup(
    connection: groups.Given,
    stock: options.Stock = None,
    stock_face: options.StockFace = None,
    bore: options.Bore = None,
    material: options.Material = None,
    tailstock: Annotated[
        bool | None, Option("--tailstock/--no-tailstock", help="Whether a centre supports the bar.")
    ] = None,
    no_stock: Annotated[bool, Option("--no-stock", help="Forget the bar.")] = False,
    tool: Annotated[
        int | None, Option(metavar="N", help="The tool in the post; 0 for none.")
    ] = None,
    forget_touch_off: Annotated[
        list[str] | None, Option(metavar="x|z", help="That axis of G54 follows the bar again.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Show or change what is in the chuck and the post. --stock is a fresh bar.

    No port is opened: --port, --machine and --offsets only say which lathe is meant.
    """
    from benchlathe.api.lathe_setup import SetupChange, change_saved_setup

    change = SetupChange(
        stock, stock_face, bore, material, tailstock, no_stock, tool, forget_touch_off or ()
    )
    now = change_saved_setup(
        connection["machine"], connection["port"], connection["offsets"], change
    )
    for warning in now.warnings:
        output.say(f"warning: {warning}")
    if json:
        output.show_json(now.document())
    else:
        output.show("\n".join(f"{name:12}{text}" for name, text in _rows(now)))


def _rows(setup: "LatheSetup") -> Iterator[tuple[str, str]]:
    if bar := setup.stock:
        tube = f", bore {bar.bore_mm:g} mm" * bool(bar.bore_mm)
        guess = " (a guess from the last program)" * setup.stock_guessed
        yield (
            "Bar",
            f"{bar.diameter_mm:g}x{bar.length_mm:g} mm{tube}, face at Z{bar.face_z_mm:zg}{guess}",
        )
        yield "Cut", _cut_text(setup)
    else:
        yield "Bar", "not known"
    yield "Material", setup.material
    yield "Tailstock", "in use" if setup.tailstock else "not in use"
    doubt = "" if setup.tool_confirmed else " (to be confirmed)"
    yield "Tool", (f"T{setup.tool}" if setup.tool else "none") + doubt
    yield "Touched off", _lengths_text(setup.touch_offs) or "nothing"
    if shift := _lengths_text({name.upper(): mm for name, mm in setup.shift.items() if mm}):
        yield "G92 shift", shift
    yield "Saved in", f"{setup.file}, and the offsets in {setup.offsets_file}"


def _cut_text(setup: "LatheSetup") -> str:
    if setup.cut_unrecorded:
        return "further than is recorded: a job is under way, or was cut off"
    if not setup.section:
        return "not yet"
    return f"yes; it stands {max(z_mm for z_mm, _ in setup.section):.2f} mm out of the jaws"


def _lengths_text(lengths_mm: dict[str, float]) -> str:
    """People see X as a diameter."""
    shown = (
        f"{name} {2 * mm:z.3f} (diameter)" if name.endswith("X") else f"{name} {mm:z.3f}"
        for name, mm in lengths_mm.items()
    )
    return ", ".join(shown)
