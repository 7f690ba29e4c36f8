"""The real server and workers, each in a process of its own, for tests and benchmarks."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

APP = [sys.executable, str(Path(__file__).parents[1] / "app.py")]


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def kill_with_children(process):
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        for one in (parent, *parent.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                one.kill()
    process.wait()


@contextmanager
def started(folder, *arguments, **environment):
    """Errors go to errors.log in the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    command = [*APP, "--home", str(folder), *arguments]
    with (
        (folder / "errors.log").open("a") as errors,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, env=os.environ | environment
        ) as process,
    ):
        try:
            yield process
        finally:
            kill_with_children(process)


@contextmanager
def serving(folder, port=0, **environment):
    """The address and the process, as `make run` starts it."""
    with started(folder, "--port", str(port), "--no-browser", **environment) as process:
        line = process.stdout.readline()
        assert line, (folder / "errors.log").read_text()
        yield line.split()[3], process
