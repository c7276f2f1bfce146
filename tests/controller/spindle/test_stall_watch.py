"""A spindle with no encoder is watched through its VFD, whose readings come late."""

from types import SimpleNamespace

import benchlathe
from controller import alarms
from controller.planning.spindle_speeds import VfdCommand
from controller.spindle.control import SpindleControl
from controller.spindle.driver import DriveReading


def test_a_reading_from_before_the_start_is_no_speed_that_it_has_reached():
    driver = SimpleNamespace(problem=None, command=lambda _: None, poll=lambda: None)
    clock = SimpleNamespace(time_s=0.0, now_s=lambda: clock.time_s)
    control = SpindleControl(benchlathe.load_machine("tabletop").spindle, driver, clock, 2000)

    def after_hearing(frequency_hz, settled):
        driver.reading, driver.settled = DriveReading(frequency_hz), settled
        for _ in range(30):
            clock.time_s += 0.01
            alarm = control.poll(1.0, None, powered=True)
        return alarm

    control.command(VfdCommand(1, 25.0, 1000.0))
    assert after_hearing(20.0, settled=False) is None
    assert after_hearing(0.0, settled=True) is None
    assert after_hearing(25.0, settled=True) is None
    assert after_hearing(0.0, settled=True).number == alarms.SPINDLE_STALLED.number
