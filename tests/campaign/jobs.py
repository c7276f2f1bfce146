"""Random programs in both dialects: sound by construction, or with a flaw put in."""

from dataclasses import dataclass, field

from tests.campaign.lathes import (
    BORING,
    DRILL,
    DRIVES,
    FINISHING,
    OWN,
    PARTING,
    THREADING,
    TURNING,
)

FASTEST_FEED_MM_PER_S = 20
"""Of any cut that is drawn, at the highest overrides; threads apart."""
PITCH_MM = 0.8
_FLAWS = ("too long", "too deep", "rapid", "no spindle", "wrong tool", "low", "holder")
_FLAWS += ("heavy",) * 4
"""A heavy cut is near a stall, so that the overrides decide."""


@dataclass
class Job:
    fanuc: bool
    flaw: str | None
    features: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    first_cut_line: int = 0
    """A restart from a line before this one, or from itself, skips no cut."""
    suits_board: bool = True

    @property
    def is_sound(self):
        return self.suits_board and not self.flaw

    @property
    def text(self):
        return "|".join(self.lines)


def draw_job(random, blank, board):
    flaw = random.choice(_FLAWS) if random.random() < 0.4 else None
    return _Writer(random, blank, board, Job(random.random() < 0.5, flaw)).write()


class _Writer:
    """X is a diameter. Each operation starts and ends outside the bar, in front of its face."""

    def __init__(self, random, blank, board, job):
        self.random, self.blank, self.board, self.job = random, blank, board, job
        self.diameter = blank.bar.diameter_mm
        self.clear = self.diameter + 1.5
        self.subprograms = []
        self.depth = random.uniform(0.2, 0.45)
        self.length = random.uniform(1.5, 3)
        self.feed = random.choice([0.25, 0.3])
        if job.flaw == "too long":
            self.length = blank.bar.length_mm + random.uniform(-0.5, 1.5)
        elif job.flaw == "too deep":
            self.depth = random.uniform(2, 3)
        elif job.flaw == "no spindle":
            self.feed = 500
        elif job.flaw == "heavy":
            self.depth, self.length, self.feed = random.uniform(1.2, 2.2), 4, 400

    def write(self):
        random, job = self.random, self.job
        self.add("G21 G18 G99" if job.fanuc else "G21 G18 G7 G95")
        first = [self.passes, self.calls, self.calls, self.loop, self.roughing, self.thread]
        later = [self.groove]
        if not self.blank.tailstock:
            first.append(self.face)
            later.append(self.part_off if self.blank.bar.bore_mm else self.drill)
        if self.blank.bar.bore_mm:
            first += [self.bore] * 5
        if random.random() < 0.9:
            beyond = {"grbl": [self.thread]}.get(self.board, [])
            beyond += [self.thread, self.roughing] * (self.board in DRIVES)
            first = [each for each in first if each not in beyond]
        if job.flaw == "heavy":
            first, later = [self.passes, self.calls], [self.passes]
        elif job.flaw == "holder":
            first = later = [self.graze]
        chosen = [random.choice([*first, *later])]
        if chosen[0] not in later and random.random() < 0.15:
            chosen.append(random.choice(later))
        for operation in chosen:
            job.features.append(operation.__name__)
            operation()
        self.add("M30", *self.subprograms)
        return job

    def add(self, *lines):
        self.job.lines += [part for line in lines for part in line.split("|")]

    def cut(self, *lines):
        """The first of them cuts, or begins what does."""
        self.job.first_cut_line = self.job.first_cut_line or len(self.job.lines) + 1
        self.add(*lines)

    def begin(self, tool, rpm=2000):
        job = self.job
        if job.flaw == "wrong tool":
            tool = self.random.choice([TURNING, BORING, PARTING, DRILL])
        self.add(f"G0 X{self.diameter + 14:.1f}", "Z4.")
        self.add(f"T0{tool}0{tool}" if job.fanuc else f"T{tool} M6 G43")
        if job.flaw in ("no spindle", "heavy"):
            self.add("G98" if job.fanuc else "G94")
        if job.flaw != "no spindle":
            self.add(f"G97 S{rpm} M3" + " M8" * (self.board in OWN))
        if job.flaw == "low":
            self.add(f"G0 X{self.random.uniform(0, 6):.2f}")
        self.add("G0 Z0.6")

    def turning_pass(self, diameter):
        way = "G0" if self.job.flaw == "rapid" else "G1"
        feed = f"{way} Z{-self.length:.2f} F{self.feed:.2f}"
        return f"G0 X{diameter}|{feed}|G1 X{self.clear:.2f}|G0 Z0.6"

    def diameters(self, most):
        count = 1 if self.depth > 0.7 else self.random.randint(1, most)
        return [f"{self.diameter - 2 * self.depth * (n + 1):.2f}" for n in range(count)]

    def passes(self):
        self.begin(self.random.choice([TURNING, FINISHING]))
        self.add(f"X{self.clear:.2f}")
        boxed = self.job.fanuc and self.random.random() < 0.5
        for diameter in self.diameters(2):
            box = f"G90 X{diameter} Z{-self.length:.2f} F{self.feed:.2f}"
            self.cut(box if boxed else self.turning_pass(diameter))

    def calls(self):
        if self.job.fanuc:
            self.subprograms += ["O7", self.turning_pass("#1"), "M99"]
        else:
            self.add("o7 sub", self.turning_pass("#1"), "o7 endsub")
        self.begin(TURNING)
        for diameter in self.diameters(3):
            self.cut(f"G65 P7 A{diameter}" if self.job.fanuc else f"o7 call [{diameter}]")

    def loop(self):
        self.begin(TURNING)
        count, fanuc = len(self.diameters(2)), self.job.fanuc
        self.add("#1=0")
        self.cut(f"WHILE [#1 LT {count}] DO1" if fanuc else f"o2 while [#1 LT {count}]")
        self.add("#1=[#1+1]", self.turning_pass(f"[{self.diameter:g}-#1*{2 * self.depth:.2f}]"))
        self.add("END1" if fanuc else "o2 endwhile")

    def roughing(self):
        self.job.suits_board &= self.board not in DRIVES
        small, end, feed = self.diameter - 3 * self.depth, -self.length, f"F{self.feed:.2f}"
        start = f"X{self.diameter + 0.2:.2f} Z0.6"
        corner = f"X{self.diameter + 0.2:.2f} Z{end:.2f}"
        rise = self.random.choice([f"G1 {corner}", f"G2 {corner} R{3 * self.length:.1f}"])
        profile = f"G1 Z{end / 3:.2f}"
        if not self.job.fanuc:
            self.add("o1 sub", f"G1 X{small:.2f} Z0.6", profile, rise, "o1 endsub")
        self.begin(TURNING)
        self.add(f"G0 {start} {feed}")
        if self.job.fanuc:
            self.cut(f"G71 U{self.depth + 0.1:.2f} R0.2", f"G71 P1 Q2 U0.1 {feed}")
            self.add(f"N1 G0 X{small:.2f}", profile, f"N2 {rise}")
        else:
            self.cut(f"G71 Q1 {start} D0.05 I{self.depth + 0.1:.2f} R0.2")
        if self.random.random() < 0.5:
            self.add("G70 P1 Q2" if self.job.fanuc else f"G70 Q1 {start}")

    def face(self):
        self.begin(TURNING)
        self.add(f"X{self.clear:.2f}", "G50 S2000|G96 S60" if self.job.fanuc else "G96 S60 D2000")
        inside = max(self.blank.bar.bore_mm - 1, -0.4)
        self.cut(f"G0 Z{-self.depth:.2f}", f"G1 X{inside:.2f} F{self.feed:.2f}", "G0 Z0.6")

    def bore(self):
        self.begin(BORING)
        bore = self.blank.bar.bore_mm
        self.length += 2
        for n in range(self.random.randint(1, 2)):
            diameter = bore + 1.5 * self.depth * (n + 1)
            self.cut(f"G0 X{diameter:.2f}", f"G1 Z{-self.length:.2f} F{self.feed:.2f}")
            self.add(f"X{bore - 0.4:.2f}", "G0 Z0.6")

    def graze(self):
        """The boring bar lies 4.5 mm below its tip, and its insert only 4 mm."""
        self.begin(BORING)
        self.cut(f"G0 X{self.diameter + 8.6:.2f}", f"Z{-self.length - 3:.2f}", "Z0.6")

    def drill(self):
        self.begin(DRILL)
        self.add("G0 X0.")
        peck = "0.7" if self.job.fanuc else "0.7 G98"
        self.cut(f"G83 Z{-self.length / 2:.2f} R0.3 Q{peck} F{self.feed / 2:.2f}", "G80", "G0 Z1.")

    def groove(self, to_diameter=None):
        self.begin(PARTING)
        self.add(f"X{self.clear:.2f}", f"Z{-self.length - 3:.2f}")
        bottom = to_diameter or self.diameter - 4 * self.depth
        self.cut(f"G1 X{bottom:.2f} F{self.feed / 2:.2f}", f"G0 X{self.clear:.2f}", "Z0.6")

    def part_off(self):
        self.groove(self.blank.bar.bore_mm - 0.4)

    def thread(self):
        fanuc, style = self.job.fanuc, self.random.choice(["cycle", "pass", "chain"])
        self.job.suits_board &= self.board in OWN or (self.board == "grblhal" and style != "chain")
        self.begin(THREADING, 1000)
        self.add(f"X{self.clear:.2f}", "Z2.")
        root, end, depth = self.diameter - self.depth * 1.5, -self.length, self.depth * 0.75
        code, lead = ("G32", f"F{PITCH_MM}") if fanuc else ("G33", f"K{PITCH_MM}")
        if style == "cycle" and fanuc:
            self.cut(f"G92 X{root + depth:.2f} Z{end:.2f} {lead}", f"X{root:.2f}")
        elif style == "cycle":
            self.cut(f"G76 P{PITCH_MM} Z{end:.2f} I-1.5 J{depth * 1.1:.2f} K{depth * 2:.2f}")
        else:
            self.add(f"X{root:.2f}")
            self.cut(f"{code} Z{0.8 if style == 'chain' else end:.2f} {lead}")
            if style == "chain":
                self.add(f"{code} X{root + 0.1:.2f} Z{end:.2f} {lead}")
        self.add(f"G0 X{self.clear:.2f}", "Z0.6")
