"""`lathe run`"""

from contextlib import ExitStack
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from benchlathe.cli import groups, options, output, terminal
from benchlathe.cli.failures import exit_status

if TYPE_CHECKING:
    from benchlathe import CheckedJob, Lathe


def _percent(what: str) -> object:
    return typer.Option(metavar="PERCENT", help=f"The {what} override to start with.")


@groups.taking(
    connection=groups.CONNECTION, loading=(groups.placing, groups.cutting, groups.language)
)
def run(
    program: options.Program,
    connection: groups.Given,
    loading: groups.Given,
    home: Annotated[bool, typer.Option("--home", help="Clear any alarm and home first.")] = False,
    yes: options.Yes = False,
    force: options.Force = False,
    from_line: Annotated[int | None, typer.Option(metavar="N", help="Start at this line.")] = None,
    single_block: Annotated[
        bool, typer.Option("--single-block", help="Hold after each block.")
    ] = False,
    optional_stop: Annotated[bool, typer.Option("--optional-stop", help="Pause at M1.")] = False,
    feed_override: Annotated[float, _percent("feed")] = 100,
    rapid_override: Annotated[float, _percent("rapid")] = 100,
    spindle_override: Annotated[float, _percent("spindle")] = 100,
    json: options.Json = False,
) -> None:
    """Simulate a job, then cut it on a real or emulated lathe."""
    import benchlathe

    if single_block and not terminal.has_keys():
        raise benchlathe.InputError("--single-block needs a terminal, where Enter goes on")
    lathe, failure = None, None
    answer, reviewed = terminal.answerer(yes), set[str]()
    loading["tailstock"] = loading["tailstock"] or None  # no flag leaves it to the set-up

    def tell(text: str) -> None:
        if text not in reviewed:
            output.say(text)

    try:
        with ExitStack() as stack:
            by_key = terminal.has_keys() and not yes
            lathe = benchlathe.connect(answer=None if by_key else answer, tell=tell, **connection)
            stack.enter_context(terminal.stopping_on_signals(lathe))
            stack.enter_context(lathe)
            lathe.adjust(
                feed=feed_override / 100,
                rapid=rapid_override / 100,
                spindle=spindle_override / 100,
                single_block=single_block,
                optional_stop=optional_stop,
            )
            with output.progress_bar("Simulating") as progress:
                job = lathe.load(
                    program, from_home=home, progress=progress, line=from_line, **loading
                )
            reviewed.update(_review(lathe, job, home, force))
            if not answer(f"The lathe will {'home, ' * home}move and start its spindle."):
                raise benchlathe.StoppedError("not started; --yes starts without asking")
            _cut(lathe, job, home, force)
    except (Exception, KeyboardInterrupt) as error:
        if exit_status(error) in (None, output.ExitStatus.BAD_INPUT):
            raise
        failure = error
    _conclude(lathe, failure, json)


def _review(lathe: "Lathe", job: "CheckedJob", home: bool, force: bool) -> list[str]:
    """Show what the simulation found, and refuse now what would be refused after homing.

    Gives the texts shown, which the lathe tells again as it starts.
    """
    from benchlathe import AlarmError, JobRefusedError, NotReadyError
    from benchlathe.api.checked_job import HIGHEST_FEED_OVERRIDE

    result, status = job.simulation, lathe.status()
    shown = [*(each.text for each in result.warnings), *(each.message for each in result.findings)]
    if restart := job.verdict.job.restart:
        output.say(str(restart))
        shown.append(str(restart))
    output.say_asides(result.program_name, result.notes, result.warnings)
    for finding in result.findings:
        output.say(output.finding_text(result.program_name, finding))
    if errors := job.objections(force):
        lathe.declare_stock_of(job)
        raise JobRefusedError(errors)
    if status.alarm and not home:
        raise AlarmError(status.alarm)
    if not (home or status.homed):
        raise NotReadyError("the lathe does not know where it is: add --home")
    duration = output.duration_text(result.cycle_time_s)
    output.say(f"{result.program_name} takes {duration} on {lathe.machine.name}.")
    if (safe := job.highest_safe_feed_override) < HIGHEST_FEED_OVERRIDE:
        output.say(f"Its feed override is safe up to {safe:.0%}.")
    return shown


def _cut(lathe: "Lathe", job: "CheckedJob", home: bool, force: bool) -> None:
    if terminal.has_keys():
        output.say(terminal.KEYS_HELP)
    with terminal.live_display(lathe):
        if home:
            lathe.declare_stock_of(job)
            lathe.home()
        lathe.run(job, force=force)


def _conclude(lathe: "Lathe | None", failure: BaseException | None, json: bool) -> None:
    line = lathe.status().line if lathe else 0
    alarm, findings = getattr(failure, "alarm", None), getattr(failure, "findings", None)
    fault = failure and (str(failure) or "stopped by the operator")
    if failure:
        output.say(f"error: line {line}: {fault}" if line else f"error: {fault}")
    if json:
        output.show_json(
            {
                "completed": failure is None,
                "line": findings[0].line if findings else line,
                "fault": fault,
                "alarm": alarm and asdict(alarm),
            }
        )
    elif not failure:
        output.show("The job is done.")
    raise typer.Exit((failure and exit_status(failure)) or output.ExitStatus.FINE)
