"""Labels that become classes by accident are kept, and named in a warning."""

import warnings

import pytest

import semitext
from semitext.classify.checks import accidental_classes
from tests.tickets import tickets

USUAL = ["billing", "login", "change_pin"] * 6


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("biling", "'biling' for 'billing'"),
        ("lgoin", "'lgoin' for 'login'"),
        ("log-in", "'log-in' for 'login'"),
        ("billing.", "'billing.' for 'billing'"),
        ("change pin", "'change pin' for 'change_pin'"),
        ("billing#login", "--multi-label"),
        ("billing login", "--multi-label"),
        ("['billing']", "MultiLabelTextClassifier"),
        ("[]", "empty list"),
        ("label", "header row"),
        ("#DIV/0!", "--unlabeled-marker"),
    ],
)
def test_an_accident_is_named(label, message):
    [doubt] = accidental_classes(["some words"] * len(USUAL) + ["text"], [*USUAL, label])
    assert message in doubt


@pytest.mark.parametrize(
    "labels",
    [
        ["C", "C", "C#", "C++"],
        ["class1"] * 9 + ["class2"],
        ["relevant"] * 9 + ["irrelevant"],
        ["spam"] * 9 + ["ham", "not spam"],
        ["-1", "0", "1"] * 9,
        ["-1"] * 9 + ["1"],
        ["topic", "other"],
        ["hue_light_off"] * 9 + ["hue_light_on"],
    ],
)
def test_meant_classes_pass(labels):
    assert not list(accidental_classes(["some words"] * len(labels), labels))


def test_fit_warns_and_keeps_the_class():
    texts, labels = tickets(30)
    with pytest.warns(UserWarning, match="'biling' for 'billing'"):
        model = semitext.TextClassifier("nb").fit(texts, ["biling", *labels[1:]])
    assert "biling" in model.classes_


def test_minus_one_is_doubted_where_the_counts_suggest_the_other_reading():
    texts, _ = tickets(30)
    with pytest.warns(UserWarning, match="unlabeled_marker=None"):
        model = semitext.TextClassifier("nb").fit(texts, [-1, 0, 1] * 10)
    assert model.classes_.tolist() == [0, 1]
    with warnings.catch_warnings(action="error"):
        semitext.TextClassifier("nb").fit(texts, [0, 1] * 3 + [-1] * 24)
    [doubt] = accidental_classes(texts, ["0", "1"] * 7 + ["-1"] * 16)
    assert "--unlabeled-marker '-1'" in doubt
