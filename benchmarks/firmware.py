"""The firmware's figures, from the real image under simavr: python benchmarks/firmware.py"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

# Run as a script, this file would hide the package of the same name.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from controller.axes import AXES, axis_of
from controller.boards.own.link import BoardLink
from controller.boards.own.segments import segments_of, substeps
from controller.job.placing import Job
from controller.planning.planner import plan_program
from controller.planning.stages import Motion
from controller.pulses.generation import PulseGenerator, Steps
from firmware import avr
from firmware import protocol as p
from mechanics.loading import load_machine
from mechanics.physics.feed_axis import axis_limits
from sim.emulation.boards.own.avr_board import AvrBoard
from sim.emulation.boards.pins import Stimulus

PROGRAMS = Path(__file__).parent / "programs"
POLL_S = 0.002
COUNTS_PER_REV = 1024


class Bench:
    """The host's own link to an emulated board, for which this is both port and clock."""

    def __init__(self, machine, counts_per_s=0.0):
        self.board = AvrBoard(machine)
        self.steps = {name: [] for name in AXES}
        self.index_counts = set()
        self._counts_per_s = counts_per_s
        self._now_s, self._to_board, self._to_host = 0.0, b"", b""
        self.link = BoardLink(self, self)
        self.link.control = p.Control(0, 0, 0, 0, p.FULL_RATE, p.FULL_RATE, p.FULL_RATE)
        limits = [
            axis_limits(machine, name).acceleration_mm_per_s2 * axis_of(machine, name).steps_per_mm
            for name in AXES
        ]
        self.link.send(p.Configure(*limits, COUNTS_PER_REV, 0))

    def now_s(self):
        return self._now_s

    def sleep(self, duration_s):
        angles = (self._now_s * self._counts_per_s, (self._now_s + duration_s) * self._counts_per_s)
        self._now_s += duration_s
        stimulus = Stimulus(self._to_board, p.Inputs(0), {}, angles, COUNTS_PER_REV)
        activity = self.board.run(self._now_s, stimulus)
        self._to_board, self._to_host = b"", self._to_host + activity.transmitted
        for name in AXES:
            self.steps[name].append(activity.steps[name])

    def read(self):
        data, self._to_host = self._to_host, b""
        return data

    def write(self, data):
        self._to_board += data

    def play(self, segments, start=(0, 0)):
        link = self.link
        half = p.SUBSTEPS // 2
        for segment in segments[: p.QUEUE_SEGMENTS]:
            link.send(segment)
        started = link.send(p.Start(*((at + half) % p.SUBSTEPS - half for at in start), 0, 0))
        sent, done = p.QUEUE_SEGMENTS, 0
        while link.acknowledged < started or link.status.state != p.State.IDLE:
            link.poll()
            self.sleep(POLL_S)
            self.index_counts.add(link.status.counts_between_indexes)
            if link.acknowledged >= started:
                done += (link.status.segments_done - done) % 256
            for segment in segments[sent : done + p.QUEUE_SEGMENTS]:
                link.send(segment)
                sent += 1


def run(program, counts_per_s=0.0):
    """The bench after the program, and each axis's steps as made and as planned."""
    job = Job.load(program, {"machine": PROGRAMS / "lathe.ini"})
    machine = job.machine
    bench, bursts = Bench(machine, counts_per_s), []
    for stage in plan_program(job.program, machine).stages:
        if isinstance(stage, Motion):
            start = substeps(stage.trajectory, machine, 0).values()
            bench.play(segments_of(stage.trajectory, machine), start)
            bursts += PulseGenerator(machine).bursts(stage.trajectory)
    made = {name: Steps.joined(bench.steps[name]) for name in AXES}
    planned = {name: Steps.joined([burst.steps[name] for burst in bursts]) for name in AXES}
    exact = all(np.array_equal(made[name].direction, planned[name].direction) for name in AXES)
    if bench.link.status.alarm or not exact:
        sys.exit(f"{program}: the steps are not those planned; {bench.link.status}")
    return bench, made, planned


def run_block(block, counts_per_s=0.0):
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "block.ngc")
        program.write_text(f"G21 G18 G8 G94\n{block}\nM2\n")
        return run(program, counts_per_s)


def step_rate():
    bench, made, _ = run_block("G0 X80 Z-80", p.MAX_ENCODER_RATE_HZ)
    window = 20_000
    rate = sum(window / (s.time_s[window:] - s.time_s[:-window]).min() for s in made.values())
    busy = 1 - bench.board.measures().asleep_s / bench.now_s()
    print(f"Step rate        {rate:,.0f} steps/s over both axes, {busy:.0%} busy")


def encoder_rate():
    highest = 0
    for counts_per_s in range(30_100, 50_000, 1000):
        bench, _, _ = run_block("G0 X20 Z-20", counts_per_s)
        if bench.index_counts - {0} != {COUNTS_PER_REV}:
            break
        highest = counts_per_s
    print(f"Encoder          {highest:,} counts/s with no miscount, at that step rate")


def step_timing():
    """The move's start is taken where it fits best: the host cannot name an instant."""
    worst_s = worst_fast_s = 0.0
    late = steps = 0
    for block in ("G1 Z-20 F1200", "G1 Z-20.0004 F1190", "G1 X7.3 Z-20 F1277.4"):
        _, made, planned = run_block(block)
        error_s = made["z"].time_s - planned["z"].time_s
        fast = np.gradient(planned["z"].time_s) < 1 / 2000
        error_s = np.abs(error_s - (error_s[fast].max() + error_s[fast].min()) / 2)
        worst_s, worst_fast_s = max(worst_s, error_s.max()), max(worst_fast_s, error_s[fast].max())
        late, steps = late + np.count_nonzero(error_s > 25e-6), steps + len(error_s)
    print(f"Step timing      {worst_fast_s * 1e6:.1f} us at 2,000 to 20,000 steps/s")
    print(f"  from rest      {worst_s * 1e6:.1f} us; {late} of {steps:,} steps beyond 25 us")


def segment_rate():
    bench = Bench(load_machine(PROGRAMS / "lathe.ini"), 13_000)
    segment = p.Segment(p.Pace.FEED, p.PLAN_TICKS_PER_S // 1000, p.SUBSTEPS, p.SUBSTEPS, 0, 0)
    bench.play([segment] * 1999 + [segment._replace(flags=p.SegmentFlags.LAST)])
    time_s = Steps.joined(bench.steps["z"]).time_s[100:]
    print(f"Segments         {1 / np.diff(time_s).mean():.0f} a second, sustained")


def roughing():
    started_s = time.process_time()
    bench, made, _ = run(PROGRAMS / "rough.ngc", 13_000)
    pace = bench.now_s() / (time.process_time() - started_s)
    steps, measures = sum(map(len, made.values())), bench.board.measures()
    image = bench.board.image
    print(f"rough.ngc        {bench.link.bytes_sent / steps:.3f} bytes a step, {steps:,} steps")
    print(f"Emulation        {pace:.1f} times real time")
    print(f"Flash            {len(image.flash):,} of {avr.FLASH_BYTES:,} bytes")
    print(f"RAM              {image.static_ram_bytes:,} static, {measures.unused_ram_bytes} unused")


if __name__ == "__main__":
    step_rate()
    encoder_rate()
    step_timing()
    segment_rate()
    roughing()
