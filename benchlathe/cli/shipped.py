"""`lathe machines` and `lathe examples`: the files that come with the package."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from benchlathe.cli.output import show
from controller.errors import InputError, bad_input


def machines(
    name: Annotated[str | None, typer.Argument(help="Print this machine's file.")] = None,
) -> None:
    """List the built-in machines, or print one as the start of your own."""
    from benchlathe import load_machine
    from controller.axes import MotionLimits, axis_of
    from mechanics.machine.files import builtin_machines

    known = builtin_machines()
    if name in known:
        show((files("mechanics.machine") / "builtin" / f"{name}.toml").read_text("utf-8").rstrip())
        return
    if name is not None:
        raise InputError(f"no built-in machine is called {name!r}; there are {', '.join(known)}")
    for machine in map(load_machine, known):
        show(f"{machine.name}: spindle to {machine.spindle.max_rpm:g} rpm")
        for axis_name, limits in MotionLimits.of(machine).axes.items():
            axis = axis_of(machine, axis_name)
            margin = f" (derived, torque margin {machine.motion.torque_margin:g})"
            show(
                f"  {axis_name.upper()} {axis.min_mm:g} to {axis.max_mm:g} mm, "
                f"{limits.speed_mm_per_s * 60:.0f} mm/min, "
                f"{limits.acceleration_mm_per_s2:.0f} mm/s^2{margin if limits.derived else ''}"
            )


def examples(
    folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path("examples"),
) -> None:
    """Copy the example programs into a folder. No file is overwritten."""
    from benchlathe.api.examples import examples_folder
    from controller.files import atomic_write

    with bad_input():
        folder.mkdir(parents=True, exist_ok=True)
        for example in sorted(filter(Path.is_file, examples_folder().iterdir())):
            target = folder / example.name
            if target.exists():
                show(f"{target} is there already, and was kept")
                continue
            with atomic_write(target) as stream:
                stream.write(example.read_bytes())
            show(str(target))
