"""Grbl's overrides, which can only be nudged, one real-time byte at a time."""

from controller.boards.grbl.link import GrblLink

_LEAST, _MOST = 0.1, 2.0
"""Of feed and spindle."""
SPINDLE_AS_PROGRAMMED = b"\x99"
_FEED, _RAPID, _SPINDLE = range(3)
_NUDGES = {
    _FEED: {10: b"\x91", -10: b"\x92", 1: b"\x93", -1: b"\x94"},
    _SPINDLE: {10: b"\x9a", -10: b"\x9b", 1: b"\x9c", -1: b"\x9d"},
}
_RAPIDS = {100: b"\x95", 50: b"\x96", 25: b"\x97"}


class Overrides:
    def __init__(self, link: GrblLink) -> None:
        self._link = link
        self._fresh_at = 0

    def steer(self, feed: float, rapid: float, spindle: float) -> bool:
        """Go a step towards these fractions. True once the axes are near enough to start."""
        link = self._link
        wanted = {
            index: round(100 * min(max(fraction, _LEAST), _MOST))
            for index, fraction in ((_FEED, feed), (_SPINDLE, spindle))
        }
        rapid_percent = max((step for step in _RAPIDS if step <= round(100 * rapid)), default=25)
        # Grbl takes two like bytes that come together as one, so each waits for its report.
        if link.reports >= self._fresh_at:
            commands = b"".join(self._nudge(index, percent) for index, percent in wanted.items())
            if link.percents[_RAPID] != rapid_percent:
                commands += _RAPIDS[rapid_percent]
                link.percents[_RAPID] = rapid_percent
            if commands:
                link.send_now(commands)
                self._fresh_at = link.hurry()
        return link.percents[_RAPID] == rapid_percent and link.percents[_FEED] <= wanted[_FEED] + 1

    def _nudge(self, index: int, percent: int) -> bytes:
        percents, commands = self._link.percents, b""
        for size in (10, 1):
            if abs(gap := percent - percents[index]) >= size:
                step = size if gap > 0 else -size
                commands += _NUDGES[index][step]
                percents[index] += step
        return commands
