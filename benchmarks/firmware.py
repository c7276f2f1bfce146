"""The firmware's figures, from the real image under simavr: python benchmarks/firmware.py"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

# Run as a script, this file would hide the package of the same name.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from controller.axes import AXES, along, axis_of
from controller.boards.own.link import BoardLink
from controller.boards.own.segments import pack, substeps
from controller.job.placing import Job
from controller.planning.planner import plan_program
from controller.planning.stages import Motion
from controller.planning.thread_pass import ThreadPass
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
FAST_STEPS_PER_S = 2000
HALF_TICK_S = 12.5e-6
TIMED_MOVES = {
    "Lines": ("G1 Z-20 F1200", "G1 Z-20.0004 F1190", "G1 X7.3 Z-20 F1277.4", "G1 X1 Z-9 F333"),
    "Rapids": ("G0 X20 Z-20", "G0 X0.7 Z-31.0005", "G0 X3.1 Z-1.3"),
    "Corners": (
        "G61 G1 Z-3 F1500|X2|Z-5.5|X4.1 Z-7|X0.3 Z-7.7",
        "G64 P0.05 G1 Z-3 F1500|X2|Z-5.5|X4.1 Z-7|X0.3 Z-7.7",
    ),
    "Arcs": ("G2 X0 Z0 K-5 F1200", "G3 X0 Z0 I0.3 K-0.4 F600", "G1 Z-1 F900|G2 X8 Z-9 I8"),
    "Reversals": ("G1 Z-2 F2000|Z0.0006|Z-1.3007|Z0", "G1 X1 Z-2.0008 F800|X0.0003 Z-4|X1.1 Z-1"),
    "Slow ends": ("G1 Z-2 F1200|Z-2.2 F6|Z-2.22 F0.6", "G1 X0.02 Z-10 F300"),
}
THREADS = ("S600 M3|G33 Z-15 K1.5", "S60 M3|G33 Z-3 K1", "S437 M3|G33 X0.4 Z-9 K2|G33 X2 Z-11 K2")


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

    def play(self, segments, go):
        """`go` is a `Start` or an `Arm`."""
        link = self.link
        for segment in segments[: p.QUEUE_SEGMENTS]:
            link.send(segment)
        started = link.send(go)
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


def beginning(stage, machine):
    half = p.SUBSTEPS // 2
    start = substeps(stage.trajectory, machine, 0).values()
    within = [(at + half) % p.SUBSTEPS - half for at in start]
    if isinstance(stage, Motion):
        return p.Start(*within, 0, 0)
    ticks_per_count = p.PLAN_TICKS_PER_S * 60 / stage.rpm / COUNTS_PER_REV
    return p.Arm(*within, stage.start_angle_rev * COUNTS_PER_REV, ticks_per_count, 0, 0, 0.0)


class Run:
    """A program on the bench, with each axis's steps as made and as planned."""

    def __init__(self, program, counts_per_s=0.0):
        job = Job.load(program, {"machine": PROGRAMS / "lathe.ini"})
        self.machine = machine = job.machine
        stages = plan_program(job.program, machine).stages
        self.stages = [stage for stage in stages if isinstance(stage, Motion | ThreadPass)]
        if isinstance(self.stages[0], ThreadPass):
            counts_per_s = self.stages[0].rpm / 60 * COUNTS_PER_REV
        self.bench, bursts = Bench(machine, counts_per_s), []
        for stage in self.stages:
            packed = pack(stage.trajectory, machine, whole=isinstance(stage, ThreadPass))
            self.bench.play([each.segment for each in packed], beginning(stage, machine))
            bursts += PulseGenerator(machine).bursts(stage.trajectory)
        self.made = {name: Steps.joined(self.bench.steps[name]) for name in AXES}
        self.planned = {name: Steps.joined([each.steps[name] for each in bursts]) for name in AXES}
        exact = all(np.array_equal(self.made[n].direction, self.planned[n].direction) for n in AXES)
        if self.bench.link.status.alarm or not exact:
            sys.exit(
                f"{program.read_text()[:200]}: not the steps planned; {self.bench.link.status}"
            )


