"""One background job: it claims a run, waits for a slot, searches, and stores what it finds."""

import json
import logging
import os
import threading
import time
from typing import TYPE_CHECKING, Any

import psutil

from engine.errors import InputError
from engine.model.result import Result
from engine.model.sweep import SweepPlan, SweepResult
from engine.runs.recovery import recover
from engine.storage.database import NotFoundError
from engine.storage.runs import DocumentKind, Runs, Status

if TYPE_CHECKING:
    from engine.studies.study import Progress

# A search uses every core, so a second at once would only slow both.
SLOTS = max(1, (os.cpu_count() or 1) // 8)
HEARTBEAT_S = 0.25
SNAPSHOT_S = 2.0
SNAPSHOT_SHARE_OF_TIME = 0.05

_log = logging.getLogger(__name__)


class Job:
    def __init__(self, runs: Runs, run_id: str) -> None:
        self._runs, self._run_id = runs, run_id
        self._stop, self._over = threading.Event(), threading.Event()
        self._next_front = 0.0
        self._next_snapshot = 0.0

    def stop(self) -> None:
        self._stop.set()

    def wants_stop(self) -> bool:
        return self._stop.is_set()

    def execute(self) -> None:
        """Do the run, unless another job has claimed it."""
        claimed = self._runs.update(
            self._run_id,
            only_if=(Status.QUEUED,),
            status=Status.WAITING,
            heartbeat_at=time.time(),
            process_id=os.getpid(),
            process_started_at=psutil.Process().create_time(),
        )
        if not claimed:
            return
        heartbeat = threading.Thread(target=self._beat)
        heartbeat.start()
        try:
            self._work()
        except InputError as error:
            self._runs.update(self._run_id, status=Status.FAILED, message=str(error))
        except Exception as error:
            _log.exception("Run %s failed", self._run_id)
            message = (
                f"Reefgrid itself failed ({type(error).__name__}). The server's log has the "
                "details."
            )
            self._runs.update(self._run_id, status=Status.FAILED, message=message)
        finally:
            self._over.set()
            heartbeat.join()

    def _work(self) -> None:
        while not self._runs.take_slot(self._run_id, SLOTS):
            if self._stop.wait(HEARTBEAT_S):
                self._runs.update(self._run_id, status=Status.CANCELLED)
                return
            recover(self._runs)  # the run ahead may have died with nobody watching
        # A waiting job stays small without these.
        from engine.studies.registry import STUDIES
        from engine.studies.sweeps import Sweep

        run = self._runs.get(self._run_id)
        project = self._runs.inputs(run)
        study = STUDIES[project.study]
        result: Result | SweepResult | None
        if run.plan:
            result = Sweep(project, SweepPlan.model_validate_json(run.plan), study, self).run()
        else:
            result = study.run(project, self)
        if result is None or result.stopped_early:
            self._store(result, status=Status.CANCELLED)
        else:
            self._store(result, status=Status.FINISHED, fraction_done=1)

    def report(self, progress: "Progress") -> None:
        now = time.monotonic()
        if now < self._next_front:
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
        documents: dict[DocumentKind, str] = {}
        if result is not None:
            if "status" not in values:
                result = result.model_copy(update={"stopped_early": True})
            documents = {"result": result.to_json(), "front": json.dumps(result.front().tolist())}
            values |= {
                "designs": result.size,
                "seconds": result.seconds,
                "evaluations": result.evaluations,
            }
        self._runs.update(self._run_id, documents, heartbeat_at=time.time(), **values)

    def _beat(self) -> None:
        while not self._over.wait(HEARTBEAT_S):
            try:
                alive = self._runs.update(self._run_id, heartbeat_at=time.time())
                if not alive or self._runs.get(self._run_id).cancelled_at:
                    self.stop()
            except NotFoundError:
                self.stop()
            except Exception:  # a full disk, say; the next beat may pass
                _log.exception("Run %s missed a heartbeat", self._run_id)
