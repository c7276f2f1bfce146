"""Drives that take a board's pulses, watched over their serial link."""

from collections.abc import Callable

from controller import alarms
from controller.alarms import Alarm
from controller.boards.drives.dialect import Talk
from controller.boards.drives.drive import Drive
from controller.boards.drives.pair import Pair, Ports
from controller.boards.interface import Remark


class DriveWatch:
    """It changes neither current nor resolution: a drive that differs raises an alarm."""

    def __init__(self, pair: Pair, ports: Ports, meanwhile: Callable[[], None]) -> None:
        """`meanwhile` keeps the board from taking its host for dead during the greeting."""
        self._pair = pair
        for drive in pair.drives.values():
            drive.begin(drive.read())
        with pair.opening(ports):
            pair.await_greeting(meanwhile)

    @property
    def settled(self) -> bool:
        return not any(drive.is_busy for drive in self._pair.drives.values())

    @property
    def alarm(self) -> Alarm | None:
        return next(filter(None, map(_alarm_of, self._pair.drives.values())), None)

    def poll(self) -> None:
        self._pair.poll()

    def remarks(self) -> list[Remark]:
        remarks = []
        for name, drive in self._pair.drives.items():
            part, found = f"{name.upper()} drive", drive.set_up
            sound = f"is set to {found.pulses_per_rev} steps a turn and {found.current_a:g} A"
            faults = [Remark(part, False, difference) for difference in drive.differences()]
            remarks += faults or [Remark(part, True, sound)]
        return remarks

    def clear_alarm(self) -> None:
        for drive in self._pair.drives.values():
            if _alarm_of(drive):
                drive.begin(_cleared(drive))

    def close(self) -> None:
        self._pair.close()


def _cleared(drive: Drive) -> Talk[None]:
    yield from drive.dialect.clear_alarm()
    yield from drive.read()
    if drive.set_up.takes_pulses and not drive.reading.fault:
        yield from drive.dialect.enable()


def _alarm_of(drive: Drive) -> Alarm | None:
    if drive.alarm or not drive.is_ready:
        return drive.alarm
    if drive.set_up.takes_pulses is False:
        return alarms.DRIVE_MISSET.because(f"{drive.title} is not in step and direction mode")
    if drive.axis.drive.pulses_per_rev not in (None, drive.set_up.pulses_per_rev):
        return alarms.DRIVE_MISSET.because(f"{drive.title} {next(drive.differences())}")
    return None
