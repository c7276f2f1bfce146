"""The core, built for this machine with long_run.c as its port, and told what happens to it."""

import subprocess
from functools import cache
from pathlib import Path

import numpy as np

from firmware import protocol as p
from firmware.avr import sources_in
from firmware.c_header import protocol_header
from firmware.framing import Decoder, encode
from firmware.toolchain import cached_build, run_tool
from tests.firmware.rig import COUNTS_PER_REV, FULL_SPEED, STEPS_PER_S2
from tests.system_tools import require_tool

TICKS_PER_S = 40_000
_FLAGS = (
    *("-std=c11", "-O1", "-flto", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"),
    *("-fsanitize=signed-integer-overflow,float-cast-overflow,shift", "-fno-sanitize-recover=all"),
)
_SKIPS = {
    "clock.c": "void clock_skip(uint32_t ticks) { now += ticks; }",
    "stepper.c": "void stepper_skip(uint32_t ticks) { planned_until += ticks; }",
    "encoder.c": "void encoder_skip(uint32_t counts) "
    "{ count += counts; filter.edge += counts; tick.encoder.count += counts; }",
}
"""Days pass in no time: only what counts on steadily is moved, and all else is left to go stale."""


@cache
def _program():
    sources = sources_in("core") | {"protocol.h": protocol_header()}
    sources |= {name: f"{sources[name]}{skip}\n" for name, skip in _SKIPS.items()}
    sources["port.h"] = sources_in("ports/native")["port.h"]
    sources["main.c"] = Path(__file__).with_suffix(".c").read_text("utf-8")
    units = sorted(name for name in sources if name.endswith(".c"))
    command = [require_tool("gcc", "gcc"), *_FLAGS, *units, "-lm"]
    return cached_build(sources, command, lambda folder: run_tool(command, folder)) / "a.out"


class LongRun:
    """Greeted and configured. `status` and `z_steps`, the net pulses, are as of the last `run`."""

    def __init__(self):
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(_program(), stdin=pipe, stdout=pipe, text=True)
        self._sequence, self._steps = 0, []
        self.tell("index", COUNTS_PER_REV)
        self.tell("send", encode(p.Hello(1)).hex())
        self.control(FULL_SPEED)
        self.send(p.Configure(STEPS_PER_S2, STEPS_PER_S2, COUNTS_PER_REV, 0))

    def close(self):
        self._process.communicate()

    def tell(self, word, value):
        print(word, value, file=self._process.stdin, flush=True)

    def control(self, control):
        for word in ("send", "beat"):
            self.tell(word, encode(control).hex())

    def send(self, *messages):
        for message in messages:
            self.tell("send", encode(message, self._sequence % 256).hex())
            self._sequence += 1
        self.run(0.03 + 0.003 * len(messages))

    def run(self, duration_s):
        self.tell("run", round(duration_s * TICKS_PER_S))
        while (line := self._process.stdout.readline()).startswith("step"):
            self._steps.append(line.split()[1:])
        assert line.startswith("heard"), "a sanitizer has stopped the core"
        _, z_steps, heard = line.split()
        self.z_steps, self.status = int(z_steps), Decoder().feed(bytes.fromhex(heard))[-1].message

    def noted_steps(self):
        """Z's count after each, its time and the encoder's position."""
        steps, ticks, counts = np.array(self._steps, float).T
        return steps, ticks / TICKS_PER_S, counts
