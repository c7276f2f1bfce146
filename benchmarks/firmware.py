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
THREADS = (
    "S600 M3|G33 Z-15 K1.5",
    "S60 M3|G33 Z-3 K1",
    "S1531 M3|G33 Z-60 K1.5",
    "S437 M3|G33 X0.4 Z-9 K2|G33 X2 Z-11 K2",
)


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
    """A program on the bench, with each axis's steps as made and as planned.

    Where an axis turns round just at a half step, either may have a step out and back that the
    other lacks. `may_graze` allows that.
    """

    def __init__(self, program, counts_per_s=0.0, may_graze=False):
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
        ways = [(self.made[name].direction, self.planned[name].direction) for name in AXES]
        exact = all(a.sum() == b.sum() if may_graze else np.array_equal(a, b) for a, b in ways)
        if self.bench.link.status.alarm or not exact:
            sys.exit(
                f"{program.read_text()[:200]}: not the steps planned; {self.bench.link.status}"
            )


def run_blocks(blocks, counts_per_s=0.0, may_graze=False):
    """`|` stands for a new line."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "blocks.ngc")
        program.write_text(f"G21 G18 G8 G94|{blocks}|M2|".replace("|", "\n"))
        return Run(program, counts_per_s, may_graze)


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


def random_blocks(seed):
    """Rapids, lines and arcs of 0.05 to 8 mm, blended."""
    luck, here, blocks = np.random.default_rng(seed), 0j, ["G64 P0.02"]
    for code in luck.integers(4, size=12):
        way, turn = np.exp(2j * np.pi * luck.random(2))
        to = way * 10 ** luck.uniform(-1.3, 0.9)
        centre = f"I{to.imag:.9f} K{to.real:.9f}" if code > 1 else ""
        here += to * (1 - turn) if centre else to
        feed = luck.choice([300, 900, 6000])
        blocks.append(f"G{code} X{here.imag:.9f} Z{here.real:.9f} {centre} F{feed}")
    return "|".join(blocks)


def marks_of(steps):
    """The half step that each crosses, from a start at 0."""
    return np.cumsum(steps.direction, dtype=int) - steps.direction / 2


def lateness_s(made, planned, start_s):
    """Against the nearest planned step over the same mark the same way; NaN if none is near."""
    apart_s = 1000
    keys_s = [(4 * marks_of(s) + s.direction) * apart_s + s.time_s for s in (made, planned)]
    made_s, planned_s = keys_s[0] - start_s, np.sort([-np.inf, *keys_s[1], np.inf])
    after = np.searchsorted(planned_s, made_s)
    late_s, early_s = made_s - planned_s[after - 1], made_s - planned_s[after]
    nearest_s = np.where(late_s < -early_s, late_s, early_s)
    return np.where(np.abs(nearest_s) < 0.01, nearest_s, np.nan)


def step_errors(run, start_s):
    """For each step: the plan's speed, how late it is, and how far the plan is from its mark.

    The last is what remains of that if the step may come half a tick early or late.
    """
    trajectory, errors = run.stages[0].trajectory, []
    for name, made in run.made.items():
        time_s = np.add.outer((-HALF_TICK_S, 0, HALF_TICK_S), made.time_s - start_s)
        place_mm = along(name, trajectory.position_at(np.clip(time_s, 0, trajectory.duration_s)))
        off = place_mm * axis_of(run.machine, name).steps_per_mm - marks_of(made)
        speed = np.abs(off[2] - off[0]) / (2 * HALF_TICK_S)
        beyond_tick = np.maximum(np.maximum(off.min(axis=0), -off.max(axis=0)), 0)
        late_s = lateness_s(made, run.planned[name], start_s)
        errors.append([speed, late_s, np.abs(off[1]), beyond_tick])
    return np.hstack(errors)


def start_of(run):
    """A pass starts at its angle. A timed move's start is fitted: the host cannot name it."""
    (stage,) = run.stages
    start_s = run.made["z"].time_s[0] - run.planned["z"].time_s[0]
    if isinstance(stage, ThreadPass):
        turn_s = 60 / stage.rpm
        return (round(start_s / turn_s - stage.start_angle_rev) + stage.start_angle_rev) * turn_s
    speed, late_s, _, _ = step_errors(run, start_s)
    shifts_s = np.nanmedian(late_s) + np.linspace(-2, 2, 201) * HALF_TICK_S
    worst = [np.nanmax(speed * (np.abs(late_s - shift_s) - HALF_TICK_S)) for shift_s in shifts_s]
    return start_s + shifts_s[np.argmin(worst)]


def step_timing():
    print("Step timing        steps   us, fast   us, all   steps off   beyond half a tick   extra")
    more = {"Random": map(random_blocks, range(30)), "Threads": THREADS}
    for kind, moves in (TIMED_MOVES | more).items():
        runs = (run_blocks(blocks, 13_000, may_graze=True) for blocks in moves)
        speed, late_s, off, beyond_tick = np.hstack([step_errors(r, start_of(r)) for r in runs])
        error_s = np.abs(late_s)
        fast_s, all_s = np.nanmax(error_s[speed >= FAST_STEPS_PER_S]), np.nanmax(error_s)
        print(
            f"  {kind:<13}{len(speed):>9,}{fast_s * 1e6:>11.0f}{all_s * 1e6:>10.0f}"
            f"{off.max():>12.2f}{beyond_tick.max():>21.3f}{np.isnan(error_s).sum():>8}"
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
