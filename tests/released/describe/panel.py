"""The panel's routes and WebSocket, from a tour of a real server on the wall clock.

A body with an unknown field is refused. So each route is sent all its fields, and again as few
as it takes.
"""

import json

from tests.released.facts import SAMPLES
from tests.released.shapes import Shapes

_FACING = {"wizard": "facing", "values": {"amount": 0.5, "rpm": 900.5, "feed": 0.9}}
_TOOL_ROW = {"x": 0, "z": 0, "diameter": 0.4, "front_angle": 85, "back_angle": 25}
_STOCK = {"diameter": 20, "length": 30}


def describe(server):
    tour = _Tour(server)
    for part in (_refusals, _moving, _setting_up, _jobs, _wizards, _socket):
        part(tour)
    return tour.facts | tour.shapes.facts()


class _Tour:
    def __init__(self, server):
        self.server, self.facts, self.shapes = server, {}, Shapes()

    def ask(self, route, /, when="", headers=None, content=None, **body):
        """Notes the answer's status and shape. `when` says why it is to be refused."""
        method, path = route.split()
        query = "" if method == "GET" else f"{'&' if '?' in path else '?'}wait=true"
        answer = self.server.http.request(
            method, path + query, headers=headers, content=content, json=body or None
        )
        is_json = answer.headers.get("content-type", "").startswith("application/json")
        document = answer.json() if is_json else {}
        fact = {"status": answer.status_code}
        if answer.is_error:
            fact["kind"] = document.get("error", {}).get("kind")
            # Else a slip in this tour would be recorded as what the route does.
            assert when, f"{route} with {list(body)} is refused: {answer.text}"
        if is_json:
            self.shapes.add("refusal" if answer.is_error else route, document)
        else:
            fact["media type"] = answer.headers.get("content-type", "").partition(";")[0]
        self.facts[f"{route} {{{', '.join(body)}}} {when}".strip()] = fact
        return document

    def watch(self, when, *keys):
        """Notes the values that a script would switch on."""
        status = self.ask("GET /api/status")
        for key in keys:
            value = status
            for name in key.split("."):
                value = (value or {}).get(name)
            self.facts[f"status {key} {when}"] = value


def _refusals(tour):
    ask = tour.ask
    ask("GET /api/status", "with no token", headers={"Authorization": ""})
    ask("GET /api/status", "from another page", headers={"Origin": "http://localhost:1"})
    ask("GET /api/job", "before one is open")
    ask("POST /api/start", "before a job is open")
    ask("POST /api/mdi", "that is too long", text="M5" * 40_000)
    ask("POST /api/mdi", "that is no G-code", text="G999")
    ask("GET /")


def _moving(tour):
    ask = tour.ask
    tour.watch("at the start", "state", "homed", "emulated", "loads.source", "work_system")
    # Homing outlasts the 0.2 s for which an operation is awaited.
    answer = tour.server.send("home", wait=False)
    tour.facts["POST /api/home that goes on"] = {"status": answer.status_code, **answer.json()}
    if answer.is_success:
        tour.server.until(lambda status: status["state"] != "idle")
    tour.watch("while homing", "state", "operation")
    ask("POST /api/stop")
    tour.server.at_rest()
    tour.watch("after a stop", "error.kind")
    ask("POST /api/home", here=True)
    for name in ("reset", "hold", "resume", "jog", "coolant", "adjust"):
        ask(f"POST /api/{name}")
    ask("POST /api/jog", x=-0.1, z=-0.1, feed_mm_per_min=900)
    ask("POST /api/mdi", text="G21 (MSG, hello)")
    ask("POST /api/spindle", direction=1, rpm=100)
    ask("POST /api/spindle", direction=0)
    ask("POST /api/coolant", flood=False, mist=False)
    ask("POST /api/adjust", feed=1, rapid=1, spindle=1, single_block=False, optional_stop=False)


def _setting_up(tour):
    ask = tour.ask
    ask("PUT /api/tools/9")
    ask("PUT /api/tools/9", **_TOOL_ROW, orientation=2, comment="finishing")
    ask("POST /api/tools/9/wear")
    ask("POST /api/tools/9/wear", diameter=0.02, z=0.01)
    ask("DELETE /api/tools/9")
    ask("POST /api/tool", number=1)
    ask("POST /api/touch-off", z=5.9)
    ask("POST /api/touch-off", diameter=29.8, z=5.9, tool=True, system="G54")
    ask("PUT /api/stock", **_STOCK)
    ask("PUT /api/stock", **_STOCK, face_z=0, bore=0, material="aluminium", tailstock=False)
    for name in ("machine", "tools", "stock", "part"):
        ask(f"GET /api/{name}")


def _jobs(tour):
    ask = tour.ask

    def upload(route, program):
        ask(route, content=(SAMPLES / "programs" / program).read_bytes())

    upload("PUT /api/files/job.ngc", "varied.ngc")
    ask("GET /api/files")
    ask("GET /api/files/job.ngc")
    ask("POST /api/job", name="job.ngc")
    ask("GET /api/job")
    ask("POST /api/start", "of a job that would crash")
    tour.watch("after a refusal", "error.operation", "error.kind", "job.state")
    upload("PUT /api/files/job.ngc?overwrite=true", "air.ngc")
    version = ask("POST /api/job", name="job.ngc").get("version")
    ask("POST /api/start", line=1, force=False, version=version)
    tour.watch("after a job", "state", "job.completed")


def _wizards(tour):
    ask = tour.ask
    ask("GET /api/wizards")
    ask("POST /api/wizards/propose", wizard="facing")
    ask("POST /api/wizards/propose", **_FACING, after=[_FACING])
    ask("POST /api/wizards/preview", operations=[_FACING])
    ask("POST /api/wizards/save", name="face.ngc", operations=[_FACING])
    ask("POST /api/wizards/save", name="face.ngc", operations=[_FACING], overwrite=True)
    ask("GET /api/wizards/saved/face.ngc")


def _socket(tour):
    ask = tour.ask
    with tour.server.page() as page:
        key = {"X-Client": page.key}
        tour.shapes.add("socket hello", {"client": page.client, "key": page.key})
        tour.shapes.add("socket status", page.receive("status"))
        ask("POST /api/control", headers=key)
        ask("POST /api/reset", "while a page has control")
        ask("POST /api/control", headers=key, force=True)
        ask("GET /api/status")
        for message in (
            {"type": "jog", "axis": "z", "direction": -1, "feed_mm_per_min": 60},
            *({"type": kind} for kind in ("jog_alive", "jog_end", "hold", "stop")),
        ):
            tour.facts[f"socket takes {json.dumps(message)}"] = _takes(tour, page, message)
        ask("DELETE /api/control", headers=key)
    tour.server.at_rest()


def _takes(tour, page, message):
    """Only a refusal is answered, so a bad message follows, and its refusal must come first."""
    page.socket.send(json.dumps(message))
    page.send("stop", marker=True)
    refusal = page.receive("error")
    tour.shapes.add("socket error", refusal)
    if not (taken := "marker" in refusal["message"]):
        page.receive("error")
    return taken
