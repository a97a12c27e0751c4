"""The command's start and end. The page has its own tests."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import pytest
from click.testing import CliRunner

from semitext.cli import main
from tests.labeling.helpers import write, write_data


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.csv", "does not exist"),
        ("-", "Add --labels"),
        ("d.csv --labels d.csv", "would overwrite the input"),
        ("d.csv --labels l.xlsx", "must end in .csv"),
        ("d.csv --labels nowhere/l.csv", "Choose a folder"),
        ("d.csv --classes a,(none)", "would not read back"),
        ("d.csv --encoder ./nowhere/", "nowhere"),
        ("empty.csv", "has no texts"),
    ],
)
def test_a_mistake_gets_one_line_and_no_address(arguments, message):
    write_data("d.csv")
    write("empty.csv", ["id", "text"], [[1, " "]])
    result = CliRunner().invoke(main, f"label --no-browser {arguments}")
    assert result.exit_code in (1, 2)
    assert message in result.stderr.splitlines()[-1]
    assert not result.stdout


@pytest.mark.parametrize("encoder", ["minilm", "auto"])
def test_an_encoder_that_cannot_be_downloaded_stops_it_before_the_address(encoder):
    write_data("d.csv")
    offline = os.environ | {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": "empty"}
    command = [sys.executable, "-c", "from semitext.cli import main; main()", "label", "d.csv"]
    command += ["--no-browser", "--encoder", encoder]
    done = subprocess.run(command, env=offline, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (1, "")
    assert "is not on this machine" in done.stderr.splitlines()[-1]


def test_a_port_in_use_is_named():
    write_data("d.csv")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = CliRunner().invoke(main, f"label d.csv --port {taken.getsockname()[1]}")
    assert (result.exit_code, "is in use" in result.stderr) == (1, True)


def wait_for(condition):
    for _ in range(600):
        if found := condition():
            return found
        time.sleep(0.1)
    raise TimeoutError


def ask(server, path, body=None):
    url = server.address.replace("/?", f"/api/{path}?")
    request = urllib.request.Request(url, body, {"Content-Type": "application/json"})
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        return error.code


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_it_opens_the_browser_outlives_its_learner_and_stops_on_ctrl_c(start, monkeypatch):
    write_data("d.csv")
    Path("browser").write_text('#!/bin/sh\necho "$1" > part; mv part opened\n')
    Path("browser").chmod(0o755)
    monkeypatch.setenv("BROWSER", str(Path("browser").absolute()))
    server = start("d.csv", "--classes", 'a, "b, c",', browser=True)
    wait_for(Path("opened").exists)
    assert Path("opened").read_text().strip() == server.address

    port = f":{int(server.address.split(':')[2].split('/')[0]):04X}"
    tables = (Path(f"/proc/net/{name}") for name in ("tcp", "tcp6"))
    sockets = [line.split() for t in tables if t.exists() for line in t.read_text().splitlines()]
    assert [s[1] for s in sockets if s[1].endswith(port) and s[3] == "0A"] == [f"0100007F{port}"]

    for body in (b"{", b"[]", b'{"id": 1}', b'{"id": "", "labels": [1], "seen": null}'):
        assert ask(server, "answer", body) == 400

    for status in Path("/proc").glob("[0-9]*/status"):
        if status.exists() and f"PPid:\t{server.pid}\n" in status.read_text():
            os.kill(int(status.parent.name), signal.SIGKILL)
    assert "still saved" in wait_for(lambda: ask(server, "state")["problem"])
    body = {
        "id": ask(server, "state")["card"]["id"],
        "labels": ["b, c"],
        "seen": None,
        "new": False,
    }
    assert ask(server, "answer", json.dumps(body).encode())["labeled"] == 1
    assert ask(server, "finish", b"{}") == 409

    server.send_signal(signal.SIGINT)
    _, said = server.communicate(timeout=60)
    assert server.returncode == 0
    assert said.endswith("Stopped with 1 labeled text.\n")


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGHUP", 129)])
def test_a_signal_gives_its_status(name, status, start):
    write_data("d.csv")
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # under nohup, it would be inherited
    try:
        server = start("d.csv")
    finally:
        signal.signal(signal.SIGHUP, usual)
    assert ask(server, "state")["labeled"] == 0
    server.send_signal(getattr(signal, name))
    server.communicate(timeout=60)
    assert server.returncode == status
