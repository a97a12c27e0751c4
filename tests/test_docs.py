"""Every ```python and ```sh block of the README and the docs runs, page by page."""

import os
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

import semitext
from semitext.cli import main
from tests.tickets import write_tickets

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    write_tickets(tmp_path / "tickets.csv", 600, 40)
    write_tickets(tmp_path / "test.csv", 200, 200, seed=1)
    namespace = {"__name__": "__main__"}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        else:
            done = subprocess.run(["sh", "-ec", code], capture_output=True, text=True, check=False)
            assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_has_every_public_name_and_flag():
    reference = (ROOT / "docs" / "reference.md").read_text()
    flags = [
        max(option.opts, key=len)
        for command in main.commands.values()
        for option in command.params
        if isinstance(option, click.Option)
    ]
    names = [*semitext.__all__, *(f"semitext {name}" for name in main.commands), *flags]
    assert [name for name in names if name not in reference] == []
