"""Running a block, and the handlers for plain moves with their angles and corners."""

from collections.abc import Iterator
from contextlib import contextmanager

from gcode.contour import corners
from gcode.contour.corners import EasedCorner, Easing
from gcode.core import motion
from gcode.core.dialect import CodeTable, Group, Survive, Words, stray
from gcode.core.substitutes import Pairs
from gcode.dialects.fanuc.control import FanucState, PendingFeed
from gcode.errors import BlockError
from gcode.notices import NoticeKind
from gcode.program import Arc, Feed, Point

_CONTOUR_CODES = ("G0", "G1", "G2", "G3")
_BETWEEN_CORNER_MOVES = (Group.MOTION, Group.FEED, Group.SPEED, Group.COOLANT, Group.DISTANCE)
_NOT_IN_A_PROFILE = (Group.NON_MODAL, Group.STOP, Group.WORK_OFFSET, Group.UNITS, Group.TOOL)


def run_block(
    control: FanucState, dialect: CodeTable, words: Words, survive: Survive | None
) -> None:
    codes = {name: dialect.codes[name] for name in words if name in dialect.codes}
    for name, code in codes.items():
        if code.group is Group.UNITS:
            code.run(control, words)  # the size of an increment depends on it
        is_new_motion = code.group is Group.MOTION and name != control.motion
        if is_new_motion or code.group in (Group.NON_MODAL, Group.CANCEL_MOTION):
            control.cycle_words = {}
        if code.group not in _BETWEEN_CORNER_MOVES or (
            is_new_motion and name not in _CONTOUR_CODES
        ):
            require_no_open_corner(control)
    if any(code.group is Group.NON_MODAL for code in codes.values()):
        for name in {"G0", "G1"} & words.keys():  # as in G0 G28 U0, where it only sets the mode
            control.motion = name
            del words[name]
    steps = dialect.steps(words, control.motion)
    control.read_integers(words, but="".join(code.not_lengths for _, code in steps))
    dialect.run(control, words, survive)


def require_no_open_corner(control: FanucState) -> None:
    if control.open_angle:
        cause = "an angle by itself needs a next block with X, Z and its own angle"
        raise BlockError(cause, control.open_angle.line)
    if control.open_corner:
        cause = "a chamfer or fillet needs a cutting move straight after it"
        raise BlockError(cause, control.open_corner[1].line)


def require_own_axes(words: Words) -> None:
    """What is wrong with a block's letters whichever mode is in force."""
    if "B" in words:
        raise stray("B")


def keep_to_profile(control: FanucState, dialect: CodeTable, words: Words) -> None:
    groups = {name: dialect.codes[name].group for name in words if name in dialect.codes}
    for name, group in groups.items():
        if group in _NOT_IN_A_PROFILE or (group is Group.MOTION and name not in _CONTOUR_CODES):
            raise BlockError(f"{name} cannot stand in a cycle's profile")
    moves = any(letter in words for letter in "XZUW")
    if moves and Group.MOTION not in groups.values() and control.motion not in _CONTOUR_CODES:
        raise BlockError("a cycle's profile must begin with G0 or G1")


def without_idle_g90(control: FanucState, pairs: Pairs) -> Pairs:
    """In system A, a G90 that can only have been meant as "absolute" is dropped."""
    if ("G", 90) not in pairs:
        return pairs
    has_axes = any(letter in "XZUW" for letter, _ in pairs)
    has_move = any(("G", number) in pairs for number in (0, 1, 2, 3, 28, 30, 53))
    if has_axes and not has_move:
        return pairs
    control.warn(
        NoticeKind.IDLE_G90,
        "G90 is a cutting cycle in code system A, but this one names no cut and is passed over. "
        "If it means absolute coordinates throughout, use --code-system B.",
    )
    if not has_move:
        control.motion = None  # bare coordinates after it could be meant either way
    return [pair for pair in pairs if pair != ("G", 90)]


def rapid(control: FanucState, words: Words) -> None:
    if _names_axes(words):
        require_no_open_corner(control)
        with _as_xz(control, words) as plain:
            motion.rapid(control, plain)


def feed(control: FanucState, words: Words) -> None:
    if control.open_angle:
        _close_angle(control, words)
    elif "A" in words and not _names_axes(words):
        control.open_angle = PendingFeed(control.line, words, motion.feed_rate(control))
    elif _names_axes(words):
        _line_to(
            control,
            _end_of_line(control, words),
            PendingFeed(control.line, words, motion.feed_rate(control)),
        )
    elif _corner(control, words, "IKR"):
        raise BlockError("a chamfer or fillet needs a move in its own block")


