"""Which block a stretch of motion belongs to."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from controller.arrays import Floats, Ints


class MoveKind(IntEnum):
    IDLE = 0
    RAPID = 1
    FEED = 2
    THREAD = 3


@dataclass(frozen=True)
class Labels:
    """One array entry a stretch."""

    line: Ints
    kind: NDArray[np.int8]
    follow_rpm: Floats
    """The spindle speed that a G95 feed or a thread was timed for; 0 where time alone rules."""

    def __getitem__(self, index: Ints | slice) -> "Labels":
        return Labels(self.line[index], self.kind[index], self.follow_rpm[index])
