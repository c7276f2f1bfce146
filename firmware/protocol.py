"""The messages between host and board, defined once for Python and C.

The host plans; the board replays. A motion is a queue of segments, each a stretch of constant
acceleration on both axes, and the board steps wherever that position crosses a half step. It walks
the queue by a plan clock, which runs either at some rate against the board's timer or with the
spindle's angle. Hold, override and running short of segments all just change that rate, so the
tool never leaves the path.
"""

from enum import IntEnum, IntFlag
from typing import Annotated, NamedTuple

VERSION = 2
BAUD = 115_200

SUBSTEPS = 256
"""Positions in segments count this many to a step. The step count is the position, rounded."""
PLAN_TICKS_PER_S = 200_000
FULL_RATE = 0x8000
"""The plan clock keeping pace with real time; no rate is higher."""
QUEUE_SEGMENTS = 40
WINDOW_FRAMES = 4
"""How many sequenced frames the host may have unacknowledged."""

STATUS_PERIOD_MS = 20
WATCHDOG_MS = 350
"""With no good frame for this long, a board that is moving or has an output on is WAITING."""
OUTPUTS_OFF_MS = 100
"""After a controlled alarm, outputs drop once the axes rest, and at the latest this much later."""

MAX_STEP_RATE_HZ = 40_000
"""For each axis."""
MAX_ENCODER_RATE_HZ = 36_000
"""Quadrature counts."""
THREAD_SLOWEST_PERCENT = 50
THREAD_FASTEST_PERCENT = 150
"""A pass goes on between these shares of the spindle speed that it was planned for."""
STEP_HIGH_NS = 5_000
STEP_LOW_NS = 10_000
DIRECTION_SETUP_NS = 20_000
DIRECTION_HOLD_NS = 20_000
"""The least times that the board gives the drives."""


class Wire(NamedTuple):
    """How a field travels: little-endian, as "unsigned", "signed" or IEEE "float"."""

    kind: str
    size: int


U8 = Annotated[int, Wire("unsigned", 1)]
U16 = Annotated[int, Wire("unsigned", 2)]
I8 = Annotated[int, Wire("signed", 1)]
I24 = Annotated[int, Wire("signed", 3)]
I32 = Annotated[int, Wire("signed", 4)]
F32 = Annotated[float, Wire("float", 4)]


class State(IntEnum):
    IDLE = 0
    """At rest, with no motion started. An alarm may be latched."""
    MOVING = 1
    HELD = 2
    """At rest within a motion: by hold, a rate of zero, the barrier or an empty queue."""
    ARMED = 3
    """A pass waits for its spindle angle."""
    THREADING = 4
    STOPPING = 5
    """Ramping down or escaping. The queue is then dropped, and the state becomes IDLE."""


class Alarm(IntEnum):
    """The first is latched until `ClearAlarm`. Meanwhile outputs are off and nothing starts.

    Those up to POSITION_LOST cut the pulses at once and clear HOMED, even if another alarm is
    latched, which they replace unless it is EMERGENCY_STOP. The others stop under control, by the
    escape if in a thread, and the outputs drop as OUTPUTS_OFF_MS says.
    """

    NONE = 0
    EMERGENCY_STOP = 1
    X_LIMIT = 2
    Z_LIMIT = 3
    DRIVE_FAULT = 4
    POSITION_LOST = 5
    """The board could not keep up, or was asked for more than MAX_STEP_RATE_HZ."""
    HOST_SILENT = 6
    """No good frame for `Configure.patience_ms`, while moving or with an output on."""
    ENCODER_LOST = 7
    """While armed or threading: no counts, no index, or a speed far from the pass's."""
    ENCODER_MISCOUNT = 8
    """While armed or threading: the counts between two indexes were not those configured."""
    BAD_COMMAND = 9
    """A command that the state or the queue does not allow."""


class Axes(IntFlag):
    X = 1
    Z = 2


class Inputs(IntFlag):
    """Set when active, whatever the level on the pin."""

    X_LIMIT = 1
    Z_LIMIT = 2
    EMERGENCY_STOP = 4
    DRIVE_FAULT = 8


class Outputs(IntFlag):
    SPINDLE_ENABLE = 1
    SPINDLE_REVERSE = 2
    FLOOD = 4
    MIST = 8


class Flags(IntFlag):
    HOMED = 1
    CONFIGURED = 2
    PROBED = 4
    """The last motion met its switch; `Status.probe_steps` says where."""
    X_MOVED = 8
    Z_MOVED = 16
    """The axis has stepped since power-up, so its next flag means something."""
    X_WENT_PLUS = 32
    Z_WENT_PLUS = 64
    """The direction of the axis's last step."""
    WAITING = 128
    """The host fell silent, so until `Resume` a timed motion holds and no pass begins. A pass that
    has begun goes on, and so does its retract. An alarm or a `Hello` clears it too."""


class Pace(IntEnum):
    """Which of `Control`'s rates a segment runs at."""

    RAPID = 0
    FEED = 1
    PER_REVOLUTION = 2


class SegmentFlags(IntFlag):
    PACE = 3
    """These two bits hold a `Pace`."""
    LAST = 4
    """The motion ends here, at rest."""


class ControlFlags(IntFlag):
    HOLD = 1
    BARRIER = 2


