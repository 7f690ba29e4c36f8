"""The real server and workers, each in a process of its own, for tests and benchmarks."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.support.needs import program

ROOT = Path(__file__).parents[2]
APP = [sys.executable, str(ROOT / "app.py")]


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


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def postgresql():
    initdb, control = program("PostgreSQL", "initdb"), program("PostgreSQL", "pg_ctl")
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()  # it will not run as root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(*command):
            subprocess.run(
                [*command, "-D", f"{folder}/data"],
                user=user,
                cwd=folder,
                check=True,
                stdout=subprocess.DEVNULL,
            )

        run(initdb, "--auth=trust", "--username=reefgrid", "--encoding=UTF8", "--no-sync")
        run(control, "start", "-w", "-o", f"-p {port} -h 127.0.0.1 -k {folder}")
        try:
            yield f"postgresql://reefgrid@127.0.0.1:{port}/postgres"
        finally:
            run(control, "stop", "-m", "immediate")


@contextmanager
def redis(port):
    command = [program("Redis", "redis-server"), "--port", str(port), "--bind", "127.0.0.1"]
    with subprocess.Popen([*command, "--save", ""], stdout=subprocess.DEVNULL) as broker:
        try:
            yield broker
        finally:
            broker.kill()


def ask(url, path, body=None):
    request = urllib.request.Request(
        url + path, body and json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        request, timeout=30
    ) as reply:
        return json.loads(reply.read() or "null")


def launch(url, run_id):
    """Send what the browser sends to start the background callback."""
    (found,) = (one for one in ask(url, "/_dash-dependencies") if one.get("background"))
    given = found["inputs"][0] | {"value": {"run": run_id}}
    ask(
        url,
        "/_dash-update-component",
        {
            "output": found["output"],
            "outputs": [],
            "inputs": [given],
            "changedPropIds": [f"{given['id']}.data"],
        },
    )


def save_field(url, project_id, path, value):
    """Send what the browser sends when a field is changed."""
    (found,) = (
        one
        for one in ask(url, "/_dash-dependencies")
        if "field-refusal" in one["output"] and '"type":"field"' in one["inputs"][0]["id"]
    )
    output = {
        "id": {"type": "field-refusal", "path": path},
        "property": found["output"].rpartition("}.")[2],
    }
    inputs, state = (
        [{"id": {"type": "field", "path": path}, "property": "value", "value": value}],
        [found["state"][0] | {"value": project_id}],
    )
    reply = ask(
        url,
        "/_dash-update-component",
        {
            "output": found["output"],
            "outputs": output,
            "inputs": inputs,
            "state": state,
            "changedPropIds": [],
        },
    )
    assert list(reply["response"].values()) == [{"data": None}], reply
