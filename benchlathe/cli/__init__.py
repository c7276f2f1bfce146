"""The `lathe` command. Each command imports what it needs when it runs, so that help is quick."""

import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from benchlathe.cli import (
    doctor,
    emulate,
    firmware,
    manual,
    path,
    plan,
    run,
    serve,
    setup,
    shipped,
    simulate,
    size,
    tune,
    wizard,
)
from benchlathe.cli.failures import exit_status
from benchlathe.cli.output import say

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: list[Callable[..., None]] = [
    simulate.simulate,
    size.size,
    tune.tune,
    plan.plan,
    path.path,
    run.run,
    serve.serve,
    setup.setup,
    *manual.COMMANDS,
    doctor.doctor,
    emulate.emulate,
    shipped.machines,
    shipped.examples,
]
for command in _COMMANDS:
    app.command()(command)
app.command(context_settings=wizard.SETTINGS)(wizard.wizard)
app.add_typer(firmware.app, name="firmware")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"benchlathe {version('benchlathe')}")
        raise typer.Exit


@app.callback()
def _lathe(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Simulate and run CNC lathe jobs."""


def main() -> None:
    # Nothing here uses BLAS, whose threads cost more to start than a small job takes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="lathe")
    except Exception as error:
        if (status := exit_status(error)) is None:
            raise
        say(f"error: {error}")
        sys.exit(status)
