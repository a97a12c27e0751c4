import csv
import io
import re
from pathlib import Path

import pytest

import semitext
from semitext.io.opening import open_table
from semitext.io.table import ReadOptions
from semitext.io.writing import write_table


def rows(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def test_explain_lists_words_and_takes_a_prediction_apart(run, model):
    listing = run("explain", model, "-n", 6).stdout
    assert re.search(r"^billing .*refund", listing, re.M)
    shown = run("explain", model, "refund invoice password").stdout
    assert shown.startswith("billing (confidence")
    assert re.search(r"\+\d+\.\d\d +password +-\d", shown)
    assert run("explain", model, "-", input="refund invoice password").stdout == shown
    last = run("explain", model, "refund invoice password", "-n", 1).stdout.splitlines()[-1]
    score, *parts = map(float, re.findall(r"[+-]\d+\.\d\d", last))
    assert len(parts) == 3
    assert sum(parts) == pytest.approx(score, abs=0.03)
    assert "knows nothing" in run("explain", model, "zzz").stdout


def test_suggest_writes_unlabeled_rows_with_a_guess(run, model, tickets):
    picked = rows(run("suggest", model, tickets / "train.csv", "-n", 7).stdout)
    source = {row["id"]: row for row in rows((tickets / "train.csv").read_text("utf-8"))}
    assert list(picked[0]) == ["id", "text", "label", "predicted_label", "confidence"]
    assert len({row["id"] for row in picked}) == 7
    assert all(source[row["id"]].items() <= row.items() and not row["label"] for row in picked)
    guesses = semitext.load(model).predict([row["text"] for row in picked])
    assert [row["predicted_label"] for row in picked] == guesses.tolist()
    everything = run("suggest", tickets / "train.csv", "-n", 500)
    assert len(rows(everything.stdout)) == 108
    assert "only 108" in everything.stderr


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_two_rounds_go_back_into_train(run, suffix):
    subjects = [f"{'=-@ '[i % 4]}{['refund card', 'reset password'][i % 2]}" for i in range(40)]
    bodies = [f'case "{i}";\nplease ' for i in range(40)]
    write_table(Path("d.csv"), ["subject", "body"], [{"subject": subjects, "body": bodies}])
    columns = ["--text-column", "subject", "--text-column", "body"]
    batches, seen = [], set()
    for model in [], ["m"]:
        batches.append(Path(f"next{len(batches)}.{suffix}"))
        run("suggest", *model, "d.csv", "-n", 8, "-o", batches[-1], *columns)
        table = open_table(str(batches[-1]), ReadOptions())
        [cells] = table.batches(table.columns)
        cells["label"] = [subject[1:] for subject in cells["subject"]]
        seen |= set(cells["body"])
        write_table(batches[-1], table.columns, [cells])
        trained = run("train", "d.csv", *batches, "-o", "m", "--method", "nb", *columns)
        assert len(seen) == 8 * len(batches)
        assert f"without {len(seen)} repeats of a labeled text" in trained.stderr
    filled = batches[-1].read_bytes()
    assert "would be lost" in run("suggest", "m", "d.csv", "-o", batches[-1], status=1).stderr
    assert batches[-1].read_bytes() == filled


def test_mistakes_get_one_line(run, model, tickets):
    assert "then one DATA" in run("suggest", model, status=2).stderr
    refusal = run("suggest", tickets / "test.csv", status=1).stderr
    assert "Every row" in refusal
    assert "--unlabeled-marker" in refusal
    assert ".html" in run("report", model, tickets / "test.csv", "-o", "r.csv", status=1).stderr
    Path("empty.csv").write_text("text\n")
    assert "no unlabeled text" in run("suggest", "empty.csv", status=1).stderr
    assert "no rows" in run("report", model, "empty.csv", "-o", "r.html", status=1).stderr


def test_report_tests_on_new_labels_only(run, model, tickets):
    Path("more.csv").write_text("text,label\nlate parcel,SHIPPING\nlate courier,Login\n")
    run("report", model, tickets / "train.csv", "more.csv", "-o", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert re.search(r'id="test"><b>50%.*\n.*\n.*On 2 texts', page)
    assert "more.csv, row 3" in page.partition('id="suspects"')[2]
    assert str(tickets) not in page


def test_evaluate_warns_of_training_labels(run, model, tickets):
    assert "trained on 12 of these 12" in run("evaluate", model, tickets / "train.csv").stderr
    assert "Warning" not in run("evaluate", model, tickets / "test.csv").stderr
