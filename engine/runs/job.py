"""One background job: it claims a run, waits for a slot, searches, and stores what it finds."""

import json
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import psutil

from engine.errors import InputError
from engine.model.result import Result
from engine.model.sweep import SweepPlan, SweepResult
from engine.runs.recovery import recover
from engine.storage.database import DiskFullError, NotFoundError, StorageError, is_out_of_space
from engine.storage.runs import DocumentKind, Run, Runs, Status

if TYPE_CHECKING:
    from engine.studies.study import Progress
    from engine.studies.sweeps import Sweep

# A search uses every core, so a second at once would only slow both.
SLOTS = max(1, (os.cpu_count() or 1) // 8)
HEARTBEAT_S = 0.25
KEEP_RESULT_S = 3600  # how long a result waits for a database that is full or away
_KEEP_STOPPED_S = 10  # Ctrl+C must end the process
DISK_IS_FULL = "The server's disk is full."  # the message of a run that cannot store its front
SNAPSHOT_S = 2.0
SNAPSHOT_SHARE_OF_TIME = 0.05

_log = logging.getLogger(__name__)


class Job:
    def __init__(
        self, runs: Runs, run_id: str, call_helpers: Callable[[int], None] | None = None
    ) -> None:
        """Only a worker has `call_helpers`. It needs no slot, and its process is out of sight."""
        self._runs, self._run_id, self._call_helpers = runs, run_id, call_helpers
        self._is_helper = False
        self._stop, self._over = threading.Event(), threading.Event()
        self._next_front = 0.0
        self._next_snapshot = 0.0

    def stop(self) -> None:
        self._stop.set()

    def wants_stop(self) -> bool:
        return self._stop.is_set()

    def execute(self) -> None:
        """Do the run, unless another job has claimed it."""
        process = {"process_id": os.getpid(), "process_started_at": psutil.Process().create_time()}
        state = (
            {"status": Status.PREPARING}
            if self._call_helpers
            else {"status": Status.WAITING, **process}
        )
        if not self._runs.update(
            self._run_id, None, (Status.QUEUED,), heartbeat_at=time.time(), **state
        ):
            return
        try:
            with self._beating():
                self._work()
        except InputError as error:
            self._fail(str(error))
        except Exception as error:
            _log.exception("Run %s failed", self._run_id)
            name = type(error).__name__
            self._fail(
                str(DiskFullError())
                if is_out_of_space(error)
                else f"Reefgrid itself failed ({name}). The server's log has the details."
            )

    def _fail(self, message: str) -> None:
        self._patiently(
            lambda: self._runs.update(self._run_id, status=Status.FAILED, message=message)
        )

    def help_with_sweep(self) -> None:
        """Take searches of a sweep that another job has claimed, and leave the run to that one."""
        self._is_helper = True
        with suppress(NotFoundError), self._beating():
            if not (run := self._runs.get(self._run_id)).is_over and not run.cancelled_at:
                self._sweep(run).take_searches()

    @contextmanager
    def _beating(self) -> Iterator[None]:
        heartbeat = threading.Thread(target=self._beat)
        heartbeat.start()
        try:
            yield
        finally:
            self._over.set()
            heartbeat.join()

    def _sweep(self, run: Run) -> "Sweep":
        from engine.studies.registry import STUDIES
        from engine.studies.sweeps import Sweep

        plan = SweepPlan.model_validate_json(run.plan or "")
        return Sweep(
            self._runs.inputs(run), plan, STUDIES[run.study], self, self._runs.trials(run.id)
        )

    def _work(self) -> None:
        while not (self._call_helpers or self._runs.take_slot(self._run_id, SLOTS)):
            if self._stop.wait(2 * HEARTBEAT_S):
                self._runs.update(self._run_id, status=Status.CANCELLED)
                return None
            recover(self._runs)  # the run ahead may have died with nobody watching
        from engine.studies.registry import STUDIES  # a waiting job stays small without it

        run = self._runs.get(self._run_id)
        result: Result | SweepResult | None
        if run.plan:
            sweep = self._sweep(run)
            if self._call_helpers:
                self._call_helpers(sweep.searches)
            result = sweep.run()
            self._runs.trials(run.id).clear()
        else:
            result = STUDIES[run.study].run(self._runs.inputs(run), self)
        is_whole = result is not None and not result.stopped_early
        ending = (
            {"status": Status.FINISHED, "fraction_done": 1}
            if is_whole
            else {"status": Status.CANCELLED}
        )
        return self._patiently(lambda: self._store(result, **ending))

    def _patiently(self, write: Callable[[], Any]) -> None:
        """A fault that passes must not cost the whole search."""
        began = time.monotonic()
        while time.monotonic() - began < (_KEEP_STOPPED_S if self.wants_stop() else KEEP_RESULT_S):
            with self._noting_failure():
                write()
                return
            time.sleep(1)
        write()

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """The search goes on. A note is small, and may be stored where a result is not."""
        try:
            yield
        except StorageError as error:
            with suppress(StorageError):
                note = DISK_IS_FULL if isinstance(error, DiskFullError) else ""
                self._runs.update(self._run_id, message=note)

    def report(self, progress: "Progress") -> None:
        with self._noting_failure():
            self._report(progress)

    def _report(self, progress: "Progress") -> None:
        now = time.monotonic()
        if now < self._next_front or self._is_helper:
            return
        self._next_front = now + HEARTBEAT_S
        front = progress.front()
        self._runs.update(
            self._run_id,
            {"front": json.dumps(front.tolist())},
            status=Status.RUNNING,
            fraction_done=progress.fraction_done,
            seconds=progress.seconds,
            evaluations=progress.evaluations,
        )
        if len(front) and now >= self._next_snapshot:  # what remains if this process is killed
            self._store(progress.result())
            spent_s = time.monotonic() - now
            self._next_snapshot = now + max(SNAPSHOT_S, spent_s / SNAPSHOT_SHARE_OF_TIME)

    def _store(self, result: Result | SweepResult | None, **values: Any) -> None:
        documents: dict[DocumentKind, str | Result] = {}
        if result is not None:
            if "status" not in values:
                result = result.model_copy(update={"stopped_early": True})
            documents = {
                "result": result if isinstance(result, Result) else result.to_json(),
                "front": json.dumps(result.front().tolist()),
            }
            values |= {
                "designs": result.size,
                "seconds": result.seconds,
                "evaluations": result.evaluations,
            }
        self._runs.update(self._run_id, documents, heartbeat_at=time.time(), message="", **values)

    def _beat(self) -> None:
        while not self._over.wait(HEARTBEAT_S):
            try:
                if not self._is_helper:
                    self._runs.update(self._run_id, heartbeat_at=time.time())
                if (run := self._runs.get(self._run_id)).is_over or run.cancelled_at:
                    self.stop()
            except NotFoundError:
                self.stop()
            except StorageError:  # the next beat may pass, and the pages name the cause
                continue
            except Exception:
                _log.exception("Run %s missed a heartbeat", self._run_id)
