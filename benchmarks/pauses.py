"""The longest time between two turns of the loop that feeds the board, on the wall clock.

Run as a module, this is `lathe`, which answers each line of input with that time since the last.
"""

import subprocess
import sys
import threading
import time

import httpx

import benchlathe
from benchlathe.cli import main
from benchmarks import workloads
from benchmarks.common import ROOT, verdict
from controller.runtime.supervisor import Supervisor
from mechanics.machine.description import NOTICEABLE_PAUSE_S

LINES = 500_000
"""About the most that the panel takes."""
STOCK = "12x90"
PAGE = ("/", "/static/panel.js", "/api/job", "/api/files", "/api/wizards", "/api/status")


class Gaps:
    def __init__(self):
        self._longest_s, self._last_s = 0.0, time.perf_counter()
        tick = Supervisor.tick

        def timed(supervisor):
            tick(supervisor)
            before_s, self._last_s = self._last_s, time.perf_counter()
            self._longest_s = max(self._longest_s, self._last_s - before_s)

        Supervisor.tick = timed

    def take_s(self):
        time.sleep(0.1)
        longest_s, self._longest_s = self._longest_s, 0.0
        return longest_s


def show(work, gap_s):
    print(f"{work:<52}{1000 * gap_s:6.0f} ms  {verdict(gap_s < NOTICEABLE_PAUSE_S)}")


def report(folder):
    program = workloads.cam(folder, LINES)
    in_the_panel(folder, program)
    in_a_script(folder, program)


def in_the_panel(folder, program):
    command = [sys.executable, "-m", __name__, "serve", "--listen", "127.0.0.1:0"]
    command += ["--folder", folder, "--stock", STOCK]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, text=True, **pipes) as server:

        def take_s():
            print(file=server.stdin, flush=True)
            return float(server.stdout.readline())

        try:
            origin, token = server.stdout.readline().strip().split("/?token=")
            headers = {"Authorization": f"Bearer {token}"}
            with httpx.Client(
                base_url=origin, headers=headers, timeout=900, trust_env=False
            ) as http:
                operate(http, program, take_s)
        finally:
            server.terminate()


def operate(http, program, take_s):
    def post(route, wait=True, **body):
        answer = http.post(f"/api/{route}?wait={wait}", json=body)
        assert answer.is_success, answer.text

    def await_line(line):
        while (status := http.get("/api/status").json())["line"] < line:
            assert status["operation"], status
            time.sleep(0.05)
        return status["line"]

    post("home")
    post("mdi", text="S600 M3")
    take_s()
    post("job", name=program.name)
    show("panel: open the job, the spindle turning", take_s())
    post("start", wait=False, force=True)
    await_line(100)
    show("panel: start it", take_s())
    for route in (*PAGE, f"/api/files/{program.name}") * 5:
        http.get(route).raise_for_status()
    show("panel: load the page five times while it runs", take_s())
    post("adjust", feed=1.2, force=True)
    time.sleep(8)
    show("panel: raise the feed override", take_s())
    post("stop")


def in_a_script(folder, program):
    gaps = Gaps()
    with (
        benchlathe.Emulator(folder / "virtual", stock=STOCK) as emulator,
        benchlathe.connect(emulator.board_port, emulator.vfd_port, stock=STOCK) as lathe,
    ):
        lathe.home()
        lathe.mdi("S600 M3")
        gaps.take_s()
        job = lathe.load(program)
        show("script: load the job, the spindle turning", gaps.take_s())
        threading.Timer(20, lathe.stop).start()
        try:
            lathe.run(job, force=True)
        except (benchlathe.StoppedError, benchlathe.AlarmError):
            show("script: run it for 20 s, and stop", gaps.take_s())


def _answer(gaps):
    # Unbuffered, since a daemon thread must hold no buffer's lock as the interpreter ends.
    for _ in sys.stdin.buffer.raw:
        print(gaps.take_s(), flush=True)


if __name__ == "__main__":
    threading.Thread(target=_answer, args=(Gaps(),), daemon=True).start()
    main()
