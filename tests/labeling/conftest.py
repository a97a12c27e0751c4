import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from benchmarks.browser import QUIET
from semitext.io.table import ReadOptions
from semitext.labeling.opening import Flags, open_session
from semitext.runtime.progress import without_notes


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def open_again():
    """Opens a session on d.csv, after closing the one before."""
    with without_notes(), ExitStack() as stack:

        def open_again(classes=(), data="d.csv", flags=Flags(), **reading):
            stack.close()
            labels = Path("d.labels.csv")
            opened = open_session(data, labels, ReadOptions(**reading), classes, flags)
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


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a tab. No script of it may fail, and no request may leave this machine."""
    context, problems = browser.new_context(), []
    context.on("weberror", lambda error: problems.append(str(error.error)))
    context.on("request", lambda r: urlsplit(r.url).hostname == "127.0.0.1" or problems.append(r))

    def visit(address):
        page = context.new_page()
        page.goto(address)
        return page

    yield visit
    context.close()
    assert problems == []
