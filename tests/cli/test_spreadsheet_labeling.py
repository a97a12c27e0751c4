"""Labeling without the page: random batches, corrections, suspects and the finished sheet."""

import csv
import io
import re
import zipfile
from collections import Counter
from pathlib import Path

import pytest

import semitext
from semitext.io.opening import open_table
from semitext.io.table import ReadOptions
from tests.tickets import tickets as make_tickets
from tests.tickets import write_tickets


def rows(source):
    text = source.read_text("utf-8") if isinstance(source, Path) else source
    return list(csv.DictReader(io.StringIO(text, newline="")))


def write(name, header, lines):
    with Path(name).open("w", newline="") as file:
        csv.writer(file).writerows([header, *lines])


def test_a_random_batch_has_no_guess_and_no_labeled_text(run, model, tickets):
    drawn = Counter()
    for seed in range(12):
        said = run("suggest", model, tickets / "train.csv", "--random", "-n", 54, "--seed", seed)
        batch = rows(said.stdout)
        assert list(batch[0]) == ["id", "text", "label"]
        drawn.update(int(row["id"]) for row in batch)
    assert set(drawn) == set(range(12, 120))
    assert max(drawn.values()) < 12


def test_a_random_batch_draws_rows_so_that_a_common_text_keeps_its_share(run):
    write("d.csv", ["text"], [["no comment"]] * 300 + [[f"remark {i}"] for i in range(300)])
    batch = rows(run("suggest", "d.csv", "--random", "-n", 100).stdout)
    assert 35 <= sum(row["text"] == "no comment" for row in batch) <= 65


def test_a_later_file_corrects_a_label(run):
    write_tickets(Path("d.csv"), 90, 12)
    first, second, *_ = rows(Path("d.csv"))
    write("fix.csv", ["text", "label"], [[f" {first['text']}", "login"], [second["text"], "LOGIN"]])
    said = run("train", "d.csv", "fix.csv", "-o", "m", "--method", "nb").stderr
    assert "A later file corrects 1 label" in said
    assert "Warning" not in said
    assert re.search(r"billing +3\b", said)
    # The other way round, the data has the last word.
    said = run("train", "fix.csv", "d.csv", "-o", "other", "--method", "nb").stderr
    assert re.search(r"billing +4\b", said)

    finished = rows(run("predict", "m", "d.csv", "--keep-labels").stdout)
    assert [finished[0][name] for name in ("label", "predicted_label", "label_source")] == [
        "billing",
        "login",
        "user",
    ]
    assert "corrects 1 label" in run("report", "m", "d.csv", "fix.csv", "-o", "r.html").stderr


def test_with_several_labels_a_later_file_corrects_unless_each_file_is_one_label(run):
    write("a.csv", ["text", "label"], [["late refund", "billing"], ["my invoice", "billing"]])
    write("b.csv", ["text", "label"], [["late refund", "shipping"], ["lost box", "shipping"]])
    write("c.csv", ["text", "label"], [["late refund", "billing"], ["locked out", "login"]])
    assert "get both: 1" in run("train", "a.csv", "b.csv", "-o", "m", "--multi-label").stderr
    assert "corrects 1" in run("train", "c.csv", "b.csv", "-o", "m", "--multi-label").stderr


def test_the_finished_sheet_keeps_labels_from_the_data_and_from_batches(run):
    texts, labels = make_tickets(60)
    write("d.csv", ["Body", "Team"], zip(texts, labels[:9] + [""] * 51, strict=True))
    write("batch.csv", ["Body", "Team"], [[texts[20], "billing"]])
    columns = ["--text-column", "Body", "--label-column", "Team"]
    run("train", "d.csv", "batch.csv", "-o", "m", "--method", "nb", *columns)
    # Since training, one label was changed, and one was given that the model lacks.
    given = ["login", *labels[1:9], "legal", *[""] * 50]
    write("d.csv", ["Body", "Team"], zip(texts, given, strict=True))
    plain = rows(run("predict", "m", "d.csv").stdout)
    assert list(plain[0]) == ["Body", "Team", "predicted_label", "confidence"]
    said = run("predict", "m", "d.csv", "--keep-labels")
    assert "Kept your label in 11 of 60 rows" in said.stderr
    given[20] = "billing"
    for row, label, guessed in zip(rows(said.stdout), given, plain, strict=True):
        own = {"predicted_label": label, "confidence": "", "label_source": "user"}
        assert row == guessed | (own if label else {"label_source": "model"})
    unsure = rows(run("predict", "m", "d.csv", "--keep-labels", "--min-confidence", 1).stdout)
    assert all(row["predicted_label"] for row in unsure[:10])
    assert "--keep-labels" in run("predict", "m", "d.csv", *columns, status=2).stderr


