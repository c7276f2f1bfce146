"""What a connected lathe is doing."""

from dataclasses import dataclass

import numpy as np

from controller.alarms import Alarm
from controller.boards.interface import BoardInputs, BoardOutputs
from controller.runtime.live_lathe import LiveLathe
from controller.runtime.supervisor import RUNNING, Supervisor

_SPANS_LOOKED_AHEAD = 20_000


@dataclass(frozen=True)
class Status:
    """Lengths are mm, and X is a radius."""

    state: str
    """One of idle, alarm, homing, jogging, running, held, waiting (at a prompt) and busy."""
    homed: bool
    machine_x: float
    machine_z: float
    x: float
    z: float
    """The tool's tip in work coordinates."""
    rpm: float
    """Negative in reverse. Measured by the encoder, or else by the VFD, or else expected."""
    commanded_rpm: float
    spindle_current_a: float | None
    flood: bool
    mist: bool
    switches: dict[str, bool]
    tool: int
    line: int
    """The program's present line, or the last that it reached."""
    progress: float
    """The fraction of the job's motion that has been made."""
    feed_override: float
    rapid_override: float
    spindle_override: float
    single_block: bool
    optional_stop: bool
    prompt: str | None
    alarm: Alarm | None
    to_go_x: float = 0.0
    to_go_z: float = 0.0
    """What is left of the present move."""
    work_system: str = "G54"
    """The one that MDI and touch-offs use."""


def read_status(
    supervisor: Supervisor,
    live: LiveLathe,
    planned_s: float,
    offset: complex,
    work_system: str,
    tool: int,
) -> Status:
    """With the supervisor's lock held. `offset` places work zero unless a program has."""
    board, spindle, controls = supervisor.board, supervisor.spindle, supervisor.controls
    (slides, backlash), running = supervisor.place(), supervisor.activity == RUNNING
    work = slides - (live.offset if running and live.offset is not None else offset)
    target = _end_of_move(supervisor)
    to_go = 0j if target is None else target - backlash.offset - slides
    reading = spindle.driver.reading if spindle.driver else None
    return Status(
        state=_state(supervisor, live),
        homed=supervisor.homed,
        machine_x=slides.imag,
        machine_z=slides.real,
        x=work.imag,
        z=work.real,
        rpm=spindle.rpm,
        commanded_rpm=spindle.wanted.direction * spindle.wanted.rpm,
        spindle_current_a=reading.current_a if reading else None,
        flood=BoardOutputs.FLOOD in supervisor.coolant,
        mist=BoardOutputs.MIST in supervisor.coolant,
        switches={str(flag.name).lower(): flag in board.inputs for flag in BoardInputs},
        tool=tool,
        line=live.line,
        progress=min(live.done_s / planned_s, 1.0) if planned_s else 0.0,
        feed_override=controls.feed,
        rapid_override=controls.rapid,
        spindle_override=controls.spindle,
        single_block=controls.single_block,
        optional_stop=controls.optional_stop,
        prompt=live.prompt,
        alarm=supervisor.alarm,
        to_go_x=to_go.imag,
        to_go_z=to_go.real,
        work_system=work_system,
    )


def _state(supervisor: Supervisor, live: LiveLathe) -> str:
    if supervisor.alarm or not supervisor.activity:
        return "alarm" if supervisor.alarm else "idle"
    if live.prompt:
        return "waiting"
    at_rest = supervisor.board.held or not supervisor.board.stream
    return "held" if supervisor.controls.hold and at_rest else supervisor.activity


def _end_of_move(supervisor: Supervisor) -> complex | None:
    """Where the line, or the kind of move within a cycle, next changes."""
    stream = supervisor.board.stream
    if stream is None or supervisor.activity == "homing":
        return None
    trajectory = stream.planned.trajectory
    now_s = trajectory.time_s[-1] - (stream.duration_s - stream.done_s)
    span = int(trajectory.span_at(np.array([now_s]))[0])
    ahead = trajectory.labels[span : span + _SPANS_LOOKED_AHEAD]
    other = (ahead.line != ahead.line[0]) | (ahead.kind != ahead.kind[0])
    return complex(trajectory.position[span + (other.argmax() if other.any() else len(other))])
