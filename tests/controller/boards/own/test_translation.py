"""Our firmware's codes and bits, against the types that all boards share."""

from controller.boards.interface import BoardInputs, BoardOutputs
from controller.boards.own.translation import alarm_of, translated
from firmware import protocol


def test_each_alarm_of_the_firmware_reaches_the_user_under_its_own_number():
    codes = [code for code in protocol.Alarm if code]
    assert [alarm_of(code).number for code in codes] == codes
    assert alarm_of(protocol.Alarm.NONE) is None


def test_every_signal_has_its_counterpart():
    for shared, wire in ((BoardInputs, protocol.Inputs), (BoardOutputs, protocol.Outputs)):
        assert translated(~wire(0), shared) is ~shared(0)
        assert translated(~shared(0), wire) is ~wire(0)
