import pytest

import benchlathe


def failures(rig, instruct=None):
    ports = rig.plant.board_port, rig.plant.vfd_port
    checks = benchlathe.diagnose(*ports, machine=rig.machine, clock=rig, instruct=instruct)
    return {check.part: check.message for check in checks if check.ok is False}


@pytest.mark.parametrize(
    ("fault", "parts"),
    [
        ({}, []),
        ({"cable_pulled": True}, ["board"]),
        ({"corrupt_bytes": 0.01}, ["board"]),
        ({"emergency_stop": True}, ["alarm", "emergency stop"]),
        ({"vfd_silent": True}, ["VFD"]),
        ({"vfd_trip": 2}, ["VFD"]),
    ],
    ids=str,
)
def test_it_names_the_part_at_fault(rig, fault, parts):
    rig.fault(**fault)()
    assert list(failures(rig)) == parts


def test_it_reads_the_encoders_true_count(rig):
    rig.faults.encoder_counts = 392
    rig.lathe.mdi("S600 M3\nG4 P1\nM5")
    assert failures(rig)["encoder"].startswith("gives 392 counts a turn, not 400")


@pytest.mark.slow
def test_guided_checks_find_a_dead_switch_and_a_dead_encoder(rig):
    def operator(request):
        for words, fault in (("emergency", "emergency_stop"), (" X ", "x_limit")):
            if words in request:
                rig.when(fault, lambda: True, rig.fault(**{fault: True}))
                rig.after("released", fault, 0.2, rig.fault(**{fault: False}))

    assert set(failures(rig, operator)) == {"Z switch", "encoder"}
