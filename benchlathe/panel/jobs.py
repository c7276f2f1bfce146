"""The job that is open: its simulation, and how far the lathe has come through it."""

import itertools
import pickle
import shutil
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from benchlathe import CheckedJob, InputError, Lathe, NotReadyError, Status, StoppedError
from benchlathe.api.checked_job import JobRequest, LoadOptions
from benchlathe.panel.children import CancelledError, Children
from benchlathe.panel.operations import LatheCall
from benchlathe.panel.programs import Programs
from benchlathe.panel.refusals import NotFoundError, described
from benchlathe.panel.simulating import JobFiles, simulate, simulate_restart
from benchlathe.panel.timeline import Timeline

_POLL_S = 0.02


@dataclass
class OpenJob:
    name: str
    version: int
    stamp: tuple[int, ...]
    request: JobRequest
    files: JobFiles
    simulated: Future[None] = field(init=False)
    timeline: Timeline | None = None
    restart: tuple[JobRequest, dict[str, Any]] | None = None
    """The last that was simulated, and its document."""
    error: str | None = None
    superseded: bool = False
    running: bool = False
    completed: bool = False
    time_s: float = 0.0

    def follow(self, status: Status) -> None:
        if self.running and self.timeline and 0 < status.progress < 1:
            slides = complex(status.machine_z, status.machine_x)
            self.time_s = self.timeline.time_at(status.line, slides, self.time_s)

    @property
    def time_left_s(self) -> float | None:
        return max(float(self.timeline.cycle_time_s) - self.time_s, 0.0) if self.timeline else None

    def summary(self) -> dict[str, Any]:
        state = "ready" if self.timeline else "failed" if self.error else "simulating"
        shown = ("name", "version", "error", "running", "completed", "time_s")
        return {name: getattr(self, name) for name in shown} | {"state": state}

    def require_ready(self) -> Timeline:
        if self.error:
            raise InputError(self.error)
        if self.timeline is None:
            raise NotReadyError(f"{self.name} is still being simulated")
        return self.timeline


class Jobs:
    def __init__(
        self,
        lathe: Lathe,
        programs: Programs,
        children: Children,
        scratch: Path,
        options: LoadOptions,
    ) -> None:
        self.job: OpenJob | None = None
        self._lathe, self._programs, self._children = lathe, programs, children
        self._scratch, self._options = scratch, options
        self._versions, self._lock = itertools.count(1), threading.RLock()
        self._simulator = ThreadPoolExecutor(1, "simulations")

    def require(self) -> OpenJob:
        if self.job is None:
            raise NotFoundError("no job is open")
        return self.job

    def open(self, name: str) -> OpenJob:
        """Any simulation under way is given up."""
        with self._lock:
            stamp, version, old = self._programs.stamp(name), next(self._versions), self.job
            files = JobFiles(self._scratch / f"job-{version}")
            job = OpenJob(name, version, stamp, self._request(name), files)
            if old:
                old.superseded = True
                self._simulator.submit(shutil.rmtree, old.files.folder, ignore_errors=True)
            job.simulated = self._simulator.submit(self._simulate, job)
            self.job = job
            return job

    def refresh(self) -> None:
        """Simulate again if the set-up has changed."""
        with self._lock:
            job = self.job
            if job and self._is_unedited(job) and not job.request.matches(self._request(job.name)):
                self.open(job.name)

    def run(self, operation: LatheCall, line: int | None, force: bool) -> None:
        self._require_startable()
        if line is None:
            self.refresh()
        job, timeline = self._when_simulated(operation)
        if line is not None:
            self.check_restart(operation, line)
        checked = _unpickled(job.files.checked if line is None else job.files.restart)
        job.time_s, job.completed, job.running = 0.0, False, True
        try:
            self._lathe.run(checked, force=force)
            job.running, job.completed = False, True
            job.time_s = float(timeline.cycle_time_s)
        finally:
            job.running = False

    def check_restart(self, operation: LatheCall, line: int) -> dict[str, Any]:
        """Simulated apart, so that the whole job stays on the screen."""
        self._require_startable()
        job, _ = self._when_simulated(operation)
        request = replace(self._request(job.name), line=line)
        if not (job.restart and job.restart[0].matches(request)):
            job.restart, task = None, partial(simulate_restart, request, job.files)
            try:
                job.restart = request, self._children.run(task, lambda: operation.cancelled)
            except CancelledError:
                raise StoppedError("stopped before it began") from None
        return job.restart[1]

    def _require_startable(self) -> None:
        shown = self.require()
        if not self._lathe.status().homed:
            raise NotReadyError("the lathe does not know where it is: home it first")
        if not self._is_unedited(shown):
            self.open(shown.name)
            raise NotReadyError(f"{shown.name} has changed since it was shown: look at it again")

    def _when_simulated(self, operation: LatheCall) -> tuple[OpenJob, Timeline]:
        job = self.require()
        while not wait([job.simulated], _POLL_S).done:
            operation.go_on()
        return job, job.require_ready()

    def close(self) -> None:
        if self.job:
            self.job.superseded = True
        self._simulator.shutdown()

    def _request(self, name: str) -> JobRequest:
        return self._lathe.request(self._programs.path(name), **self._options)

    def _is_unedited(self, job: OpenJob) -> bool:
        try:
            return self._programs.stamp(job.name) == job.stamp
        except NotFoundError:
            return False

    def _simulate(self, job: OpenJob) -> None:
        if job.superseded:
            return
        try:
            job.files.folder.mkdir()
            task = partial(simulate, job.request, job.version, job.files)
            self._children.run(task, lambda: job.superseded)
            job.timeline = Timeline.load(job.files.timeline)
        except CancelledError:
            return
        except Exception as error:
            job.error = described(error)[1]["message"]


def _unpickled(file: Path) -> CheckedJob:
    """Read from a stream, it lets the heartbeat's thread in after every frame."""
    with file.open("rb") as stream:
        job: CheckedJob = pickle.load(stream)
    return job