def test_the_finished_sheet_with_several_labels(run):
    lines = [["late refund", "shipping; billing"], ["hello", "(none)"], ["late box", ""]]
    write("d.csv", ["text", "label"], lines)
    run("train", "d.csv", "-o", "m", "--multi-label")
    both, none, guessed = rows(run("predict", "m", "d.csv", "--keep-labels").stdout)
    assert (both["predicted_label"], none["predicted_label"]) == ("shipping;billing", "(none)")
    assert [row["label_source"] for row in (both, none, guessed)] == ["user", "user", "model"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_suspect_labels_come_as_a_table_that_corrects_them(run, suffix):
    texts, labels = make_tickets(200)
    texts[3] = "invoice refund charge card payment"
    labels[3] = "login"
    write("d.csv", ["Body", "Team"], zip(texts, labels[:90] + [""] * 110, strict=True))
    columns = ["--text-column", "Body", "--label-column", "Team"]
    run("train", "d.csv", "-o", "m", *columns)
    run("report", "m", "d.csv", "--suspects", f"s.{suffix}")
    table = open_table(f"s.{suffix}", ReadOptions())
    [cells] = table.batches(table.columns)
    worst = {name: str(column[0]) for name, column in cells.items() if name != "confidence"}
    assert worst == {
        "text": texts[3],
        "label": "login",
        "picked": "review",
        "predicted_label": "billing",
        "file": "d.csv",
        "row": "5",
    }
    assert "be lost" in run("report", "m", "d.csv", "--suspects", f"s.{suffix}", status=1).stderr

    unchanged = run("train", "d.csv", f"s.{suffix}", "-o", "same", *columns).stderr
    assert "90 labeled in 3 classes, 110 unlabeled" in unchanged
    assert "corrects" not in unchanged
    assert "on 200 texts" in run("report", "m", "d.csv", f"s.{suffix}", "-o", "r.html").stderr

    write("s.csv", list(worst), [(worst | {"label": "billing"}).values()])
    assert "corrects 1 label" in run("train", "d.csv", "s.csv", "-o", "m", *columns).stderr
    assert semitext.load("m").classes_.tolist() == ["billing", "login", "shipping"]
    assert "text from 'Body'" in run("predict", "m", "d.csv").stderr


def test_suspects_with_several_labels_name_the_set_to_give_instead(run):
    texts, labels = make_tickets(240)
    texts[3], labels[3] = "invoice refund charge card payment receipt", "billing;login"
    write("d.csv", ["text", "label"], zip(texts, labels, strict=True))
    run("train", "d.csv", "-o", "m", "--multi-label")
    run("report", "m", "d.csv", "--suspects", "s.csv")
    found = {row["text"]: row["predicted_label"] for row in rows(Path("s.csv"))}
    assert found[texts[3]] == "billing"


def test_report_needs_something_to_write(run, model, tickets):
    assert "--suspects" in run("report", model, tickets / "test.csv", status=2).stderr


def part(book, name):
    with zipfile.ZipFile(book) as archive:
        return archive.read(f"xl/{name}.xml").decode()


def test_a_batch_workbook_wraps_its_texts_and_offers_the_classes(run, model, tickets):
    run("suggest", model, tickets / "train.csv", "-o", "b.xlsx")
    sheet = part("b.xlsx", "worksheets/sheet1")
    [offer] = re.findall(r"<dataValidation .*?</dataValidation>", sheet)
    assert 'sqref="C2:C' in offer
    assert '"billing,login,shipping"' in offer
    assert "showErrorMessage" not in offer  # a new class may be typed
    styles = re.findall(r"<xf .*?(?:/>|</xf>)", part("b.xlsx", "styles").partition("<cellXfs")[2])
    assert 'wrapText="1"' in styles[int(re.search(r'<c r="B2" s="(\d+)"', sheet)[1])]


def test_classes_that_a_drop_down_cannot_hold_get_a_hidden_sheet(run):
    lines = [["late box", "food, drink"], ["my card", "'=1+1"], ["a third text", ""]]
    write("d.csv", ["text", "label"], lines)
    run("suggest", "d.csv", "-o", "b.xlsx")
    assert "classes!$A$1:$A$2" in part("b.xlsx", "worksheets/sheet1")
    assert 'state="hidden"' in part("b.xlsx", "workbook")
    assert "<t>=1+1</t>" in part("b.xlsx", "worksheets/sheet2")
    [cells] = open_table("b.xlsx", ReadOptions()).batches(["text"])
    assert cells == {"text": ["a third text"]}


def test_the_model_remembers_which_label_means_none(run):
    write("d.csv", ["text", "label"], [["late box", "a"], ["my card", "b"], ["late", "todo"]])
    run("train", "d.csv", "-o", "m", "--method", "nb", "--unlabeled-marker", "todo")
    last = rows(run("predict", "m", "d.csv", "--keep-labels").stdout)[-1]
    assert (last["predicted_label"], last["label_source"]) == ("a", "model")


def test_labels_in_a_column_that_is_not_read_get_a_warning(run):
    write("d.csv", ["text", "Team", "Region"], [["late box", "a", "N"], ["my card", "b", "S"]])
    assert "--label-column" in run("suggest", "d.csv", "-o", "b.csv").stderr
    write("b.csv", ["text", "Team", "Region", "label"], [["new text", "", "N", "a"]])
    said = run("train", "d.csv", "b.csv", "-o", "m", "--label-column", "Team").stderr
    assert "in its column 'label', which is not read" in said


def test_a_row_of_a_batch_workbook_is_as_high_as_its_text(run):
    write("d.csv", ["text"], [["a heading\n" + "word " * 40]])
    run("suggest", "d.csv", "-o", "b.xlsx")
    assert '<row r="2" ht="60"' in part("b.xlsx", "worksheets/sheet1")


@pytest.mark.parametrize("at_random", [False, True])
def test_train_warns_of_its_estimate_after_suggested_labels_only(run, at_random):
    truth = dict(zip(*make_tickets(300), strict=True))
    write_tickets(Path("d.csv"), 300, 30)
    assert "fair figure" not in run("train", "d.csv", "-o", "m").stderr
    batch = rows(run("suggest", "m", "d.csv", "-n", 6, *["--random"] * at_random).stdout)
    write(
        "b.csv", list(batch[0]), [(row | {"label": truth[row["text"]]}).values() for row in batch]
    )
    assert ("too low" in run("train", "d.csv", "b.csv", "-o", "m").stderr) != at_random
