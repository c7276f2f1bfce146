"""The board from outside: its serial line and its pins."""

from controller.boards.interface import BoardOutputs
from controller.boards.own.translation import translated
from firmware import protocol
from firmware.framing import DecodedFrame, Decoder, encode
from firmware.protocol import Control, Hello, Identity, Inputs, Outputs, State, Status
from mechanics.machine import Machine
from sim.emulation.boards.own.python_board.core import BoardCore
from sim.emulation.boards.own.python_board.uart import Uart
from sim.emulation.boards.pins import Activity, Stimulus

_TICK_S = 0.001
_STATUS_PERIOD_S = protocol.STATUS_PERIOD_MS / 1000
_SAME_S = 1e-9


class PythonBoard:
    """It has no pins to assign, so all that it needs of `machine` comes by `Configure`."""

    def __init__(self, machine: Machine) -> None:
        self._core = BoardCore()
        self._incoming, self._outgoing = Uart(), Uart()
        self._decoder = Decoder()
        self._greeted = False
        self._expected = 0
        self._now_s = self._heard_s = self._status_due_s = 0.0
        self._told = (State.IDLE, protocol.Alarm.NONE)

    def run(self, until_s: float, stimulus: Stimulus) -> Activity:
        core, start_s = self._core, self._now_s
        self._incoming.waiting += stimulus.received
        core.x.place_switch(stimulus.switch_steps["x"])
        core.z.place_switch(stimulus.switch_steps["z"])
        core.sense(int(translated(stimulus.inputs, Inputs)))

        first, last = stimulus.encoder_counts
        transmitted, counts = b"", first
        while self._now_s < until_s - _SAME_S:
            end_s = self._tick_end_s(until_s)
            before, counts = (
                counts,
                first + (last - first) * (end_s - start_s) / (until_s - start_s),
            )
            counts = last if end_s == until_s else counts
            core.encoder.turn(before, counts, end_s - self._now_s, stimulus.counts_per_index)
            transmitted += self._tick(end_s)

        outputs = translated(Outputs(core.control.outputs), BoardOutputs)
        duty = core.control.spindle_duty / 255 if BoardOutputs.SPINDLE_ENABLE in outputs else 0.0
        steps = core.x.take_steps(), core.z.take_steps()
        return Activity(
            transmitted, {"x": steps[0], "z": steps[1]}, outputs, duty, core.drives_enabled
        )

    def close(self) -> None:
        """It holds nothing."""

    def _tick_end_s(self, until_s: float) -> float:
        end_s = self._now_s + _TICK_S
        if self._core.state is State.IDLE and not self._incoming.waiting:
            end_s = max(end_s, self._status_due_s) if self._greeted else until_s
        return until_s if end_s > until_s - _SAME_S else end_s

    def _tick(self, end_s: float) -> bytes:
        core, start_s, self._now_s = self._core, self._now_s, end_s
        transmitted = self._outgoing.deliver(end_s - start_s)
        if received := self._incoming.deliver(end_s - start_s):
            for frame in self._decoder.feed(received):
                self._take(frame)
        core.bear_silence(end_s - self._heard_s)
        core.move(start_s, end_s)

        news = core.state, core.alarm
        is_due = end_s >= self._status_due_s - _SAME_S or news != self._told
        if is_due and self._greeted and not self._outgoing.waiting:
            self._outgoing.waiting = encode(core.status(self._expected))
            self._told, self._status_due_s = news, end_s + _STATUS_PERIOD_S
        return transmitted

    def _take(self, frame: DecodedFrame) -> None:
        message = frame.message
        if isinstance(message, Identity | Status):
            return
        self._heard_s = self._now_s
        if isinstance(message, Hello):
            self._greeted, self._expected = True, 0
            self._core.meet_host()
            self._outgoing.waiting += encode(Identity(message.nonce, protocol.VERSION))
        elif not self._greeted:
            return
        elif isinstance(message, Control):
            self._core.set_control(message)
        else:
            self._status_due_s = self._now_s
            if frame.sequence == self._expected:
                self._expected = (self._expected + 1) % 256
                self._core.obey(message)
