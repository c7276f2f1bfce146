"""Follow a page of the manual as a reader does, by pasting its samples into a terminal.

    python3 tests/docs/samples.py PAGE.md

follows a whole page in the present folder, from its installation on. `.ci/check-install` runs that
before anything is installed, so this file imports only the standard library.

Blocks fenced as `sh` and `python` are run. A `text` block is all that the last of them printed:
`...` stands for anything, and lines may be broken at any space. A comment on the line before a
fence, such as `<!-- test: exit 1; real time -->`, says what else a reader knows from the prose:

    exit N          one of its commands ends with that status; otherwise none may fail
    answer y        the reader answers its question so
    Ctrl-C          it runs until interrupted, once it has printed what the page shows
    save as FILE    the block is a file's content
    edit FILE       the block is a `diff` to make in that file
    real time       it runs the emulator
    wheel only      it installs, or takes a fixed port, so only `.ci/check-install` runs it
    skip, REASON    nothing runs it
"""

import os
import pty
import re
import select
import signal
import subprocess
import sys
import termios
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

_FENCE = re.compile(r"^(?:<!-- test: ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)
_MARK = re.compile(r"(exit|answer|save as|edit|skip,) (.+)|(Ctrl-C|real time|wheel only)")
_PATIENCE_S = 120.0
_STRAGGLING_S = 1.0
"""How long after the prompt a job in the background may take to print its line."""
_IDLE, _FAILED = "\x1eidle\x1e", "\x1efailed "
_SHELL_START_UP = f"""
PS1= PS2= HISTFILE= VIRTUAL_ENV_DISABLE_PROMPT=1
PROMPT_COMMAND='read -t 0 || printf "{_IDLE}"'
trap 'printf "{_FAILED}%d\x1e" $?' ERR
"""


def this_installation() -> dict[str, str]:
    """An environment in which `lathe` and `python` are those that run this."""
    return {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


class SampleError(Exception):
    """The product does not do what the page says."""


@dataclass
class Sample:
    place: str
    language: str
    source: str
    marks: dict[str, str]
    shown: str | None = None

    @property
    def is_run(self) -> bool:
        return self.language in ("sh", "python") and "skip," not in self.marks


def samples_of(page: Path) -> list[Sample]:
    """Every fenced block but those of output, which go with the sample that prints them."""
    text = page.read_text(encoding="utf-8")
    samples: list[Sample] = []
    for fence in _FENCE.finditer(text):
        marks, language, source = fence.groups()
        line = text.count("\n", 0, fence.start(3))
        place = f"{page.name}:{line}"
        if language != "text":
            samples.append(Sample(place, language, source, _read_marks(marks, place)))
        elif samples and samples[-1].is_run and samples[-1].shown is None:
            samples[-1].shown = source
        else:
            raise SampleError(f"{place}: this output follows no sample that is run")
    return samples


def _read_marks(text: str | None, place: str) -> dict[str, str]:
    marks = {}
    for mark in text.split("; ") if text else []:
        if not (known := _MARK.fullmatch(mark)):
            raise SampleError(f"{place}: there is no mark {mark!r}")
        marks[known[1] or known[3]] = known[2] or ""
    return marks


def matches(shown: str, printed: str) -> bool:
    pieces = (re.escape(" ".join(piece.split())) for piece in shown.split("..."))
    return bool(re.fullmatch(".*".join(pieces), " ".join(printed.split())))


class Terminal:
    """An interactive bash. A paste arrives as typing does, so a command can swallow what follows.

    That is the harsher kind of paste: with bracketed paste, the shell reads the whole block first.
    """

    def __init__(self, folder: Path, environment: Mapping[str, str]) -> None:
        self.folder = folder
        start_up = folder / ".bashrc"
        start_up.write_text(_SHELL_START_UP)
        self._keyboard, device = pty.openpty()
        settings = termios.tcgetattr(device)
        settings[3] &= ~termios.ECHO
        termios.tcsetattr(device, termios.TCSANOW, settings)
        termios.tcsetwinsize(device, (24, 100))
        # A session's leader takes the first terminal that it opens, and job control needs one.
        shell = 'exec bash --noediting --rcfile "$0" -i <>"$1" >&0 2>&0'
        self._shell = subprocess.Popen(
            ["bash", "-c", shell, start_up, os.ttyname(device)],
            cwd=folder,
            env={**environment, "TERM": "dumb", "XDG_DATA_HOME": str(folder / ".data")},
            start_new_session=True,
        )
        self._device, self._received = device, b""
        self.wait_for_prompt()

    def paste(self, text: str) -> None:
        self._received = b""
        self.type(text)

    def type(self, keys: str) -> None:
        os.write(self._keyboard, keys.encode())

    def wait(self, condition: Callable[[], object], patience_s: float = _PATIENCE_S) -> bool:
        deadline_s = time.monotonic() + patience_s
        while not condition():
            left_s = max(deadline_s - time.monotonic(), 0)
            if not left_s or not select.select([self._keyboard], [], [], left_s)[0]:
                return False
            self._received += os.read(self._keyboard, 65536)
        return True

    def wait_for_prompt(self) -> None:
        if not self.wait(lambda: _IDLE in self._text):
            raise SampleError(f"it does not end. So far it has printed:\n{self.screen}")

    @property
    def _text(self) -> str:
        return self._received.decode(errors="replace")

    @property
    def failures(self) -> list[str]:
        """The exit status of each command that failed."""
        return re.findall(rf"{_FAILED}(\d+)", self._text)

    @property
    def screen(self) -> str:
        """What stays to be seen, without the shell's own notes on jobs in the background."""
        text = re.sub(r"\x1e[^\x1e]*\x1e", "", self._text)
        lines = (line.rstrip("\r").rpartition("\r")[2].rstrip() for line in text.split("\n"))
        return "\n".join(line for line in lines if not re.match(r"\[\d+\][-+ ]", line))

    def close(self) -> None:
        """Hang up, which ends the shell and all that it started."""
        os.close(self._keyboard)
        os.close(self._device)
        self._shell.send_signal(signal.SIGHUP)
        with suppress(subprocess.TimeoutExpired):
            self._shell.wait(10)
        self._shell.kill()
        self._shell.wait()


def follow(samples: list[Sample], folder: Path, environment: Mapping[str, str]) -> None:
    """Raises `SampleError` at the first sample that goes otherwise than the page says."""
    with closing(Terminal(folder, environment)) as terminal:
        for sample in samples:
            try:
                _follow_one(sample, terminal)
            except SampleError as error:
                raise SampleError(f"{sample.place}: {error}") from None
        terminal.paste("jobs -pr\n")
        terminal.wait_for_prompt()
        if terminal.screen.strip():
            raise SampleError("the page leaves a job running in the background")


def _follow_one(sample: Sample, terminal: Terminal) -> None:
    if name := sample.marks.get("save as"):
        (terminal.folder / name).write_text(sample.source, encoding="utf-8")
    elif name := sample.marks.get("edit"):
        _edit(terminal.folder / name, sample.source)
    elif sample.is_run:
        _run(sample, terminal)


def _edit(file: Path, diff: str) -> None:
    """A blank line parts the changes."""
    text = file.read_text(encoding="utf-8")
    for change in diff.split("\n\n"):
        old, new = (
            "".join(f"{line[1:]}\n" for line in change.splitlines() if line[0] in signs)
            for signs in (" -", " +")
        )
        if text.count(old) != 1:
            raise SampleError(f"{file.name} has these lines {text.count(old)} times:\n{old}")
        text = text.replace(old, new)
    file.write_text(text, encoding="utf-8")


def _run(sample: Sample, terminal: Terminal) -> None:
    def is_as_shown() -> bool:
        return sample.shown is None or matches(sample.shown, terminal.screen)

    if sample.language == "python":
        (terminal.folder / "sample.py").write_text(sample.source, encoding="utf-8")
    terminal.paste("python sample.py\n" if sample.language == "python" else sample.source)
    if answer := sample.marks.get("answer"):
        terminal.wait(lambda: "[y/N]" in terminal.screen or terminal.failures)
        terminal.type(f"{answer}\n")
    if "Ctrl-C" in sample.marks:
        terminal.wait(lambda: is_as_shown() or terminal.failures)
        terminal.type("\x03")
    terminal.wait_for_prompt()
    expected = sample.marks.get("exit", "").split()
    if terminal.failures != expected:
        raise SampleError(
            f"its commands failed with {terminal.failures}, not {expected}:\n{terminal.screen}"
        )
    if not terminal.wait(is_as_shown, _STRAGGLING_S):
        raise SampleError(f"the page shows\n{sample.shown}\nbut it prints\n{terminal.screen}")


if __name__ == "__main__":
    try:
        follow(samples_of(Path(sys.argv[1])), Path.cwd(), os.environ)
    except SampleError as failure:
        sys.exit(str(failure))
