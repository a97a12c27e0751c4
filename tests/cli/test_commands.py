import csv
import io
import json
import re
from pathlib import Path

import pytest

import semitext
from semitext.experiments.demo import scipy_docstrings


def rows(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def test_train_says_what_it_read_and_what_to_do(run, tickets):
    Path("more.txt").write_text("late parcel\nreset password\n")
    more = ["--unlabeled", "more.txt", "--unlabeled", tickets / "test.csv"]
    result = run("train", tickets / "train.csv", *more, "-o", "m")
    assert result.stdout == ""
    assert "text from 'text', labels from 'label'" in result.stderr
    assert "182 rows: 12 labeled in 3 classes, 170 unlabeled" in result.stderr
    assert re.search(r"billing +4\n", result.stderr)
    assert "semitext predict m " in result.stderr


def test_train_gives_the_model_that_python_gives(model, tickets):
    table = rows((tickets / "train.csv").read_text("utf-8"))
    texts = [row["text"] for row in table]
    fitted = semitext.TextClassifier(method="em", random_state=0)
    fitted.fit(texts, [row["label"] or None for row in table])
    assert semitext.load(model).predict_proba(texts) == pytest.approx(fitted.predict_proba(texts))


def test_labels_are_cleaned_across_files(run):
    Path("a.csv").write_text("text,label\nbad day,-1.0\nso so,0.0\nfine day,Good\nday,\n")
    Path("b.jsonl").write_text('{"text":"fine","label":"good"}\n' * 2 + '{"text":"bad","label":-1}')
    result = run("train", "a.csv", "b.jsonl", "-o", "m", "--method", "nb")
    assert semitext.load("m").classes_.tolist() == ["-1", "0", "good"]
    assert "Warning" not in result.stderr


def test_model_remembers_its_columns(run):
    Path("a.csv").write_text("subject,body,team,text\nrefund,now,a,same\nnow,password,b,same\n")
    columns = ["--text-column", "subject", "--text-column", "body", "--label-column", "team"]
    run("train", "a.csv", "-o", "m", "--method", "nb", *columns)
    assert json.loads(run("evaluate", "m", "a.csv", "--json").stdout)["accuracy"] == 1
    assert rows(run("predict", "m", "-", input="password\n").stdout)[0]["predicted_label"] == "b"


def test_no_header(run):
    Path("a.csv").write_text("a,refund my card now\nb,reset my password now\n" * 2)
    assert "4 labeled" in run("train", "a.csv", "-o", "m", "--method", "nb", "--no-header").stderr


def test_predict_keeps_every_row_and_cell(run, model):
    text = 'id,Text,confidence\n007,"refund, invoice",1.50\n1e3,,NA\n-0,"late\r\nparcel ",\n'
    result = run("predict", model, "-", input=text)
    found = rows(result.stdout_bytes.decode())
    assert list(found[0]) == ["id", "Text", "confidence", "predicted_label", "confidence_2"]
    assert [dict(list(row.items())[:3]) for row in found] == rows(text)
    assert [found[0]["predicted_label"], found[2]["predicted_label"]] == ["billing", "shipping"]
    assert float(found[1]["confidence_2"]) == pytest.approx(1 / 3, abs=0.1)  # the prior
    assert "empty in 1 of 3 rows" in result.stderr


@pytest.mark.parametrize("extension", ["tsv", "jsonl", "json", "parquet", "xlsx", "csv.gz"])
def test_every_format_gives_the_same_predictions(extension, run, model, tickets):
    expected = rows(run("predict", model, tickets / "test.csv").stdout)
    run("predict", model, tickets / "test.csv", "-o", f"out.{extension}")
    again = rows(run("predict", model, f"out.{extension}").stdout)
    for name in ("predicted_label", "predicted_label_2"):
        assert [(r["id"], r[name]) for r in again] == [
            (r["id"], r["predicted_label"]) for r in expected
        ]


def test_raw_turns_the_guard_off(run, model):
    assert rows(run("predict", model, "-", input="=1+1\n").stdout)[0]["text"] == "'=1+1"
    assert rows(run("predict", model, "-", "--raw", input="=1+1\n").stdout)[0]["text"] == "=1+1"


def test_top_k_and_min_confidence(run, model):
    texts = ["invoice refund card", "unheard of"]
    options = ["--top-k", 9, "--min-confidence", 0.9]
    sure, unsure = rows(run("predict", model, "-", *options, input="\n".join(texts)).stdout)
    assert (sure["predicted_label"], unsure["predicted_label"]) == ("billing", "")
    assert {sure["label_2"], sure["label_3"]} == {"login", "shipping"}
    confidences = [float(unsure[f"confidence{end}"]) for end in ("", "_2", "_3")]
    expected = sorted(semitext.load(model).predict_proba(texts)[1], reverse=True)
    assert confidences == pytest.approx(expected, abs=1e-6)


def test_evaluate_agrees_with_predict(run, model, tickets):
    scores = json.loads(run("evaluate", model, tickets / "test.csv", "--json").stdout)
    assert scores["accuracy"] > 0.8
    assert scores["macro_f1"] > 0.8
    for point in scores["coverage"][0], scores["coverage"][-1]:
        threshold = ["--min-confidence", point["min_confidence"]]
        table = rows(run("predict", model, tickets / "test.csv", *threshold).stdout)
        right = [r["label"] == r["predicted_label"] for r in table if r["predicted_label"]]
        assert point["coverage"] == pytest.approx(len(right) / len(table))
        assert point["accuracy"] == pytest.approx(sum(right) / len(right))


def test_evaluate_matches_integer_classes_and_counts_unknown_ones(run):
    semitext.TextClassifier(method="nb").fit(["refund", "password"], [1, 2]).save("m")
    Path("a.csv").write_text("text,label\nrefund,1.0\npassword,2\nrefund,\nrefund,3\n")
    result = run("evaluate", "m", "a.csv")
    assert "66.7% on 3 texts" in result.stdout
    assert re.search(r"\n3 +1 +1\n", result.stdout)
    assert "no class '3'" in result.stderr


def test_labels_are_never_markup_or_escapes(run):
    Path("a.csv").write_text("text,label\nrefund,[/bold]\npassword,\x1b[2Jx\n")
    trained = run("train", "a.csv", "-o", "m", "--method", "nb")
    for shown in trained.stderr, run("evaluate", "m", "a.csv").stdout:
        assert "[/bold]" in shown
        assert "\\x1b[2Jx" in shown


def test_demo_shows_a_gain_from_unlabeled_texts(run):
    alone, helped = re.findall(r"(?:alone|texts) +([\d.]+)%", run("demo").stdout)
    assert float(helped) > float(alone) > 100 / 8


def test_demo_texts_hold_no_examples():
    docstrings = scipy_docstrings()
    assert len(docstrings) == 8
    texts = [text for texts in docstrings.values() for text in texts]
    assert len(texts) > 800
    assert not any(re.search(r"(See Also|Examples|References)\n *---", text) for text in texts)


def test_predict_adds_novelty_on_request_and_counts_unknown_texts(run, model):
    Path("new.csv").write_text("text\nrefund my invoice\nqqq zzz\n")
    plain, asked = run("predict", model, "new.csv"), run("predict", model, "new.csv", "--novelty")
    assert "knows no word of 1 of 2 texts" in plain.stderr
    header, known, unknown = (line.rsplit(",", 1) for line in asked.stdout.splitlines())
    assert [header[0], known[0], unknown[0]] == plain.stdout.splitlines()
    assert (header[1], float(unknown[1])) == ("novelty", 1)
    assert float(known[1]) < 0.5


def test_explain_takes_a_text_and_no_file(run, model, tickets, tmp_path):
    assert "'semitext predict'" in run("explain", model, tickets / "test.csv", status=1).stderr
    (tmp_path / "refund").mkdir()
    for text in ("refund", "my refund. " * 100):
        assert run("explain", model, text).stdout.startswith("billing")
