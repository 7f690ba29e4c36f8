"""Ends the runs whose jobs have died, or will not stop."""

import contextlib
import time

import psutil

from engine.storage.runs import Run, Runs, Status

STALE_HEARTBEAT_S = 5.0
STALE_WORKER_S = 15.0  # its process is out of sight, and its clock may differ a little
UNCLAIMED_S = 120.0
CANCEL_GRACE_S = 10.0


def recover(runs: Runs, has_workers: bool = False) -> None:
    """Jobs can outlive the server, so a run is judged by its own process and heartbeat."""
    now = time.time()
    for run in runs.unfinished():
        process, silent_s = _process_of(run), now - run.heartbeat_at
        # Compiling cannot look at the flag, and has no front to keep.
        grace_s = 0 if run.status == Status.PREPARING else CANCEL_GRACE_S
        if run.cancelled_at and now - run.cancelled_at >= grace_s:
            # Once the run is marked, its job can write nothing more, so killing it is safe.
            if (
                runs.update(run.id, only_if=(Status(run.status),), status=Status.CANCELLED)
                and process
            ):
                with contextlib.suppress(psutil.Error):
                    process.kill()
        elif run.status == Status.QUEUED:
            if silent_s > UNCLAIMED_S and not has_workers:  # it may wait long for a free one
                runs.update(run.id, only_if=(Status.QUEUED,), status=Status.INTERRUPTED)
        # A process that is still there may only have slept with its laptop.
        elif process is None and silent_s > (
            STALE_HEARTBEAT_S if run.process_id else STALE_WORKER_S
        ):
            runs.update(run.id, status=Status.INTERRUPTED)


def _process_of(run: Run) -> psutil.Process | None:
    if run.process_id is None or run.process_started_at is None:
        return None
    try:
        process = psutil.Process(run.process_id)
        is_same = abs(process.create_time() - run.process_started_at) < 2  # ids are used again
        return process if is_same and process.status() != psutil.STATUS_ZOMBIE else None
    except psutil.Error:
        return None
