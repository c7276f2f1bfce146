"""The commands that set a lathe up: `home`, `jog`, `mdi`, `touch-off`, `wear`, `reset`, `status`.

They take the same options, which `on_a_lathe` adds to each.
"""

import inspect
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from benchlathe.cli import groups, options, output, terminal
from benchlathe.cli.failures import exit_status

if TYPE_CHECKING:
    from benchlathe import Lathe


def _answering(yes: options.Yes = False, json: options.Json = False) -> None: ...


def on_a_lathe(action: groups.Command) -> groups.Command:
    """A command that connects, calls `action` with the lathe, and prints where that leaves it."""

    def command(connection: groups.Given, answering: groups.Given, **arguments: Any) -> None:
        import benchlathe

        answer = terminal.answerer(answering["yes"])
        lathe = benchlathe.connect(answer=answer, tell=output.say, **connection)
        with terminal.stopping_on_signals(lathe), lathe:
            action(lathe, **arguments)
            now = lathe.status()
        if answering["json"]:
            output.show_json(asdict(now))
        else:
            output.show(terminal.status_text(now) + ("" if now.homed else "  not homed"))
        if now.alarm:
            raise benchlathe.AlarmError(now.alarm)

    own = list(inspect.signature(action).parameters.values())[1:]
    shared = list(inspect.signature(command).parameters.values())[:2]
    taking = groups.taking(connection=(*groups.CONNECTION, groups.placing), answering=(_answering,))
    return taking(groups.presented_as(command, action, [*own, *shared]))


def status(lathe: "Lathe") -> None:
    """Show where the lathe stands, and any alarm."""


def reset(lathe: "Lathe") -> None:
    """Clear an alarm whose cause has gone."""
    lathe.reset()


def home(
    lathe: "Lathe",
    here: Annotated[
        bool, typer.Option("--here", help="With no switches: take the present place as home.")
    ] = False,
    force: options.Force = False,
) -> None:
    """Clear any alarm, take the tool out of any bore, and find the switches, X first."""
    lathe.home(here=here, force=force)


def jog(
    lathe: "Lathe",
    x: Annotated[float, typer.Option(metavar="MM", help="The cross slide's travel.")] = 0,
    z: Annotated[float, typer.Option(metavar="MM", help="The carriage's travel.")] = 0,
    feed: Annotated[float, typer.Option(metavar="MM/MIN")] = 600,
    force: options.Force = False,
) -> None:
    """Move the slides by a distance, stopping short of a crash."""
    lathe.jog(x, z, feed_mm_per_min=feed, force=force)


def mdi(
    lathe: "Lathe",
    lines: Annotated[
        list[str] | None, typer.Argument(metavar="[LINE]...", help="Else from standard input.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Check lines of G-code and run them. The spindle stops when the command ends."""
    if lines or not sys.stdin.isatty():
        for line in lines or filter(str.strip, sys.stdin):
            lathe.mdi(line, force=force)
        return
    output.say("Type G-code; X is a radius until G7. Ctrl-C stops, and an empty line ends.")
    while line := _prompt(lathe):
        try:
            lathe.mdi(line, force=force)
        except Exception as error:
            if exit_status(error) is None:
                raise
            output.say(f"error: {error}")


def _prompt(lathe: "Lathe") -> str:
    output.say(terminal.status_text(lathe.status()))
    return sys.stdin.readline().strip()


def touch_off(
    lathe: "Lathe",
    diameter: Annotated[
        float | None, typer.Option(metavar="MM", help="The diameter that the tip is at.")
    ] = None,
    z: Annotated[float | None, typer.Option(metavar="MM", help="The Z that the tip is at.")] = None,
    tool: Annotated[
        bool, typer.Option("--tool", help="Set the offset of the tool in the post.")
    ] = False,
    system: Annotated[str, typer.Option(metavar="G54..G59", help="The work system.")] = "G54",
) -> None:
    """Say where the tool's tip is, which sets and saves an offset."""
    lathe.touch_off(diameter=diameter, z=z, tool=tool, system=system)
    output.say(f"Saved in {lathe.offsets_file}")


def wear(
    lathe: "Lathe",
    tool: Annotated[int, typer.Argument(help="The tool's number.")],
    diameter: Annotated[
        float | None, typer.Option(metavar="MM", help="How much larger it is to cut.")
    ] = None,
    z: Annotated[float | None, typer.Option(metavar="MM")] = None,
) -> None:
    """Set and save a tool's wear offsets."""
    lathe.set_wear(tool, diameter=diameter, z=z)
    output.say(f"Saved in {lathe.offsets_file}")


COMMANDS = [on_a_lathe(action) for action in (home, jog, mdi, touch_off, wear, reset, status)]