def arc(control: FanucState, words: Words, *, clockwise: bool) -> None:
    if not any(letter in words for letter in "XZUWIKR"):
        return
    if control.open_angle:
        require_no_open_corner(control)
    # Where a block has both, these controls go by R.
    given = {k: v for k, v in words.items() if k not in ("I", "K") or "R" not in words}
    move = motion.arc_move(control, control.with_xz(given), clockwise)
    _join(control, move, _corner(control, words, ""))


def go_to_reference(control: FanucState, words: Words, *, code: str) -> None:
    if words.get("V") or words.get("P", 2) != 2:
        raise BlockError("this lathe has no Y axis, and no reference point beyond the second")
    if ("V" in words or "Y" in words) and not _names_axes(words):
        return
    with control.uncompensated(), _as_xz(control, words) as plain:
        motion.go_to_stored_position(control, plain, code=code)


def in_machine_coordinates(control: FanucState, words: Words) -> None:
    """G53, always a rapid."""
    if control.incremental:
        raise BlockError("G53 takes absolute coordinates, but G91 is in force")
    with control.uncompensated():
        motion.rapid(control, words)


def modal_box(control: FanucState, words: Words, tapers: str) -> tuple[Point, float] | None:
    """A box cycle's far corner and taper, which last from block to block; None if not to run."""
    kept = control.cycle_words
    if not (_names_axes(words) or (kept and any(letter in words for letter in tapers + "Q"))):
        if not kept:
            raise BlockError(
                f"{control.motion} is a cutting cycle here, and needs X and Z: "
                "if it is meant as a mode, see --code-system"
            )
        return None
    end = control.target(words)
    for axis, step, value_mm in zip("XZ", "UW", end, strict=True):
        if axis in words or step in words or axis not in kept:
            kept[axis] = value_mm
    if taper := next((letter for letter in tapers if letter in words), None):
        kept["R"] = words[taper] * control.units.mm
    return Point(kept["X"], kept["Z"]), kept.get("R", 0.0)


def _names_axes(words: Words) -> bool:
    return any(letter in words for letter in "XZUW") or bool(words.get("Y"))


@contextmanager
def _as_xz(control: FanucState, words: Words) -> Iterator[Words]:
    """A move by U and W alone is an incremental one, which holds wherever the tool stands."""
    incremental = control.incremental
    control.incremental |= "X" not in words and "Z" not in words
    try:
        yield control.with_xz(words)
    finally:
        control.incremental = incremental


def _end_of_line(control: FanucState, words: Words) -> Point:
    with _as_xz(control, words) as plain:
        end = motion.target(control, plain)
    if "A" not in words or ("X" in plain and "Z" in plain):
        return end
    x_mm, z_mm = (end.x_mm, None) if "X" in plain else (None, end.z_mm)
    return motion.within_reach(corners.line_at_angle(control.position, words["A"], x_mm, z_mm))


def _close_angle(control: FanucState, words: Words) -> None:
    first = control.open_angle
    if first is None or not all(letter in words for letter in "XZA") or control.incremental:
        require_no_open_corner(control)
        return
    control.open_angle, end = None, control.target(words)
    corner = corners.meet_at_angles(control.position, first.words["A"], end, words["A"])
    _line_to(control, motion.within_reach(corner), first)
    _line_to(control, end, PendingFeed(control.line, words, motion.feed_rate(control)))


def _line_to(control: FanucState, end: Point, leg: PendingFeed) -> None:
    move = Feed(leg.line, *end, control.modes, leg.feed)
    _join(control, move, _corner(control, leg.words, "IKR"))


def _corner(control: FanucState, words: Words, bare: str) -> EasedCorner | None:
    """The sign of a corner word only repeats where the next move goes."""
    given = [letter for letter in ("C", ",R", *bare) if letter in words]
    if len(given) > 1:
        raise BlockError(f"{given[0]} and {given[1]} both shape the corner: give one")
    if not given or not words[given[0]]:
        return None
    easing = Easing.FILLET if "R" in given[0] else Easing.CHAMFER
    return EasedCorner(easing, abs(words[given[0]]) * control.units.mm)


def _join(control: FanucState, move: Feed | Arc, corner: EasedCorner | None) -> None:
    """Make a move, or hold it back if the next is to shape its end."""
    start, is_used_up = control.position, False
    if control.open_corner:
        control.position, before, waiting = control.open_corner
        control.open_corner = None
        eased = corners.ease_corner(control.position, before, move, waiting)
        for piece in eased:
            control.move(piece)
        start, is_used_up = control.position, corners.is_used_up(eased, move)
    if corner:
        control.open_corner = start, move, corner
        control.position = Point(move.x_mm, move.z_mm)
    elif not is_used_up:
        control.move(move)
