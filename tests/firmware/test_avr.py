"""What only the real image has: pins, cycles, a stack and a watchdog."""

import pytest

from firmware import avr
from firmware import protocol as p
from mechanics.machine.board_parts import BoardPins
from tests.firmware.avr_tools import avr_board
from tests.firmware.plans import circle, line
from tests.firmware.rig import FULL_SPEED, Rig

pytestmark = pytest.mark.system_tool

WATCHDOG_RESET, NO_OPERATION = b"\xa8\x95", b"\0\0"


@pytest.fixture
def rig_for(machine):
    rigs = []

    def make(**pins):
        rigs.append(Rig(avr_board(machine.model_copy(update={"board": BoardPins(**pins)}))))
        rigs[-1].greet()
        rigs[-1].configure()
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.board.close()


def test_it_builds_without_warnings_and_fits(rig_for):
    rig_for()
    assert len(avr.build(BoardPins().wiring, ("-Werror",)).flash) <= avr.FLASH_BYTES


def test_at_its_busiest_it_keeps_up_and_keeps_the_drives_timing(rig_for):
    rig = rig_for()
    rig.counts_per_s = p.MAX_ENCODER_RATE_HZ
    fastest = line(p.MAX_STEP_RATE_HZ, -p.MAX_STEP_RATE_HZ, 0.5, piece_s=0.002)
    there = p.Segment(0, 640, 50 * p.SUBSTEPS, -50 * p.SUBSTEPS, 0, 0)
    back = p.Segment(0, 640, -there.x_travel, -there.z_travel, 0, 0)
    shaking = [*[there, back] * 10, p.Segment(p.SegmentFlags.LAST, 1000, 0, 0, 0, 0)]
    for segments in (fastest.segments, circle(3000, 1, 0.002).segments, shaking):
        rig.start(segments)
        rig.finish()
    assert (rig.position, rig.status.alarm) == (fastest.end, p.Alarm.NONE)
    assert {status.counts_between_indexes for _, status in rig.heard[1:]} == {0, 400}

    measures = rig.board.measures()
    assert p.STEP_HIGH_NS <= measures.step_high_s * 1e9 < 10_000
    assert p.STEP_LOW_NS <= measures.step_low_s * 1e9 < 20_000
    assert p.DIRECTION_SETUP_NS <= measures.direction_setup_s * 1e9 < 1e6
    assert p.DIRECTION_HOLD_NS <= measures.direction_hold_s * 1e9 < 1e6
    assert (measures.serial_overruns, measures.resets) == (0, 0)
    assert 400 < measures.unused_ram_bytes < avr.RAM_BYTES - rig.board.image.static_ram_bytes


def test_pins_can_be_moved_inverted_and_left_out(rig_for):
    rig = rig_for(
        x_step="!A2",
        z_direction="D2",
        spindle_pwm="!D3",
        encoder_a="D11",
        encoder_index="!D10",
        spindle_enable="!A5",
        emergency_stop="!D7",
        z_limit="none",
        mist="none",
    )
    rig.inputs, rig.counts_per_s = p.Inputs.Z_LIMIT, 4000
    rig.control = FULL_SPEED._replace(outputs=0x0F, spindle_duty=51)
    plan = line(3000, -5000, 0.25)
    rig.start(plan.segments)
    rig.finish()
    assert (rig.position, rig.status.counts_between_indexes) == (plan.end, 400)
    assert (rig.activity.outputs, rig.activity.spindle_duty) == (~p.Outputs.MIST, 0.2)
    rig.inputs = p.Inputs.EMERGENCY_STOP
    rig.run(0.02)
    assert (rig.status.alarm, rig.activity.outputs) == (p.Alarm.EMERGENCY_STOP, 0)
    assert rig.activity.spindle_duty == 0


def test_the_hardware_watchdog_leaves_all_off(rig_for, monkeypatch):
    flash = rig_for().board.image.flash
    words = (flash[at : at + 2] for at in range(0, len(flash), 2))
    unfed = b"".join(NO_OPERATION if word == WATCHDOG_RESET else word for word in words)
    monkeypatch.setattr(avr.Image, "flash", unfed)
    rig = rig_for()
    rig.control = FULL_SPEED._replace(outputs=p.Outputs.SPINDLE_ENABLE, spindle_duty=255)
    rig.until(lambda: rig.activity.outputs, timeout_s=0.01)
    rig.run(0.05)
    assert rig.board.measures().resets
    assert (rig.activity.outputs, rig.activity.spindle_duty) == (0, 0)
    assert not rig.activity.drives_enabled
