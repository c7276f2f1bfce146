"""`lathe serve` on loopback, and clients for it."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx
from websockets.sync.client import connect

from tests import ROOT
from tests.command_line import COMMAND
from tests.jobs import tabletop_with
from tests.rig import SMALL, STOCK

FLAT_OUT = 50


class Server:
    """The small emulated lathe, with `address` for a browser and `http` for a script."""

    command = COMMAND

    def __init__(self, folder, *options, stock=STOCK):
        self.folder, self.log = folder / "programs", folder / "stderr.txt"
        self.machine = tabletop_with(folder, **SMALL)
        command = [*self.command, "serve", "--listen", "127.0.0.1:0"]
        command += ["--folder", self.folder, "--machine", self.machine, "--stock", stock, *options]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, cwd=ROOT, stderr=log, text=True, **pipes)
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.log.read_text()
        self.origin, self.token = self.address.split("/?token=")
        self.port = int(self.origin.rpartition(":")[2])
        self.http = httpx.Client(
            base_url=self.origin,
            headers={"Authorization": f"Bearer {self.token}"},
            timeout=60,
            trust_env=False,
        )

    def close(self):
        self.http.close()
        self.process.terminate()
        self.process.communicate(timeout=20)

    def get(self, route):
        answer = self.http.get(f"/api/{route}")
        assert answer.status_code == 200, answer.text
        return answer.json()

    def send(self, route, method="POST", key=None, wait=True, **body):
        headers = {"X-Client": key} if key else {}
        return self.http.request(method, f"/api/{route}?wait={wait}", json=body, headers=headers)

    def do(self, route, method="POST", **body):
        answer = self.send(route, method, **body)
        assert answer.is_success, answer.text
        return answer.json()

    def refusal(self, route, method="POST", **body):
        return self.send(route, method, **body).json()["error"]

    def upload(self, name, content):
        return self.http.put(f"/api/files/{name}?overwrite=true", content=content)

    def open(self, program):
        """Lines are parted by a bar."""
        self.upload("job.ngc", f"G21 G7|{program}|M2\n".replace("|", "\n")).raise_for_status()
        return self.do("job", name="job.ngc")

    def until(self, condition):
        deadline_s = time.monotonic() + 30
        while not condition(status := self.get("status")):
            assert time.monotonic() < deadline_s, status
            time.sleep(0.01)
        return status

    def at_rest(self):
        return self.until(lambda status: not status["operation"])

    @contextmanager
    def page(self, token=None, **options):
        """A WebSocket, as a page holds it."""
        address = f"ws://127.0.0.1:{self.port}/api/ws?token={token or self.token}"
        with connect(address, proxy=None, max_queue=None, **options) as socket:
            yield Page(socket)


class EmulatedTimeServer(Server):
    """Host and lathe share a clock, which stands still while the server is starved.

    It is no faster than the wall's, so that a test can watch a move, except while the test only
    waits for an answer or sets another `pace`.
    """

    command = (sys.executable, "-m", "tests.benchlathe.panel.emulated_time")
    _pace = 1

    def set_pace(self, pace):
        print(pace, file=self.process.stdin, flush=True)
        assert self.process.stdout.readline(), self.log.read_text()
        self._pace = pace

    @contextmanager
    def pace(self, pace):
        before = self._pace
        self.set_pace(pace)
        try:
            yield
        finally:
            self.set_pace(before)

    def send(self, route, method="POST", key=None, wait=True, **body):
        with self.pace(FLAT_OUT if wait else self._pace):
            return super().send(route, method, key, wait, **body)


class Page:
    def __init__(self, socket):
        self.socket = socket
        hello = self.receive("hello")
        self.client, self.key = hello["client"], hello["key"]

    def send(self, kind, **values):
        self.socket.send(json.dumps({"type": kind, **values}))

    def receive(self, kind):
        deadline_s = time.monotonic() + 10
        while (message := json.loads(self.socket.recv(10)))["type"] != kind:
            assert time.monotonic() < deadline_s, f"no {kind} came"
        return message
