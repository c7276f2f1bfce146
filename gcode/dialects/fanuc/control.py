"""What a Fanuc or Haas control keeps beyond the common state, and how it reads a number."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from gcode.contour.compensation import Nose
from gcode.contour.corners import EasedCorner
from gcode.core import modal, motion
from gcode.core.dialect import Words, not_negative
from gcode.core.state import ControlState
from gcode.errors import BlockError
from gcode.notices import NoticeKind
from gcode.program import Arc, Feed, Point, Rapid, Units
from gcode.settings import Setup

_INCREMENT = {Units.MM: 0.001, Units.INCH: 0.0001}
_LONGEST_PLAUSIBLE_MM = 1000.0
_LEAST_PLAUSIBLE_CUT_MM = 0.01
_LENGTH_LETTERS = ("X", "Z", "U", "W", "I", "K", "R", "C", ",R")


class PendingFeed(NamedTuple):
    """A G1 block, which may have to wait for the next."""

    line: int
    words: Words
    feed: float


class FanucState(ControlState):
    def __init__(self, setup: Setup, run_profile: "ProfileRunner") -> None:
        super().__init__(setup)
        language = setup.language
        self.haas = language.dialect == "haas"
        self.diameter_mode = language.x_mode != "radius"
        self.motion = "G0"
        self.motion_before_drilling: str | None = "G0"
        modal.set_feed_mode(self, {}, per_revolution=True)
        self.units_are_assumed = setup.units is None
        self.feed_mode_settled = False
        self.written: dict[str, str] = {}
        """The present block's numbers as they were written, by letter."""
        self.clamp_rpm: float | None = None
        self.surface_m_per_min = 0.0
        self.offset_number = setup.tool
        self.nose_row = setup.tool
        self.side: str | None = None
        """G41 or G42, while one is in force."""
        self.cycle_words: Words = {}
        """What the modal cycle in force has been told so far."""
        self.cycle_settings: dict[str, float] = {}
        """What the first lines of two-line cycles have set, in mm."""
        self.thread_chamfer_leads = 0.0
        self.returns_to_r_level = False
        self.open_angle: PendingFeed | None = None
        self.open_corner: tuple[Point, Feed | Arc, EasedCorner] | None = None
        """A move that waits for the next to shape its end, with its start."""
        self.run_profile = run_profile
        self.faced: dict[float, bool] = {}
        """For each roughed profile, by its P, whether the passes ran along X."""
        self.sketching = False
        """This is a copy that only collects a profile. `side` is then the first that it names."""

    def has_point(self, letter: str) -> bool:
        return "." in self.written.get(letter, "")

    def is_integer(self, letter: str) -> bool:
        return letter in self.written and not self.has_point(letter)

    def read_integers(self, words: Words, but: str = "") -> None:
        """Settle what the block's lengths and angles without a decimal point stand for."""
        reading = self.setup.language.integers
        for letter in (*_LENGTH_LETTERS, "A"):
            if not (words.get(letter) and self.is_integer(letter)) or letter in but:
                continue
            if reading == "increments":
                words[letter] *= 0.001 if letter == "A" else _INCREMENT[self.units]
            elif reading is None:
                self._doubt_integer(letter, words[letter])

    def _doubt_integer(self, letter: str, value: float) -> None:
        advice = "--integers units or --integers increments"
        word = f"{letter}{value:.0f}"
        if abs(value) * (1 if letter == "A" else self.units.mm) >= _LONGEST_PLAUSIBLE_MM:
            raise BlockError(
                f"{word} has no decimal point and is very large: say which is meant with {advice}"
            )
        self.warn(
            NoticeKind.NO_DECIMAL_POINT,
            f"{word} has no decimal point. It and its like are read as whole units; many controls "
            f"would count least increments (0.001 mm, 0.0001 inch). Settle it with {advice}.",
        )

    def counted_mm(self, words: Words, letter: str) -> float:
        """A cycle's P, Q or D, which counts least increments unless it has a decimal point."""
        in_units = self.has_point(letter) or (letter in "DR" and not self.is_integer(letter))
        length = not_negative(words.get(letter, 0.0), letter)
        return length * self.units.mm * (1 if in_units else _INCREMENT[self.units])

    def cut_mm(self, words: Words, letter: str) -> float:
        """As `counted_mm`, for a depth of cut."""
        depth_mm = self.counted_mm(words, letter)
        if 0 < depth_mm < _LEAST_PLAUSIBLE_CUT_MM and not self.has_point(letter):
            raise BlockError(
                f"{letter}{words[letter]:g} counts least increments here, and so is only "
                f"{depth_mm:g} mm: give it a decimal point if whole units are meant"
            )
        return depth_mm

    def with_xz(self, words: Words) -> Words:
        """The words with U and W turned into the X and Z that they come to."""
        result = dict(words)
        here = self.position.x_mm / self.x_word_mm, self.position.z_mm / self.units.mm
        for axis, step, origin in zip("XZ", "UW", here, strict=True):
            if step in words:
                if axis in words:
                    raise BlockError(f"{axis} and {step} cannot share a block")
                result[axis] = result.pop(step) + (0.0 if self.incremental else origin)
        return result

    def target(self, words: Words) -> Point:
        return motion.target(self, self.with_xz(words))

    def compensate(self, side: str | None) -> None:
        if self.sketching:
            self.side = self.side or side
            return
        modal.end_compensation(self, {})
        self.side = side
        if side:
            modal.compensate_from_table(self, {"D": self.nose_row}, left=side == "G41")

    def nose(self, side: str | None) -> Nose | None:
        tool = self.find_tool(self.nose_row)
        if not (side and tool.diameter_mm):
            return None
        left = (side == "G41") == (tool.diameter_mm > 0)
        return Nose(abs(tool.diameter_mm) / 2, left, tool.orientation)

    @contextmanager
    def uncompensated(self) -> Iterator[None]:
        """These controls lift nose compensation for some codes, and take it up again after."""
        side = self.side
        self.compensate(None)
        yield
        self.compensate(side)

    def rapid_to(self, point: Point) -> None:
        if point != self.position or self.off_path:
            self.move(Rapid(self.line, *point, self.modes))


ProfileRunner = Callable[[FanucState, Words, bool], None]
"""Runs blocks P to Q on a control. For roughing (True), the program then goes on after them."""
