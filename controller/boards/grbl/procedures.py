"""Exchanges of several steps: greeting, stopping, setting up and homing."""

from collections.abc import Generator

from controller import alarms
from controller.axes import AXES
from controller.boards.grbl import replies
from controller.boards.grbl.build import SEEK_RATE, TRAVEL, Build
from controller.boards.grbl.link import CANCEL_JOG, HOLD, RESET, GrblLink, Task
from controller.links.ports import Clock, DeviceError

_BOOT_S = 2.5
"""An Arduino that opening the port has reset is in its boot loader for up to 2 s."""
_BANNER_S = 2.0
_LONGEST_HOLD_S = 5.0
_LATCHING_S = 30.0
_AT_REST = ("Hold:0", "Door:0", "Door:1", "Alarm", "Sleep", "Check", "Idle")
_HOMING_REQUIRED = "46"


def listen(link: GrblLink, clock: Clock) -> Generator[None, None, list[str]]:
    """Wait for a sign of life. Gives the parser's words, if Grbl was found idle."""
    until_s = clock.now_s() + _BOOT_S
    while not link.reports and clock.now_s() < until_s:
        yield
    if link.status.state != "Idle":
        return []
    # Should a dead host have left half a move in the buffer, this spoils it.
    request = link.send("$G", may_fail=True)
    while not link.all_answered and clock.now_s() < until_s + _BANNER_S:
        yield
    return replies.fields_of(request.replies).get("GC", "").split()


def identify(link: GrblLink) -> Generator[None, None, Build]:
    lines = []
    for query in ("$I", "$I+", "$$", "$N"):
        yield from link.answer(request := link.send(query, may_fail=True))
        lines += request.replies
    return Build.read(link.banner, lines)


def come_to_rest(link: GrblLink, clock: Clock) -> Task:
    """A reset any sooner would cost the position."""
    link.forget_unsent()
    until_s = clock.now_s() + _LONGEST_HOLD_S
    while clock.now_s() < until_s:
        link.send_now(HOLD)
        yield from link.fresh_status()
        if link.status.state.startswith(_AT_REST):
            return


def reset(link: GrblLink, clock: Clock) -> Generator[None, None, bool]:
    """Empty its buffers and switch off its outputs. grblHAL will not, in an emergency stop."""
    banners, until_s = link.banners, clock.now_s() + _BANNER_S
    link.send_now(RESET)
    while link.banners == banners and clock.now_s() < until_s:
        yield
    return link.banners > banners


def cancel_jog(link: GrblLink) -> Task:
    """Again and again, since a jog that is still in the buffer outlives a cancel."""
    link.forget_unsent()
    while not link.is_idle:
        link.send_now(CANCEL_JOG)
        yield from link.fresh_status()


def set_up(link: GrblLink, build: Build) -> Generator[None, None, bool]:
    """Unlock, set the modes and read the offsets. False if it stays locked until it is homed."""
    yield from link.fresh_status()
    if link.status.state.startswith("Alarm"):
        yield from link.answer(unlock := link.send("$X", may_fail=True))
        if unlock.error:
            if unlock.error != _HOMING_REQUIRED:
                link.troubles.append(replies.refusal(unlock.line, unlock.error))
            return False
    yield from link.answer(link.send(build.modes))
    yield from link.answer(request := link.send("$#"))
    fields = replies.fields_of(request.replies)
    system, shift = (replies.read_point(fields.get(name, "")) for name in ("G54", "G92"))
    if system is None or shift is None:
        link.troubles.append(alarms.GRBL_ANSWER_LOST.because(request.line))
        return False
    link.work_offset = system + shift
    yield from link.fresh_status()
    return True


def home(link: GrblLink, build: Build) -> Task:
    """X first if the build lets us choose. Grbl 1.1 sends no status meanwhile."""
    reach_mm = 1.5 * sum(build.setting(TRAVEL, name) for name in AXES)
    patience_s = reach_mm * 60 / max(build.setting(SEEK_RATE), 1) + _LATCHING_S
    for line in ("$HX", "$HZ") if "H" in build.options else ("$H",):
        yield from link.answer(link.send(line, patience_s))


def check_version(banner: str) -> None:
    if not (version := replies.BANNER.match(banner)):
        raise DeviceError(
            "no Grbl answers at 115200 baud. Check the port and the board's power, and release "
            "any emergency stop"
        )
    if (int(version[1]), int(version[2])) < (1, 1):
        raise DeviceError(f"this is {version[0]}, and benchlathe needs 1.1 or grblHAL")
