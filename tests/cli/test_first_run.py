"""What a command loads and compiles before it can answer."""

import json
import os
import subprocess
import sys

import pytest

from semitext import TextClassifier
from tests.tickets import hidden, tickets, with_footers, write_tickets

# Runs a command, and then writes down something about its process.
COMMAND = """
import atexit, json, pathlib, sys
{}
atexit.register(lambda: pathlib.Path("seen.json").write_text(json.dumps(list(seen))))
from semitext.cli import main
main()
"""
IMPORTED = "seen = sys.modules"
COMPILED = """
from numba.core import event
seen = []
class Listener(event.Listener):
    def on_start(self, started):
        function = started.data["dispatcher"].py_func
        if function.__module__.startswith("semitext"):
            seen.append(f"{function.__module__}.{function.__name__}")
    def on_end(self, ended):
        pass
event.register("numba:compile", Listener())
"""


def run(folder, watch, *arguments, **environment):
    command = [sys.executable, "-c", COMMAND.format(watch), *arguments]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, check=True
    )
    return json.loads((folder / "seen.json").read_text()), done.stderr.decode()


@pytest.fixture
def folder(tmp_path):
    texts, labels = tickets(300)
    model = TextClassifier(random_state=0).fit(with_footers(texts), hidden(labels, 30))
    model.save(tmp_path / "model")
    write_tickets(tmp_path / "few.csv", 3, 0)
    write_tickets(tmp_path / "many.csv", 600, 30)
    return tmp_path


@pytest.mark.parametrize(
    "command", [("predict", "model", "few.csv", "--novelty"), ("explain", "model", "my invoice")]
)
def test_a_small_job_loads_neither_numba_nor_scikit_learn(folder, command):
    imported, _ = run(folder, IMPORTED, *command)
    assert "numpy" in imported
    assert {"numba", "llvmlite", "sklearn", "pandas", "pyarrow"}.isdisjoint(imported)


def test_a_larger_job_runs_compiled(folder):
    assert "numba" in run(folder, IMPORTED, "predict", "model", "many.csv")[0]


def test_a_first_training_says_so_and_finds_what_was_compiled_ahead(folder):
    empty = {"NUMBA_CACHE_DIR": str(folder / "cache")}
    ahead = [sys.executable, "-m", "semitext.classify.compiling"]
    subprocess.run(ahead, env=os.environ | empty, check=True)

    compiled, said = run(folder, COMPILED, "train", "many.csv", "-o", "new", **empty)
    assert said.count("Compiling") == 1
    assert len(compiled) == len(set(compiled)) > 0, "each kernel has one variant"
    assert [name for name in compiled if not name.startswith("semitext.text.")] == []

    compiled, said = run(folder, COMPILED, "train", "many.csv", "-o", "new", **empty)
    assert compiled == []
    assert "Compiling" not in said


@pytest.mark.parametrize(("is_first", "cores", "started"), [(1, 2, 1), (0, 2, 0), (1, 1, 0)])
def test_a_second_process_compiles_only_if_it_can_help(monkeypatch, is_first, cores, started):
    from semitext.classify import compiling

    processes, start = [], subprocess.Popen

    def noted(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr("semitext.runtime.compiler.awaits_compiling", lambda _: is_first)
    monkeypatch.setattr(compiling, "thread_count", lambda: cores)
    monkeypatch.setattr(subprocess, "Popen", noted)
    with compiling.compiling_ahead():
        assert [process.poll() for process in processes] == [None] * started
    assert None not in [process.poll() for process in processes]
