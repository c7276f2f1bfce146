"""A small host and a bare lathe around one virtual board, all in emulated time."""

import random
from collections import deque
from itertools import islice

import numpy as np

from controller.axes import AXES
from controller.pulses.generation import Steps
from firmware import protocol as p
from firmware.framing import Decoder, encode
from sim.emulation.boards.pins import Stimulus

STEPS_PER_S2 = 400_000.0
COUNTS_PER_REV = 400
FULL_SPEED = p.Control(0, 0, 0, 0, p.FULL_RATE, p.FULL_RATE, p.FULL_RATE)
SLICE_S = 0.002
_RESEND_S = 0.03
_FAR = 10**9


class Rig:
    """Tests set the public attributes, and `run` applies them."""

    def __init__(self, board):
        self.board = board
        self.now_s = 0.0
        self.control = FULL_SPEED
        self.silent = False
        self.spoilt_fraction = 0.0
        self.inputs = p.Inputs(0)
        self.switches = dict.fromkeys(AXES, (-_FAR, _FAR))
        self.counts_per_s = 0.0
        self.counts_per_index = COUNTS_PER_REV

        self.status = None
        self.heard = []
        self.activity = None
        self.position = dict.fromkeys(AXES, 0)
        self.angles = [(0.0, 0.5)]
        self.bytes_sent = 0

        self._steps = {name: [] for name in AXES}
        self._decoder, self._random = Decoder(), random.Random(1)
        self._raw, self._waiting, self._unqueued = b"", deque(), deque()
        self._acknowledged = self._in_flight = self._queued = self._done = 0
        self._streaming = False
        self._sent_control, self._control_s, self._progress_s = None, 0.0, 0.0

    def greet(self):
        self._waiting.clear()
        self._acknowledged = self._in_flight = 0
        self.status, self._sent_control, heard = None, None, len(self.heard)
        self.until(lambda: self.now_s > 0)  # the chip starts up
        self.write(b"\0" + encode(p.Hello(7)))
        self.until(lambda: p.Identity(7, p.VERSION) in [m for _, m in self.heard[heard:]])
        self.until(lambda: isinstance(self.heard[-1][1], p.Status))
        self.status = self.heard[-1][1]

    def configure(
        self,
        counts_per_rev=COUNTS_PER_REV,
        inverted=0,
        steps_per_s2=STEPS_PER_S2,
        patience_ms=p.WATCHDOG_MS,
    ):
        self.send(p.Configure(steps_per_s2, steps_per_s2, counts_per_rev, inverted, patience_ms))
        self.send(p.SetPosition(self.position["x"], self.position["z"], True))

    def write(self, data):
        self._raw += data

    def send(self, *messages):
        """Returns once the board has acknowledged them all."""
        self._waiting.extend(messages)
        self.until(lambda: not self._waiting)

    def start(self, segments, ignored=0, probed=0, substeps=(0, 0)):
        """Fills the queue and starts. The rest of the segments follow as there is room."""
        first = segments[: p.QUEUE_SEGMENTS]
        self.send(*first, p.Start(*substeps, ignored, probed))
        self._unqueued = deque(segments[len(first) :])
        self._queued, self._done, self._streaming = len(first), 0, True

    def finish(self, timeout_s=5.0):
        self.until(lambda: self.status.state == p.State.IDLE, timeout_s)
        self._streaming = False

    def until(self, condition, timeout_s=5.0):
        deadline_s = self.now_s + timeout_s
        while not condition():
            assert self.now_s < deadline_s, f"timed out; {self.status}"
            self._slice()

    def run(self, duration_s):
        for _ in range(round(duration_s / SLICE_S)):
            self._slice()

    def run_briefly(self, duration_s):
        """In one piece of any length, so that an input can change between two slices."""
        self._slice(duration_s)

    def steps(self, name):
        return Steps.joined(self._steps[name])

    def position_at(self, name, time_s):
        steps = self.steps(name)
        counts = np.append(0, np.cumsum(steps.direction, dtype=int))
        return counts[np.searchsorted(steps.time_s, time_s, side="right")]

    def angle_at(self, time_s):
        return np.interp(time_s, *zip(*self.angles, strict=True))

    def _slice(self, duration_s=SLICE_S):
        angle = self.angles[-1][1]
        turned = angle + self.counts_per_s * duration_s
        switches = {n: tuple(at - self.position[n] for at in self.switches[n]) for n in AXES}
        data = self._spoil(self._outgoing())
        stimulus = Stimulus(data, self.inputs, switches, (angle, turned), self.counts_per_index)
        self.now_s = round(self.now_s + duration_s, 9)
        self.angles.append((self.now_s, turned))
        self.activity = self.board.run(self.now_s, stimulus)
        for name, steps in self.activity.steps.items():
            if len(steps):
                self._steps[name].append(steps)
                self.position[name] += int(steps.direction.sum())
        for message, _ in self._decoder.feed(self._spoil(self.activity.transmitted)):
            self.heard.append((self.now_s, message))
            if isinstance(message, p.Status) and self.status:
                self._take(message)

    def _take(self, status):
        self.status = status
        for _ in range((status.expected - self._acknowledged) % 256):
            self._waiting.popleft()
            self._acknowledged += 1
            self._in_flight = max(self._in_flight - 1, 0)
            self._progress_s = self.now_s
        if self._streaming:
            self._done += (status.segments_done - self._done) % 256
            while self._unqueued and self._queued - self._done < p.QUEUE_SEGMENTS:
                self._waiting.append(self._unqueued.popleft())
                self._queued += 1

    def _outgoing(self):
        data, self._raw = self._raw, b""
        if self.silent or not self.status:
            return data
        if self.control != self._sent_control or self.now_s - self._control_s > 0.019:
            data += encode(self.control)
            self._sent_control, self._control_s = self.control, self.now_s
        if not self._in_flight or self.now_s - self._progress_s > _RESEND_S:
            self._in_flight, self._progress_s = 0, self.now_s
        for message in islice(self._waiting, self._in_flight, p.WINDOW_FRAMES):
            data += encode(message, (self._acknowledged + self._in_flight) % 256)
            self._in_flight += 1
        self.bytes_sent += len(data)
        return data

    def _spoil(self, data):
        """Half of the spoilt bytes are dropped, and half changed."""
        if not self.spoilt_fraction:
            return data
        spoilt = bytearray()
        for byte in data:
            luck = self._random.random() / self.spoilt_fraction
            if luck >= 0.5:
                spoilt.append(byte if luck >= 1 else byte ^ self._random.randrange(1, 256))
        return bytes(spoilt)
