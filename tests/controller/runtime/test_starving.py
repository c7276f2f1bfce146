"""Heavy work must not hold up the loop that feeds the board."""

import gc
import threading
from concurrent.futures import Future

import pytest

import benchlathe
from controller.boards.own import stream
from controller.links.ports import WallClock
from controller.planning.motion import Motion

pytestmark = pytest.mark.slow


class SlowRetimer:
    """Each result is ready after that much emulated time."""

    def __init__(self, rig, takes_s):
        self.jobs = 0
        self._rig, self._takes_s = rig, takes_s

    def submit(self, work, *arguments):
        future, ready_s = Future(), self._rig.now_s() + self._takes_s
        self.jobs += 1
        self._rig.when(
            self.jobs,
            lambda: self._rig.now_s() >= ready_s,
            lambda: future.set_result(work(*arguments)),
        )
        return future


@pytest.fixture
def all_motions_are_long(monkeypatch):
    monkeypatch.setattr(stream, "_CELLS_TIMED_AT_ONCE", 0)


@pytest.mark.usefixtures("all_motions_are_long")
@pytest.mark.parametrize(("takes_s", "tries"), [(0.3, 1), (1.5, 2)], ids=["in time", "late"])
def test_a_long_motion_runs_on_while_it_is_timed_again(rig, monkeypatch, takes_s, tries):
    monkeypatch.setattr(stream, "_RETIMER", retimer := SlowRetimer(rig, takes_s))
    rig.when("set", rig.past(5), lambda: rig.lathe.adjust(feed=1.5))
    rig.run("G1 Z-25 F240")
    times = rig.times("z")
    mm_per_s = 0.5 / (times[80:-40] - times[40:-80])
    assert (len(times), retimer.jobs) == (31 * 80, tries)
    assert mm_per_s[-1] == pytest.approx(6, rel=0.01)
    assert mm_per_s.min() > 0.98 * 4


@pytest.mark.usefixtures("all_motions_are_long")
def test_it_is_timed_again_in_another_thread(rig, monkeypatch):
    threads, faster = set(), Motion.faster

    def noting(*arguments):
        threads.add(threading.current_thread())
        return faster(*arguments)

    monkeypatch.setattr(Motion, "faster", noting)
    rig.lathe.adjust(feed=1.5)
    rig.run("G1 Z-10 F600")
    stream._RETIMER.submit(lambda: None).result()
    assert (len(threads), threading.current_thread() in threads) == (1, False)
    assert rig.plant.state().z == 20


class WallClockOf(WallClock):
    """It passes for the wall's, but only the caller's thread runs the lathe."""

    def __init__(self, rig):
        self.now_s, self.sleep = rig.now_s, rig.sleep


def test_no_full_collection_runs_while_the_spindle_turns(rig):
    def full_collections_in_heavy_work():
        before = gc.get_stats()[2]["collections"]
        kept = [[] for _ in range(max(len(gc.get_objects()), 300_000))]
        return len(kept) and gc.get_stats()[2]["collections"] - before

    ports = (rig.plant.board_port, rig.plant.vfd_port)
    with benchlathe.connect(*ports, machine=rig.machine, clock=WallClockOf(rig)) as lathe:
        lathe.mdi("S600 M3")
        assert full_collections_in_heavy_work() == 0
    assert full_collections_in_heavy_work() > 0
