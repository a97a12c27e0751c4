import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from semitext.io.table import ReadOptions
from semitext.labeling.opening import open_session
from semitext.runtime.progress import without_notes


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def open_again():
    """Opens a session on d.csv, after closing the one before."""
    with without_notes(), ExitStack() as stack:

        def open_again(classes=(), data="d.csv", **reading):
            stack.close()
            opened = open_session(data, Path("d.labels.csv"), ReadOptions(**reading), classes)
            return stack.enter_context(opened)

        yield open_again


@pytest.fixture
def start():
    """Starts the real command. The process gets an `address`, which is empty if it refused."""
    processes = []

    def start(*arguments, browser=False):
        command = [Path(sys.executable).with_name("semitext"), "label", "--port", "0", *arguments]
        command += [] if browser else ["--no-browser"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(process := subprocess.Popen(command, text=True, **pipes))
        process.address = process.stdout.readline().strip()
        return process

    yield start
    for process in processes:
        process.terminate()
        process.communicate(timeout=60)
