"""Each format that is no table on the disk works in the commands, from no labels to a model."""

import csv
import html
from pathlib import Path

import pytest

from fuzz.seeds import zipped


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def write_rows(path, rows):
    with Path(path).open("w", newline="") as stream:
        writer = csv.DictWriter(stream, rows[0])
        writer.writeheader()
        writer.writerows(rows)


RECORDS = {
    "a.ris": "TY  - JOUR\nTI  - A question\nAB  - {}\nER  - \n",
    "a.mbox": "From - Mon Mar  3 09:00:00 2025\nSubject: A question\n\n{}\n\n",
    "a.xls": "<tr><td>{}</td></tr>",
    "a.zip": "{}\n",
}


@pytest.mark.parametrize("name", RECORDS)
def test_from_a_batch_to_predictions(name, run, model, tickets):
    truth = {row["text"]: row["label"] for row in rows_of(tickets / "test.csv")}
    content = "".join(RECORDS[name].format(html.escape(text)) for text in truth)
    content = ({"a.xls": "<table><tr><th>text", "a.zip": "text\n"}.get(name, "") + content).encode()
    Path(name).write_bytes(zipped({"a.csv": content}) if name == "a.zip" else content)

    def text_of(row):
        return next(cell for cell in row.values() if cell in truth)

    run("suggest", model, name, "-n", 15, "-o", "batch.csv")
    write_rows("batch.csv", [r | {"label": truth[text_of(r)]} for r in rows_of("batch.csv")])
    run("train", name, "batch.csv", "-o", "new.model", "--method", "em")
    run("predict", "new.model", name, "-o", "out.csv")
    found = rows_of("out.csv")
    assert list(map(text_of, found)) == list(truth)
    assert sum(row["predicted_label"] == truth[text_of(row)] for row in found) > 40


def test_an_empty_label_column_points_to_the_page(run):
    Path("pool.csv").write_text("text,label\nmy refund,\nmy parcel,\n")
    assert "semitext label pool.csv" in run("train", "pool.csv", "-o", "m", status=1).stderr