def run_blocks(blocks, counts_per_s=0.0):
    """`|` stands for a new line."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "blocks.ngc")
        program.write_text(f"G21 G18 G8 G94|{blocks}|M2|".replace("|", "\n"))
        return Run(program, counts_per_s)


def step_rate():
    run = run_blocks("G0 X80 Z-80", p.MAX_ENCODER_RATE_HZ)
    bench, made = run.bench, run.made
    window = 20_000
    rate = sum(window / (s.time_s[window:] - s.time_s[:-window]).min() for s in made.values())
    busy = 1 - bench.board.measures().asleep_s / bench.now_s()
    print(f"Step rate        {rate:,.0f} steps/s over both axes, {busy:.0%} busy")


def encoder_rate():
    highest = 0
    for counts_per_s in range(30_100, 50_000, 1000):
        bench = run_blocks("G0 X20 Z-20", counts_per_s).bench
        if bench.index_counts - {0} != {COUNTS_PER_REV}:
            break
        highest = counts_per_s
    print(f"Encoder          {highest:,} counts/s with no miscount, at that step rate")


def start_of(stage, late_s, fast):
    """A pass starts at its angle. A timed move's start is fitted: the host cannot name it."""
    if isinstance(stage, Motion):
        return (late_s[fast].max() + late_s[fast].min()) / 2
    turn_s = 60 / stage.rpm
    turns = round(np.median(late_s) / turn_s - stage.start_angle_rev)
    return (turns + stage.start_angle_rev) * turn_s


def step_errors(blocks):
    """For every step of one motion: its planned speed, and how far it is out in time and place.

    The last is what remains of the error in place if the step may come half a tick early or late.
    """
    run = run_blocks(blocks, 13_000)
    (stage,) = run.stages

    def planned_steps(times_s):
        clipped_s = {n: np.clip(times_s[n], 0, stage.trajectory.duration_s) for n in AXES}
        places_mm = {n: along(n, stage.trajectory.position_at(clipped_s[n])) for n in AXES}
        return np.concatenate([places_mm[n] * axis_of(run.machine, n).steps_per_mm for n in AXES])

    def around(steps, shift_s):
        return planned_steps({name: steps[name].time_s + shift_s for name in AXES})

    speed = np.abs(around(run.planned, 1e-6) - around(run.planned, -1e-6)) / 2e-6
    late_s = np.concatenate([run.made[name].time_s - run.planned[name].time_s for name in AXES])
    start_s = start_of(stage, late_s, speed >= FAST_STEPS_PER_S)
    marks = np.floor(around(run.planned, 0)) + 0.5
    off = np.array([around(run.made, n * HALF_TICK_S - start_s) - marks for n in (-1, 0, 1)])
    beyond_tick = np.maximum(np.maximum(off.min(axis=0), -off.max(axis=0)), 0)
    return speed, np.abs(late_s - start_s), np.abs(off[1]), beyond_tick


def step_timing():
    print("Step timing        steps   us, fast   us, all   steps off   beyond half a tick")
    for kind, moves in (TIMED_MOVES | {"Threads": THREADS}).items():
        speed, error_s, off, beyond_tick = np.hstack([step_errors(blocks) for blocks in moves])
        fast_us, all_us = error_s[speed >= FAST_STEPS_PER_S].max() * 1e6, error_s.max() * 1e6
        print(
            f"  {kind:<13}{len(speed):>9,}{fast_us:>11.0f}{all_us:>10.0f}"
            f"{off.max():>12.2f}{beyond_tick.max():>21.3f}"
        )


def segment_rate():
    bench = Bench(load_machine(PROGRAMS / "lathe.ini"), 13_000)
    segment = p.Segment(p.Pace.FEED, p.PLAN_TICKS_PER_S // 1000, p.SUBSTEPS, p.SUBSTEPS, 0, 0)
    last = segment._replace(flags=p.SegmentFlags.LAST)
    bench.play([segment] * 1999 + [last], p.Start(0, 0, 0, 0))
    time_s = Steps.joined(bench.steps["z"]).time_s[100:]
    print(f"Segments         {1 / np.diff(time_s).mean():.0f} a second, sustained")


def roughing():
    started_s = time.process_time()
    run = Run(PROGRAMS / "rough.ngc", 13_000)
    bench, made = run.bench, run.made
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
