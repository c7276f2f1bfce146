"""The bytes between host and board, and the numbers that a flashed board has built in."""

from firmware.framing import Decoder, encode
from firmware.protocol import (
    BAUD,
    FULL_RATE,
    MAX_ENCODER_RATE_HZ,
    MAX_STEP_RATE_HZ,
    PLAN_TICKS_PER_S,
    QUEUE_SEGMENTS,
    STATUS_PERIOD_MS,
    SUBSTEPS,
    VERSION,
    WATCHDOG_MS,
    WINDOW_FRAMES,
    Abort,
    Alarm,
    Arm,
    Axes,
    ClearAlarm,
    Configure,
    Control,
    ControlFlags,
    Flags,
    Hello,
    Identity,
    Inputs,
    Outputs,
    Pace,
    Resume,
    Segment,
    SegmentFlags,
    SetPosition,
    SetTool,
    Start,
    State,
    Status,
)

# Each with its sequence number. No two fields are alike, and signed ones are negative.
_FRAMES = {
    "Hello": (Hello(201), 0),
    "Control": (Control(3, 130, 13, 200, 32_768, 16_385, 40_000), 0),
    "Configure": (Configure(40_000.5, 24_960.25, 40_400, 2, 50_050), 0),
    "Segment": (Segment(6, 2_000_001, -70_002, -8_000_003, -260, -5), 255),
    "Start": (Start(-128, -7, 2, 1), 2),
    "Arm": (Arm(-3, -127, 123.5, 31.25, 1, -100_004, 4_000.75, 140), 3),
    "Abort": (Abort(), 4),
    "ClearAlarm": (ClearAlarm(), 5),
    "SetPosition": (SetPosition(-1_200, -2_000_000_000, 1), 6),
    "SetTool": (SetTool(65_000), 7),
    "Resume": (Resume(), 8),
    "Identity": (Identity(201, VERSION), 0),
    "Status": (Status(250, 4, 7, 99, 12, 5, 140, 40_001, -11, -70_000, -3, -6_666.5, 50_400), 0),
}
_CONSTANTS = {
    "VERSION": VERSION,
    "BAUD": BAUD,
    "SUBSTEPS": SUBSTEPS,
    "PLAN_TICKS_PER_S": PLAN_TICKS_PER_S,
    "FULL_RATE": FULL_RATE,
    "QUEUE_SEGMENTS": QUEUE_SEGMENTS,
    "WINDOW_FRAMES": WINDOW_FRAMES,
    "STATUS_PERIOD_MS": STATUS_PERIOD_MS,
    "WATCHDOG_MS": WATCHDOG_MS,
    "MAX_STEP_RATE_HZ": MAX_STEP_RATE_HZ,
    "MAX_ENCODER_RATE_HZ": MAX_ENCODER_RATE_HZ,
}
_VALUES = {
    "states": State,
    "alarms": Alarm,
    "axes": Axes,
    "inputs": Inputs,
    "outputs": Outputs,
    "flags": Flags,
    "paces": Pace,
    "segment flags": SegmentFlags,
    "control flags": ControlFlags,
}


def describe(_folder):
    facts = dict(_CONSTANTS)
    for name, kind in _VALUES.items():
        facts[name] = {member: int(value) for member, value in kind.__members__.items()}
    for name, (message, sequence) in _FRAMES.items():
        sent = encode(message, sequence)
        facts[f"frame {name}"] = sent.hex(" ")
        for heard, number in Decoder().feed(sent):
            facts[f"frame {name} decoded"] = {"sequence": number, **heard._asdict()}
    return facts
