"""Inputs and outputs that could go wrong without a word."""

import datetime
import decimal
import os
import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.tickets import tickets, write_tickets

PROGRAM = [sys.executable, "-c", "from semitext.cli import main; main()"]
TEXTS, LABELS = tickets(60)


@pytest.mark.skipif(os.name != "posix", reason="needs limits and pipes")
def test_a_short_write_is_never_ignored(model):
    Path("a.txt").write_text("refund invoice\n" * 9000)
    command = [*PROGRAM, "predict", model, "a.txt"]
    settings = {"env": os.environ | {"PYTHONUNBUFFERED": "1"}, "stderr": subprocess.PIPE}
    limited = ["sh", "-c", 'ulimit -f 20; exec "$@" > out.csv', "sh", *command]
    result = subprocess.run(limited, **settings)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith(b"Error: The output is larger")
    with subprocess.Popen(command, stdout=subprocess.PIPE, **settings) as process:
        process.stdout.readline()
        process.stdout.close()
    assert process.returncode == 141


@pytest.mark.parametrize("name", ["batch2.csv", "labels"])
def test_a_model_replaces_no_table(name, run):
    write_tickets(Path("a.csv"), 30, 12)
    before = write_tickets(Path(name), 9, 9).read_bytes()
    assert "holds data" in run("train", "a.csv", "-o", name, status=1).stderr
    assert Path(name).read_bytes() == before
    for _ in range(2):
        run("train", "a.csv", "-o", "model.json", "--method", "nb")


def test_an_output_that_is_open_elsewhere_is_named(run, model, monkeypatch):
    def locked(path, target):
        raise PermissionError(13, "Access is denied", str(path))

    write_tickets(Path("a.csv"), 9, 0)
    monkeypatch.setattr(Path, "replace", locked)
    error = run("predict", model, "a.csv", "-o", "out.xlsx", status=1).stderr
    assert "Cannot replace out.xlsx. If it is open in Excel" in error
    assert [path.name for path in Path().iterdir()] == ["a.csv"]


def test_an_unwritable_folder_is_tried_once(run, model, monkeypatch):
    tried = []

    def denied(path, **_):
        tried.append(path)
        raise PermissionError(13, "Access is denied", str(path))

    monkeypatch.setattr(Path, "touch", denied)
    assert "Cannot write b.csv" in run("predict", model, "a.csv", "-o", "b.csv", status=1).stderr
    assert len(tried) == 1


@pytest.fixture
def pool_and_batch():
    rows = [f"{text},{'web' if n % 2 else 'mail'}" for n, text in enumerate(TEXTS)]
    Path("pool.csv").write_text("\n".join(["text,category", *rows]))
    labels = ["login", *LABELS[1:30]]  # the first is wrong
    batch = [f"{row},{label}" for row, label in zip(rows, labels, strict=False)]
    Path("batch.csv").write_text("\n".join(["Batch 1", "", "text,category,label", *batch]))


@pytest.mark.parametrize("flags", [[], ["--label-column", "label"]])
def test_an_unrelated_column_gives_no_classes(flags, run, pool_and_batch):
    notes = run("train", "pool.csv", "batch.csv", "-o", "m", "--method", "nb", *flags).stderr
    assert "pool.csv has no label column" in notes
    assert "30 labeled in 3 classes, 30 unlabeled" in notes
    assert run("suggest", "m", "pool.csv").stdout.startswith("text,category,label,")


def test_report_merges_twins_and_cites_the_labels_own_row(run, pool_and_batch):
    Path("batch.csv").write_text(
        Path("batch.csv").read_text("utf-8").replace(TEXTS[0], "invoice refund")
    )
    Path("pool.csv").write_text(
        Path("pool.csv").read_text("utf-8").replace(TEXTS[0], "invoice refund")
    )
    run("train", "pool.csv", "batch.csv", "-o", "m")
    assert "on 60 texts" in run("report", "m", "pool.csv", "batch.csv", "-o", "r.html").stderr
    suspects = (
        Path("r.html").read_text("utf-8").partition('id="suspects"')[2].partition("</section")[0]
    )
    assert "batch.csv, row 4<" in suspects
    assert "pool.csv" not in suspects


def test_an_empty_text_column_is_named(run):
    Path("a.csv").write_text("text,label\n,a\n,b\n")
    assert "column 'text' is empty" in run("train", "a.csv", "-o", "m", status=1).stderr


@pytest.mark.parametrize("command", ["predict", "suggest", "cluster"])
def test_carried_columns_keep_their_types(command, run, model):
    moment = datetime.datetime(2024, 3, 1, 12, tzinfo=datetime.UTC)
    table = pa.table(
        {
            "id": pa.array(range(60), pa.int16()),
            "text": TEXTS,
            "when": pa.array([moment] * 60, pa.timestamp("ms", "Asia/Tokyo")),
            "price": [decimal.Decimal("1.10")] * 60,
            "tags": [[n, 2] for n in range(60)],
        }
    )
    pq.write_table(table, "a.parquet")
    run(
        command, *(["-k", "2"] if command == "cluster" else [model]), "a.parquet", "-o", "b.parquet"
    )
    written = pq.read_table("b.parquet").select(table.column_names)
    assert written.equals(pq.read_table("a.parquet").take(written["id"]))
