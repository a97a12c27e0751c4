"""Mistakes get one line, interruptions none, and neither costs the user a file."""

import contextlib
import errno
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import semitext

PROGRAM = [sys.executable, "-c", "from semitext.cli import main; main()"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.fixture
def files(model, tickets):
    shutil.copy(model, "m")
    shutil.copy(tickets / "test.csv", "a.csv")
    Path("none.csv").write_text("text,label\nrefund,\n")
    Path("one.csv").write_text("text,label\nrefund,a\npassword,a\n")
    Path("ragged.csv").write_text("text,label\n" + "refund,a\n" * 10_001 + "x,y,z\n")
    Path("texts.txt").write_text("refund\n")
    Path("cut").write_bytes(model.read_bytes()[:-50])
    with zipfile.ZipFile("foreign", "w") as archive:
        archive.writestr("other.txt", "text")
    semitext.EMNaiveBayes().fit(np.eye(2), [0, 1]).save("counts")


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("train gone.csv -o m", "gone.csv does not exist"),
        ("train a.csv -o m --text-column body", "no column 'body'. Give --text-column one of 'id'"),
        ("train a.csv -o m --label-column team", "no column 'team'"),
        ("train a.csv -o m --label-column text", "both text and label"),
        ("train none.csv -o m", "no labels"),
        ("train texts.txt -o m", "no labels"),
        ("train one.csv -o m", "one class"),
        ("train a.csv -o a.csv", "overwrite the input"),
        ("train gone.csv -o no/folder/m", f"Cannot write {Path('no/folder/m')}"),
        ("train a.csv -o .", "is a folder"),
        ("train - --unlabeled - -o m", "only once"),
        ("predict gone a.csv", "no model file gone"),
        ("predict cut a.csv", "cut"),
        ("predict foreign a.csv", "foreign"),
        ("predict a.csv m", "a.csv"),
        ("predict counts a.csv", "no TextClassifier"),
        ("predict m a.csv -o m", "overwrite the input"),
        ("predict m a.csv -o out.doc", "does not name a format"),
        ("predict m ragged.csv -o none.csv", "line 10003"),
        ("evaluate m none.csv", "no labels"),
    ],
)
def test_mistake(command, message, run, files):
    before = contents()
    result = run(*command.split(), status=1)
    *notes, error = result.stderr.splitlines()
    assert error.startswith("Error: ")
    assert message in error
    assert len(notes) <= 1  # the choice of columns
    assert result.stdout == ""
    assert contents() == before


def test_a_link_to_the_input_is_not_overwritten(run, files, symlink):
    symlink("link.csv", "a.csv")
    test_mistake("predict m a.csv -o link.csv", "overwrite the input", run, files)


def test_newer_model(run, model, tickets, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("semitext.estimator.model_file.VERSION", 999)
        semitext.TextClassifier(method="nb").fit(["refund", "password"], ["a", "b"]).save("m")
    [line] = run("predict", "m", tickets / "test.csv", status=1).stderr.splitlines()
    assert "newer" in line


@pytest.mark.parametrize(
    "command",
    [
        "trian",
        "--nothing",
        "train a.csv",
        "train a.csv -o m --encoding rot13",
        "train a.csv -o m --delimiter ab",
        "predict m a.csv --min-confidence 80",
        "predict m a.csv --min-confidence nan",
    ],
)
def test_wrong_usage(command, run):
    [line] = run(*command.split(), status=2).stderr.splitlines()
    assert "--help" in line


@pytest.mark.parametrize(
    ("error", "status", "last"),
    [
        (KeyboardInterrupt(), 130, "labels from"),
        (OSError(errno.ENOSPC, "No space left on device"), 1, "The disk is full"),
    ],
)
def test_failure_while_saving_keeps_the_earlier_model(error, status, last, run, files, monkeypatch):
    def fail(*_, **__):
        raise error

    before = contents()
    monkeypatch.setattr(zipfile.ZipFile, "open", fail)
    result = run("train", "a.csv", "-o", "m", "--method", "nb", status=status)
    assert last in result.stderr.splitlines()[-1]
    assert contents() == before


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_is_quiet_and_leaves_nothing(number, files, tmp_path):
    before = contents()
    with subprocess.Popen(
        [*PROGRAM, "train", "-", "-o", "m"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write(b"refund\n" * 100_000)  # more than a pipe holds: it is being read
        process.stdin.flush()
        assert len(contents()) == len(before) + 1
        process.send_signal(number)
        assert process.communicate()[1] == b""
    assert process.returncode == 128 + number
    assert contents() == before


@posix_only
def test_closed_pipe_is_quiet(model):
    Path("a.txt").write_text("refund invoice\n" * 50_000)
    command = [*PROGRAM, "predict", model, "a.txt"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"text,predicted_label,confidence\n"
        process.stdout.close()
        assert process.stderr.read() == b"a.txt: one text a line.\n"
    assert process.returncode == 141


@posix_only
@pytest.mark.parametrize(
    ("output", "expected"), [([], b"\\x1b]0;refund"), (["-o", "b.csv"], b"Reading [red]a.txt")]
)
def test_on_a_terminal(output, expected, model):
    Path("[red]a.txt").write_text("\x1b]0;refund\n")
    ours, theirs = os.openpty()
    command = [*PROGRAM, "predict", model, "[red]a.txt", *output]
    shown = b""
    with subprocess.Popen(
        command, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(theirs)
        with contextlib.suppress(OSError):  # Linux ends a terminal's output with an error
            while piece := os.read(ours, 4096):
                shown += piece
    os.close(ours)
    assert expected in shown
    assert b"\x1b]" not in shown


def test_help_imports_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "predict" in result.stdout
    assert "click" in imported
    assert imported.isdisjoint({"numpy", "sklearn", "numba", "scipy", "pyarrow"})


def test_version(run):
    assert semitext.__version__ in run("--version").stdout


@pytest.mark.parametrize("kind", [ValueError, TypeError, KeyError])
def test_a_bug_is_called_a_bug_and_a_switch_shows_any_traceback(kind, run, tickets, monkeypatch):
    def faulty(*arguments):
        raise kind("slip")

    monkeypatch.setattr("semitext.files.training.fit_corpus", faulty)
    command = ["train", tickets / "train.csv", "-o", "m"]
    said = run(*command, status=1).stderr
    assert f"Error: This is a bug in semitext ({kind.__name__}" in said
    assert "Traceback" not in said
    mistake = ["train", tickets / "train.csv", "-o", "m", "--text-column", "missing"]
    assert "bug" not in run(*mistake, status=1).stderr
    monkeypatch.setenv("SEMITEXT_DEBUG", "1")
    assert "in faulty" in run(*command, status=1).stderr
    assert "Traceback" in run(*mistake, status=1).stderr
