import csv
import json
import re
from pathlib import Path

import pytest
from sklearn.metrics import average_precision_score

from semitext import load
from tests.tickets import hidden, tickets


def write(name, n, labeled, seed=0, every=20):
    """Of the tickets about billing, one in `every` is kept."""
    rows = enumerate(zip(*tickets(n, seed), strict=True))
    kept = [row for i, row in rows if row[1] != "billing" or i % (3 * every) == 0]
    texts, labels = zip(*kept, strict=True)
    with Path(name).open("w", newline="") as file:
        csv.writer(file).writerows(
            [("text", "label"), *zip(texts, hidden(labels, labeled), strict=True)]
        )
    return list(texts), list(labels)


def test_accuracy_stands_beside_the_commonest_class_and_a_missed_class_is_named(run):
    _, labels = write("d.csv", 600, 120)
    texts, truth = write("test.csv", 900, 900, seed=1)
    said = run("train", "d.csv", "-o", "m").stderr
    assert re.search(r"Always answering '(login|shipping)' would score (48|49)%\.", said)
    assert re.search(rf"billing +\d+% +[01] of {labels[:120].count('billing')}\n", said)
    assert re.search(
        "Warning: The model seldom finds 'billing'.* may be chance.* --find billing", said
    )

    result = run("evaluate", "m", "test.csv")
    assert (
        f"Always answering 'login' would score {truth.count('login') / len(truth):.1%}."
        in result.stdout
    )
    found = sum(a == b == "billing" for a, b in zip(load("m").predict(texts), truth, strict=True))
    assert f"seldom finds 'billing' ({found} of 15)" in result.stderr
    run("report", "m", "d.csv", "test.csv", "-o", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert page.count("Always answering") == 2
    assert f"({found} of 15)" in page


def test_even_classes_bring_no_warning(run):
    write("d.csv", 300, 60, every=1)
    assert "Warning" not in run("train", "d.csv", "-o", "m").stderr


def test_every_command_works_on_a_model_that_finds(run):
    write("d.csv", 1200, 500, every=4)
    texts, truth = write("test.csv", 900, 900, seed=1, every=4)
    said = run("train", "d.csv", "-o", "m", "--find", "Billing", "--recall", "0.8").stderr
    assert re.search(r"About \d+ of the 900 texts are 'billing'", said)
    assert re.search(r"Estimated precision: \d+% \(95% interval \d+% to \d+%\)", said)
    assert "Warning" not in said
    model, wanted = load("m"), [label == "billing" for label in truth]
    assert model.find == "billing"

    result = run("evaluate", "m", "test.csv", "--json")
    scores = json.loads(result.stdout)
    assert "Warning" not in result.stderr
    assert [c["label"] for c in scores["classes"]] == ["billing", "not billing"]
    assert scores["classes"][0]["recall"] >= 0.8
    expected = average_precision_score(wanted, model.predict_proba(texts)[:, 0])
    assert scores["favoured"][0]["average_precision"] == pytest.approx(expected)

    rows = csv.DictReader(run("predict", "m", "test.csv").stdout.splitlines())
    assert [row["predicted_label"] for row in rows] == model.predict(texts).tolist()
    kept = csv.DictReader(run("predict", "m", "test.csv", "--keep-labels").stdout.splitlines())
    assert [row["predicted_label"] for row in kept] == truth
    assert run("explain", "m", "invoice refund tax").stdout.startswith("billing")
    assert len(run("suggest", "m", "d.csv", "-n", 5).stdout.splitlines()) == 6
    for data, source in ("d.csv", "cross-validation, and assume"), ("test.csv", "the test."):
        run("report", "m", data, "-o", "r.html")
        page = Path("r.html").read_text("utf-8")
        assert 'aria-label="Precision against recall"' in page
        assert f"come from\n{source}" in page
    run("report", "m", "test.csv", "--suspects", "s.csv")
    suspects = {
        row["label"] for row in csv.DictReader(Path("s.csv").read_text("utf-8").splitlines())
    }
    assert suspects & {"login", "shipping"} and "not billing" not in suspects


def test_a_weight_shows_its_cost_in_precision(run):
    write("d.csv", 600, 120)
    write("test.csv", 900, 900, seed=1)
    cost = r"For 'billing', the recall is \d+% .*precision of \d+% .*\(95% interval"
    assert re.search(cost, run("train", "d.csv", "-o", "m", "--class-weight", "BILLING=200").stderr)
    assert re.search(cost, run("evaluate", "m", "test.csv").stdout)
    assert load("m").class_weight == {"billing": 200}


def test_examples_alone_are_pointed_to_find(run):
    texts, labels = tickets(300)
    given = ["billing" * (label == "billing" and row < 60) for row, label in enumerate(labels)]
    with Path("d.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("text", "label"), *zip(texts, given, strict=True)])
    assert "--find" in run("train", "d.csv", "-o", "m", status=1).stderr
    assert (
        "as (none), or use --find"
        in run("train", "d.csv", "-o", "m", "--multi-label", status=1).stderr
    )
    said = run("train", "d.csv", "-o", "m", "--find", "billing").stderr
    low, high = re.search(
        r"of the 300 texts are 'billing' \(95% interval (\d+) to (\d+)", said
    ).groups()
    assert 20 <= int(low) <= 100 <= int(high) < 250


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--find churn", "No text is labeled 'churn', the class to find. Name one of 'billing'"),
        ("--find billing --recall 90", "between 0 and 1"),
        ("--find billing --find shipping", "only one class"),
        ("--recall 0.9", "Name it with --find"),
        ("--find billing --multi-label", "cannot go with --multi-label"),
        ("--find billing --method nb", "cannot go with --method"),
        ("--find billing --recall 0.9 --class-weight balanced", "cannot go with --class-weight"),
        ("--class-weight balanced --multi-label", "cannot go with --multi-label"),
        ("--class-weight billing", "give CLASS=W"),
        ("--class-weight billing=-1", "above 0"),
        ("--class-weight churn=2", "There is no class 'churn'"),
    ],
)
def test_a_mistake_gets_one_line(run, flags, message):
    write("d.csv", 60, 30, every=1)
    status = 1 if "churn" in flags else 2
    said = run("train", "d.csv", "-o", "m", *flags.split(), status=status).stderr.splitlines()
    assert said[-1].startswith("Error: ") and message in said[-1]
    assert not Path("m").exists()


def test_figures_from_suggested_labels_come_with_a_warning(run):
    texts, labels = write("d.csv", 300, 60, every=1)
    assert "far off" not in run("train", "d.csv", "-o", "m", "--find", "billing").stderr
    Path("next.csv").write_text(f"text,label,predicted_label\n{texts[99]},{labels[99]},billing\n")
    assert "far off" in run("train", "d.csv", "next.csv", "-o", "m", "--find", "billing").stderr
