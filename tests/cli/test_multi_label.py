import io
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score, precision_recall_fscore_support
from sklearn.preprocessing import MultiLabelBinarizer

import semitext
from semitext.io.opening import open_table
from semitext.io.table import ReadOptions
from tests.tagged import LABELS, tagged, write_tagged
from tests.tickets import hidden

TEXTS, SETS = tagged(300)
NEW, NEW_SETS = tagged(120, seed=1)
BINARY = MultiLabelBinarizer(classes=LABELS).fit([])


@pytest.fixture(scope="module")
def files(run, tmp_path_factory):
    """The model, its training file and a test file."""
    folder = tmp_path_factory.mktemp("tagged")
    train, model = write_tagged(folder / "train.csv", 300, 60), folder / "model"
    said = run("train", train, "--multi-label", "-o", model).stderr
    assert "60 labeled with 3 labels, 240 unlabeled" in said
    assert "Estimated micro-F1" in said
    return model, train, write_tagged(folder / "test.csv", 120, 120, seed=1)


def frame(result):
    return pd.read_csv(io.StringIO(result.stdout), keep_default_na=False)


def test_the_command_and_python_train_the_same_model(files):
    ours = semitext.MultiLabelTextClassifier(random_state=0).fit(TEXTS, hidden(SETS, 60))
    theirs = semitext.load(files[0])
    np.testing.assert_array_equal(theirs.predict_proba(NEW), ours.predict_proba(NEW))


def test_predict(run, files):
    model, _, test = files
    loaded = semitext.load(model)
    assert list(frame(run("predict", model, test)))[3:] == ["predicted_label", "confidence"]
    table = frame(run("predict", model, test, "--probabilities", "--top-k", 2, "--novelty"))
    proba, given = loaded.predict_proba(NEW), loaded.predict(NEW)
    cells = [";".join(labels) or "(none)" for labels in loaded.predict_labels(NEW)]
    assert table["predicted_label"].tolist() == cells
    np.testing.assert_allclose(table[[f"probability_{n}" for n in LABELS]], proba, atol=1e-6)
    np.testing.assert_allclose(table["confidence"], abs(1 - given - proba).prod(1), atol=1e-6)
    np.testing.assert_allclose(table["novelty"], (1 - proba).prod(1), atol=1e-6)
    assert table["label_1"].tolist() == [LABELS[n] for n in proba.argmax(axis=1)]
    sure = frame(run("predict", model, test, "--min-confidence", 0.7))
    assert ((sure["predicted_label"] == "") == (sure["confidence"] < 0.7)).all()


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.jsonl", "out.parquet"])
def test_predictions_read_back(name, run, files):
    model, _, test = files
    run("predict", model, test, "-o", name)
    result = run("evaluate", model, name, "--label-column", "predicted_label", "--json")
    assert [json.loads(result.stdout)[key] for key in ("rows", "exact_match")] == [120, 1]
    said = run("train", name, "--multi-label", "--label-column", "predicted_label", "-o", "again")
    assert "120 labeled with 3 labels" in said.stderr


def test_evaluate_agrees_with_scikit_learn(run, files):
    model, train, test = files
    truth, given = BINARY.transform(NEW_SETS), semitext.load(model).predict(NEW)
    result = json.loads(run("evaluate", model, test, "--json").stdout)
    for kind in ("micro", "macro"):
        assert result[f"{kind}_f1"] == pytest.approx(f1_score(truth, given, average=kind))
    table = pd.DataFrame(result["classes"]).drop(columns="label")
    np.testing.assert_allclose(table.T, precision_recall_fscore_support(truth, given))
    assert f"Micro-F1  {result['micro_f1']:.1%}" in run("evaluate", model, test).stdout
    assert "trained on 60 of these 60" in run("evaluate", model, train).stderr


def test_evaluate_matches_spellings_and_counts_unknown_labels(run, files):
    Path("a.csv").write_text('text,label\nrefund invoice card,"BILLING, zoo"\n')
    result = run("evaluate", files[0], "a.csv", "--json")
    assert "no class 'zoo'" in result.stderr
    assert json.loads(result.stdout)["micro_f1"] == pytest.approx(2 / 3)


