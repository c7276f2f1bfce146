"""What the operator has set, and what that asks of a program's motion."""

from dataclasses import dataclass

from controller.boards.interface import Steering


@dataclass
class Controls:
    """Overrides are fractions of what the program asks."""

    hold: bool = False
    single_block: bool = False
    optional_stop: bool = False
    feed: float = 1.0
    rapid: float = 1.0
    spindle: float = 1.0

    def steering(self, hold_is_deferred: bool, rpm: float) -> Steering:
        deferring = self.hold and hold_is_deferred
        return Steering(
            hold=self.hold and not deferring,
            stop_at_block_end=self.single_block or deferring,
            rapid=self.rapid,
            feed=self.feed,
            most_feed=self.feed * max(self.spindle, 1),
            rpm=rpm,
        )
