"""What the board knows of the spindle."""

import math

_STANDING_COUNTS_PER_S = 5.0


class Encoder:
    """It reads between edges perfectly, where real firmware must extrapolate."""

    def __init__(self) -> None:
        self.count = 0.0
        self.counts_per_s = 0.0
        self.counts_between_indexes = 0
        self.indexes = 0
        self._whole_revolution = False
        self._index_count = math.inf
        self._index_sense = 0

    @property
    def since_index(self) -> float:
        return abs(self.count - self._index_count)

    def has_turned(self, counts_per_rev: int) -> bool:
        """Whether the last two indexes were a whole revolution of that many counts apart."""
        return self._whole_revolution and self.counts_between_indexes == counts_per_rev

    def turn(self, start: float, end: float, duration_s: float, counts_per_index: int) -> None:
        """The encoder goes steadily from one position to another."""
        speed = (end - start) / duration_s
        self.counts_per_s = speed if abs(speed) >= _STANDING_COUNTS_PER_S else 0.0
        if start == end:
            # It may have been unplugged, and have turned unseen.
            self._whole_revolution, self._index_sense = False, 0
        elif counts_per_index:
            # Turning backwards, the index rises at the upper end of its count.
            sense, edge = (1, 0) if end > start else (-1, 1)
            first, last = (math.floor((at - edge) / counts_per_index) for at in (start, end))
            for index in range(first + 1 - edge, last + 1 - edge, sense):
                self._pass_index(self.count + index * counts_per_index + edge - start, sense)
        self.count += end - start

    def _pass_index(self, count: float, sense: int) -> None:
        self.indexes += 1
        self._whole_revolution = sense == self._index_sense
        if self._whole_revolution:
            self.counts_between_indexes = min(round(abs(count - self._index_count)), 0xFFFF)
        self._index_count, self._index_sense = count, sense