class Hello(NamedTuple):
    """Opens a conversation: the next sequenced frame is number 0. Answered by `Identity`.

    It ends any motion and drops the outputs, with the alarm HOST_SILENT if there was either.
    Position, HOMED, tool, configuration and a latched alarm are kept.
    """

    nonce: U8


class Control(NamedTuple):
    """What the host wants now. It is sent again every STATUS_PERIOD_MS, and is the heartbeat.

    The plan clock moves towards its rate as fast as the axes' accelerations allow. A thread
    ignores hold, barrier and rates.
    """

    flags: U8
    barrier: U8
    """With BARRIER: come to rest as `Status.segments_done` reaches this, or as soon after."""
    outputs: U8
    spindle_duty: U8
    """The PWM speed output, from 0 to 255; off without SPINDLE_ENABLE."""
    rapid_rate: U16
    feed_rate: U16
    per_revolution_rate: U16


class Configure(NamedTuple):
    """When IDLE. It also enables the drives, which stay on unless EMERGENCY_STOP is latched."""

    x_steps_per_s2: F32
    z_steps_per_s2: F32
    """For every change of rate, and for the escape."""
    encoder_counts_per_rev: U16
    """0 for no encoder."""
    inverted_axes: U8
    """`Axes` whose direction pin is low, not high, for plus."""
    patience_ms: U16 = WATCHDOG_MS
    """The silence that raises HOST_SILENT; at least WATCHDOG_MS."""


class Segment(NamedTuple):
    """Joins the queue, or is dropped while an alarm is latched or the board is stopping.

    At the fraction u of its duration an axis has gone travel * u - bend * u * (1 - u) substeps.
    """

    flags: U8
    plan_ticks: I24
    x_travel: I24
    z_travel: I24
    x_bend: I24
    z_bend: I24


class Start(NamedTuple):
    """Play the queue by the timer, until a LAST segment. More may join on the way.

    Short of segments, the board slows so as to rest at the queue's end, and goes on when more come.
    """

    x_substeps: I8
    z_substeps: I8
    """Where the motion starts, from the present step count."""
    ignored_limits: U8
    """`Axes` whose switch raises no alarm until the next `Start` or `Arm`. Any other does when it
    becomes active, or if it is active as a motion starts."""
    probed_limit: U8
    """One of `Axes`, or 0. Its switch raises no alarm; when it is active, the board notes the
    axis's count and stops as `Abort` does."""


class Arm(NamedTuple):
    """Play the queue, which holds a whole pass, by spindle angle in the present sense of turning.

    The board first sees a whole revolution with the right count between two indexes, unless it
    has just seen one. The plan clock then starts at the next `start_counts`, at most a revolution,
    past the index's rising edge. A pass that fails or is aborted before then makes no escape.
    """

    x_substeps: I8
    z_substeps: I8
    start_counts: F32
    plan_ticks_per_count: F32
    escape_axis: U8
    """One of `Axes`, or 0 to stop only. If the pass fails, it goes to `escape_steps` by the timer
    while the other axis ramps down."""
    escape_steps: I32
    escape_steps_per_s: F32
    retract_segments: U8 = 0
    """If not 0, the motion goes on by the timer after the pass's LAST segment, as if started. That
    many segments are its retract: they are made though WAITING, and a stop in them escapes."""


class Abort(NamedTuple):
    """Ramp down on the path, or escape from a thread; then drop the queue. No alarm."""


class ClearAlarm(NamedTuple):
    """When IDLE. An emergency stop or a drive fault that is still active stays latched."""


class SetPosition(NamedTuple):
    """When IDLE."""

    x_steps: I32
    z_steps: I32
    homed: U8


class SetTool(NamedTuple):
    """The board only remembers it, so that the next host knows what is in the post."""

    number: U16


class Resume(NamedTuple):
    """Ends WAITING. A mere heartbeat does not, since the host must first look at the spindle."""


class Identity(NamedTuple):
    """The first two fields keep their place in every version."""

    nonce: U8
    version: U8


class Status(NamedTuple):
    """Sent every STATUS_PERIOD_MS once greeted, and as soon as may be after a sequenced frame or
    a change of state. It shows the effect of every frame that it acknowledges."""

    expected: U8
    """The number of the sequenced frame wanted next. Any other is ignored."""
    state: U8
    alarm: U8
    flags: U8
    inputs: U8
    outputs: U8
    segments_done: U8
    """Since the last `Start` or `Arm`, modulo 256."""
    tool: U16
    x_steps: I32
    z_steps: I32
    probe_steps: I32
    encoder_counts_per_s: F32
    """Positive when the spindle turns forward; 0 once it stands."""
    counts_between_indexes: U16
    """For the last whole revolution; 0 before the first."""


Unsequenced = Hello | Control
Sequenced = Configure | Segment | Start | Arm | Abort | ClearAlarm | SetPosition | SetTool | Resume
Reply = Identity | Status
Message = Unsequenced | Sequenced | Reply

CODES: dict[type[Message], int] = {
    Hello: 0x01,
    Control: 0x02,
    Configure: 0x10,
    Segment: 0x11,
    Start: 0x12,
    Arm: 0x13,
    Abort: 0x14,
    ClearAlarm: 0x15,
    SetPosition: 0x16,
    SetTool: 0x17,
    Resume: 0x18,
    Identity: 0x81,
    Status: 0x82,
}
