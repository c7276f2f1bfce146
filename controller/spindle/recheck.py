"""After the host has paused: whether the drive has stopped by itself, as on a comms-loss timer."""

from collections.abc import Callable, Generator

from controller.links.ports import Clock
from controller.spindle.driver import SpindleDriver

_WATCH_S = 0.2
"""Long enough to see a ramp down, and for a stall to raise its alarm."""
_AT_SPEED, _FALLEN = 0.95, 0.99
"""Assumed shares: of the frequency wanted, and of the reading before."""
_STANDSTILL_HZ = 0.5


def has_stopped(
    driver: SpindleDriver | None, clock: Clock, wanted_hz: Callable[[], float]
) -> Generator[None, None, bool]:
    """Goes a step further at each poll. A drive that is slow but gaining is only on its ramp."""
    while driver and not driver.settled:
        yield
    first_hz = yield from _next_reading_hz(driver)
    until_s = clock.now_s() + _WATCH_S
    while clock.now_s() < until_s:
        yield
    last_hz = yield from _next_reading_hz(driver)
    if first_hz is None or last_hz is None:
        return False
    return last_hz < _AT_SPEED * wanted_hz() and last_hz < max(_FALLEN * first_hz, _STANDSTILL_HZ)


def _next_reading_hz(driver: SpindleDriver | None) -> Generator[None, None, float | None]:
    if driver is None:
        return None
    count = driver.speed_readings
    while driver.speed_readings == count:
        yield
    return driver.reading.frequency_hz if driver.reading else None
