"""Homing that is cut short on a switch, and taken up again."""

import pytest

import benchlathe
from gcode import Point

NEAR_HOME = Point(14.3, 35.2)


class KilledError(Exception):
    pass


def on_switch(rig, going=1):
    def is_so():
        steps = rig.plant.steps["x"]
        return rig.plant.state().switches["x_limit"] and steps.direction[-1] == going

    return is_so


def kill_host(rig):
    """Neither the lathe nor the files hear of it again."""
    supervisor = rig.lathe._supervisor
    supervisor.tick = supervisor.stop = supervisor._settle = rig.lathe._store.change = never
    raise KilledError


def never(*_, **__):
    raise KilledError


def assert_homes_from_the_switch(rig):
    assert rig.plant.state().switches["x_limit"]
    rig.lathe.home()
    assert (rig.lathe.status().homed, rig.plant.state().lost_steps["x"]) == (True, 0)
    assert rig.error_steps <= 1


@pytest.mark.parametrize(
    ("firmware", "fault", "going"),
    [
        ("python", {}, 1),
        ("python", {}, -1),
        ("python", {"emergency_stop": True}, 1),
        ("avr", {"emergency_stop": True}, -1),
    ],
    ids=str,
)
def test_the_next_command_homes_from_the_switch(make_rig, firmware, fault, going):
    rig = make_rig(firmware, start=NEAR_HOME)
    rig.when("cut short", on_switch(rig, going), rig.fault(**fault) if fault else rig.lathe.stop)
    with pytest.raises((benchlathe.StoppedError, benchlathe.AlarmError)):
        rig.lathe.home()
    rig.lathe.close()
    rig.faults.emergency_stop = False
    rig.connect()
    assert_homes_from_the_switch(rig)


@pytest.mark.parametrize("kind", ["benchlathe", "grbl", "scl"])
def test_it_does_after_the_power_has_failed_for_host_and_board(make_rig, kind):
    rig = make_rig(board=kind, start=NEAR_HOME)
    rig.when("cut short", on_switch(rig), lambda: kill_host(rig))
    with pytest.raises(KilledError):
        rig.lathe.home()
    rig.faults.board_reset = True
    rig.sleep(0.1)
    rig.connect()
    assert_homes_from_the_switch(rig)


def test_it_does_after_the_board_went_unheard(make_rig):
    rig = make_rig(start=NEAR_HOME)
    rig.when("pulled", lambda: rig.plant.state().x > 15, rig.fault(cable_pulled=True))
    with pytest.raises(benchlathe.AlarmError, match="Alarm 20"):
        rig.lathe.home()
    rig.faults.cable_pulled = False
    assert_homes_from_the_switch(rig)


def test_the_far_switch_is_remembered_and_then_forgotten(make_rig):
    rig = make_rig(start=Point(12, -38))
    with pytest.raises(benchlathe.AlarmError, match="Z is on a limit"):
        rig.lathe.jog(z=-10)
    rig.lathe.reset()
    rig.connect()
    with pytest.raises(benchlathe.NotReadyError, match="towards plus"):
        rig.lathe.jog(z=-1)
    rig.lathe.jog(z=3)
    rig.faults.z_limit = True
    rig.faults.board_reset = True
    rig.connect()
    with pytest.raises(benchlathe.NotReadyError, match="not known at which end"):
        rig.lathe.home()


def test_the_end_is_still_right_once_invert_has_been_corrected(make_rig):
    rig = make_rig(start=NEAR_HOME)
    rig.when("cut short", on_switch(rig), rig.lathe.stop)
    with pytest.raises(benchlathe.StoppedError):
        rig.lathe.home()
    rig.machine = rig.machine.model_copy(
        update={"x": rig.machine.x.model_copy(update={"invert": True})}
    )
    rig.connect()
    with pytest.raises(benchlathe.NotReadyError, match="towards plus"):
        rig.lathe.jog(x=-1)
