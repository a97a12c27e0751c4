"""A class's name is evidence, and never a label."""

import numpy as np
import pytest

from semitext import MultiLabelTextClassifier, TextClassifier, files, load
from semitext.classify.class_names import telling_names, trust
from semitext.classify.recipe import RECIPE
from semitext.classify.text_classifier import trained_of
from tests.tagged import tagged
from tests.tickets import hidden, tickets, write_tickets

TEXTS, LABELS = tickets(300)
NEW, TRUTH = tickets(300, seed=1)
NAMES = {"billing": "invoice_refund", "login": "passwordReset", "shipping": "Parcel/Courier"}


def fit(names, n_labels, seed=0, **settings):
    texts, labels = tickets(300, seed)
    y = hidden([names[label] for label in labels], n_labels)
    return TextClassifier(random_state=0, **settings).fit(texts, y)


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("lost_luggage", "lost luggage"),
        ("lostLuggage", "lost luggage"),
        ("HTTPErrors", "http errors"),
        ("Travel > Lost luggage/2", "travel lost luggage"),
        ("rec.sport.hockey", "rec sport hockey"),
        ("C++", "c++"),
        ("体育", "体育"),
        ("Größe", "größe"),
    ],
)
def test_a_name_is_split_into_words(name, phrase):
    assert telling_names([name]) == {name: phrase}


def test_names_that_say_nothing_are_skipped():
    empty = [3, "3", "c0", "LABEL_1", "Cluster 2", "Other", "not urgent", "queue_1", "queue_2", "-"]
    assert list(telling_names([*empty, "other_fees"])) == ["other_fees"]


def test_names_help_where_labels_are_few():
    def accuracy(**settings):
        truth = [NAMES[label] for label in TRUTH]
        return np.mean([fit(NAMES, 3, seed, **settings).score(NEW, truth) for seed in range(5)])

    assert accuracy() > accuracy(use_class_names=False) + 0.02


def test_names_are_trusted_as_far_as_the_labeled_texts_resemble_their_own():
    is_own = np.eye(5, dtype=bool)[np.arange(400) % 5]
    chance = np.random.default_rng(0).normal(size=is_own.shape)
    assert trust(chance + is_own, is_own, RECIPE) > 0.99
    assert trust(chance, is_own, RECIPE) < 0.1
    assert trust(chance[:0], is_own[:0], RECIPE) > 0.8  # before any label


def test_a_name_is_no_label():
    named, plain = (fit(NAMES, 28, use_class_names=use) for use in (True, False))
    assert named.estimate_.n_labels == plain.estimate_.n_labels == 28
    assert len(trained_of(named).labels.labels) == 28
    # A class's only example cannot be tested, with or without its name.
    y = ["lone_ticket", *hidden(LABELS, 30)[1:]]
    assert TextClassifier(random_state=0).fit(TEXTS, y).estimate_.n_labels == 29
    # With no pool to correct it, the class prior is that of the labels alone.
    y = ["other"] * 18 + ["invoice_refund"] * 2
    priors = [TextClassifier(use_class_names=use).fit(TEXTS[:20], y) for use in (True, False)]
    np.testing.assert_array_equal(*(model.predict_proba([""]) for model in priors))


@pytest.mark.parametrize("method", ["em", "nb"])
def test_the_papers_methods_never_see_names(method):
    named, plain = (fit(NAMES, 9, method=method, use_class_names=use) for use in (True, False))
    np.testing.assert_array_equal(named.predict_proba(NEW), plain.predict_proba(NEW))


def test_names_help_with_several_labels_too():
    def f1(seed, **settings):
        (texts, sets), (new, truth) = tagged(300, seed), tagged(300, seed=9)
        sets, truth = ([[NAMES[name] for name in row] for row in rows] for rows in (sets, truth))
        model = MultiLabelTextClassifier(random_state=0, **settings)
        return model.fit(texts, hidden(sets, 10)).score(new, truth)

    assert sum(f1(seed) - f1(seed, use_class_names=False) for seed in range(4)) / 4 > 0.01


def test_a_file_is_trained_with_or_without_names(tmp_path):
    data = write_tickets(tmp_path / "d.csv", 300, 9)
    for use in True, False:
        files.train(data, output=tmp_path / "m", use_class_names=use)
        same = TextClassifier(use_class_names=use, random_state=0).fit(TEXTS, hidden(LABELS, 9))
        np.testing.assert_array_equal(
            load(tmp_path / "m").predict_proba(NEW), same.predict_proba(NEW)
        )