def test_explain(run, files):
    shown = run("explain", files[0], "refund invoice card password locked reset").stdout
    assert sorted(re.findall(r"^(\w+) \(confidence", shown, re.M)) == ["billing", "login"]
    assert "No label applies" in run("explain", files[0], "hello please help today").stdout
    assert all(label in run("explain", files[0]).stdout for label in LABELS)


def test_a_round_of_suggest_with_a_column_for_each_label(run):
    table = pd.DataFrame(BINARY.transform(SETS), columns=LABELS, dtype="Int64").assign(text=TEXTS)
    table.loc[40:, LABELS] = None
    table.to_csv("a.csv", index=False)
    assert "--multi-label" in run("train", "a.csv", "-o", "model", status=1).stderr
    assert set(frame(run("suggest", "a.csv", "--multi-label"))["text"]) <= set(TEXTS[40:])
    run("train", "a.csv", "--multi-label", "-o", "model")
    run("suggest", "model", "a.csv", "-n", 10, "-o", "next.csv")
    batch = pd.read_csv("next.csv")
    assert batch[LABELS].isna().all(axis=None)
    batch.assign(login=1).to_csv("next.csv", index=False)
    assert "would be lost" in run("suggest", "model", "a.csv", "-o", "next.csv", status=1).stderr
    said = run("train", "a.csv", "next.csv", "--multi-label", "-o", "model").stderr
    assert "50 labeled with 3 labels, 250 unlabeled" in said


def test_the_report(run, files):
    model, train, test = files
    wrong = "<b>refund invoice card payment receipt</b>"
    Path("more.csv").write_text(f"text,label\n{wrong},(none)\n")
    run("report", model, train, test, "more.csv", "-o", "page.html")
    page, loaded = Path("page.html").read_text("utf-8"), semitext.load(model)
    micro = loaded.score([*NEW, wrong], [*NEW_SETS, []])
    assert f"<b>{micro:.0%}</b> micro-F1 in a test" in page
    assert f"{loaded.predict_proba([*TEXTS, *NEW, wrong])[:, 0].mean():.1%}" in page
    suspects = page.split('id="suspects"')[1]
    assert re.search(r"&lt;b&gt;refund invoice.*\(none\)</small><td><bdi>billing", suspects)
    assert wrong not in page


@pytest.mark.parametrize("labels", [None, NEW_SETS, BINARY.transform(NEW_SETS)])
def test_the_report_from_python(labels, files):
    semitext.report(semitext.load(files[0]), NEW, labels, "page.html")
    assert ("micro-F1 in a test" in Path("page.html").read_text("utf-8")) == (labels is not None)


def test_keywords_and_a_single_label(run, files):
    Path("words.txt").write_text("billing: invoice, refund, card\n")
    Path("texts.txt").write_text("\n".join(TEXTS))
    run("train", "texts.txt", "--multi-label", "--keywords", "words.txt", "-o", "model")
    given = semitext.load("model").predict_labels(["invoice refund card", "parcel password"])
    assert given == [["billing"], []]
    run("report", "model", "texts.txt", "-o", "page.html")
    assert "invoice" in run("explain", "model").stdout


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        (["--multi-label", "--method", "em"], "Leave it out"),
        (["--label-separator", ";"], "Add --m"),
    ],
)
def test_flags_that_do_not_go_together(flags, cure, run, files):
    assert cure in run("train", files[1], "-o", "model", *flags, status=2).stderr


def test_predict_loads_no_slow_module(files):
    code = (
        "import atexit, sys; from semitext.cli import main\n"
        "slow = {'sklearn', 'pandas', 'scipy.special', 'scipy.optimize'}\n"
        "atexit.register(lambda: print(sorted(slow & set(sys.modules)))); main()"
    )
    command = [sys.executable, "-c", code, "predict", files[0], files[2], "-o", "out.csv"]
    assert subprocess.check_output(command, text=True).strip() == "[]"


def test_joined_guesses_do_not_hide_the_delimiter_of_a_batch_of_ticks():
    guesses = ["(none)", "shipping", "billing;login;shipping", "billing;login;shipping", "billing"]
    rows = [f",1,,{text},{guess},0.5" for text, guess in zip(TEXTS, guesses, strict=False)]
    header = "billing,login,shipping,text,predicted_label,confidence"
    Path("next.csv").write_text("\n".join([header, *rows, ""]))
    table = open_table("next.csv", ReadOptions(), LABELS)
    assert list(table.columns) == header.split(",")
