"""`fit` and `semitext train` are one way to train."""

import csv
import logging
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import semitext
from semitext.cli import main
from tests.tickets import hidden, tickets

TEXTS, LABELS = tickets(300)


def train(folder, texts, labels):
    with (folder / "data.csv").open("w", newline="") as file:
        rows = zip(range(len(texts)), texts, labels, strict=True)
        csv.writer(file).writerows([("id", "text", "label"), *rows])
    arguments = ["train", str(folder / "data.csv"), "-o", str(folder / "model")]
    return CliRunner().invoke(main, arguments).stderr, semitext.load(folder / "model")


def test_both_give_one_model_and_the_same_notes(tmp_path, caplog):
    texts, labels = [*TEXTS, "", " ", TEXTS[0]], [*hidden(LABELS, 30), None, None, "login"]
    with caplog.at_level(logging.INFO), pytest.warns(UserWarning) as warned:
        fitted = semitext.TextClassifier(random_state=0).fit(texts, labels)
    said = [*caplog.messages, *(str(warning.message) for warning in warned)]
    assert said[0] == "The text is empty in 2 of 303 rows."
    assert said[-1].startswith("Different labels are kept for the copies of 1 text")
    messages, trained = train(tmp_path, texts, labels)
    assert [messages.count(message) for message in said] == [1] * len(said)
    np.testing.assert_array_equal(trained.predict_proba(TEXTS), fitted.predict_proba(TEXTS))


def test_spellings_of_one_class_are_merged_from_files_and_kept_apart_in_python(tmp_path):
    labels = ["Billing ", *hidden(LABELS, 30)[1:]]
    with pytest.warns(UserWarning, match="'Billing ', 'billing' differ only in case or spacing"):
        assert len(semitext.TextClassifier("nb").fit(TEXTS, labels).classes_) == 4
    messages, trained = train(tmp_path, TEXTS, labels)
    assert "'Billing ' as 'billing'" in messages
    assert len(trained.classes_) == 3


@pytest.mark.parametrize("package", ["cli", "files", "reports", "assess"])
def test_no_underscored_name_of_another_object_is_touched(package):
    sources = (Path(semitext.__file__).parent / package).rglob("*.py")
    uses = [
        use for path in sources for use in re.findall(r"\w+\._[a-z]\w*", path.read_text("utf-8"))
    ]
    assert [use for use in uses if not use.startswith("self.")] == []
