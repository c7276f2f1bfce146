"""The core is portable: it builds for this machine, and runs under the sanitizers."""

import random
import subprocess

import pytest

from firmware import protocol as p
from firmware.avr import sources_in
from firmware.c_header import protocol_header
from firmware.framing import Decoder, encode, layout
from tests import ROOT
from tests.firmware.plans import line
from tests.firmware.rig import FULL_SPEED, STEPS_PER_S2
from tests.system_tools import require_tool

pytestmark = pytest.mark.system_tool

NATIVE = ROOT / "firmware" / "ports" / "native"
FLAGS = "-std=c11 -O1 -Wall -Wextra -Wpedantic -Wshadow -Werror -fno-sanitize-recover=all"
SANITIZERS = "-fsanitize=address,undefined,float-cast-overflow"
CONFIGURE = p.Configure(STEPS_PER_S2, STEPS_PER_S2, 400, 0)
TENTH_OF_A_SECOND = encode(FULL_SPEED).ljust(1000, b"\0")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("native")
    for name, text in (sources_in("core") | {"protocol.h": protocol_header()}).items():
        (folder / name).write_text(text)
    command = [require_tool("gcc", "gcc"), *FLAGS.split(), SANITIZERS, f"-I{NATIVE}", "-I."]
    subprocess.run(
        [*command, NATIVE / "main.c", *folder.glob("*.c"), "-lm"], cwd=folder, check=True
    )

    def run(data):
        """The statuses sent, and the net pulses."""
        done = subprocess.run(
            folder / "a.out",
            input=encode(p.Hello(1)) + data,
            capture_output=True,
            timeout=60,
            env={"ASAN_OPTIONS": "detect_leaks=0"},
        )
        assert done.returncode == 0, done.stderr.decode()
        statuses = [frame.message for frame in Decoder().feed(done.stdout)][1:]
        return statuses, dict(zip("xz", map(int, done.stderr.split()), strict=True))

    return run


def test_a_pass_survives_a_wavering_index_and_noisy_switches(run):
    plan = line(-1000, 15_000, 0.4)
    commands = [CONFIGURE, *plan.segments, p.Arm(0, 0, 10.0, 50.0, 0, 0, 0.0)]
    frames = b"".join(encode(command, n) for n, command in enumerate(commands))
    statuses, pulses = run(TENTH_OF_A_SECOND + frames + TENTH_OF_A_SECOND * 9)
    assert pulses == plan.end == {"x": statuses[-1].x_steps, "z": statuses[-1].z_steps}
    assert {status.counts_between_indexes for status in statuses} == {0, 400}
    assert statuses[-1].alarm == p.Alarm.NONE


def test_random_commands_break_nothing_and_lose_no_count(run):
    luck = random.Random(5)

    def value(wire):
        if wire.kind == "float":
            return luck.choice([0.0, 1e-30, 1.0, 50.0, 4e5, 9e11, float("nan")])
        bits = luck.choice([0, 1, 3, 4 * wire.size, 8 * wire.size])
        number = luck.getrandbits(bits)
        return number - (1 << bits >> 1) if wire.kind == "signed" else number

    kinds = [p.Segment] * 8 + [p.ClearAlarm] * 3 + [p.Start, p.Arm, p.Abort, p.Resume]
    data = encode(CONFIGURE)
    for number in range(1, 10_000):
        kind = luck.choice(kinds)
        data += encode(kind(*map(value, layout(kind).values())), number % 256)
        data += encode(FULL_SPEED) + bytes(luck.choice([0, 0, 300]))
    statuses, pulses = run(data + encode(p.Abort(), 10_000 % 256) + TENTH_OF_A_SECOND * 5)
    resting = [status for status in statuses if status.state == p.State.IDLE]
    assert len({(status.x_steps, status.z_steps) for status in resting}) > 10
    assert pulses == {"x": statuses[-1].x_steps, "z": statuses[-1].z_steps}
