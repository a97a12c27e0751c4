"""Footers, texts of no class, and the shares of the classes."""

import logging
import random
import re
from collections import Counter

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import semitext
from semitext import TextClassifier
from semitext.classify.auto.calibration import smoothing
from semitext.classify.recipe import RECIPE
from semitext.classify.text_classifier import trained_of
from tests.tickets import FOOTERS, RECIPE_WORDS, WORDS, hidden, recipes, tickets, with_footers

TEXTS, LABELS = tickets(900)
NEW, TRUTH = tickets(600, seed=1)


def fitted(texts=TEXTS, labels=None, **settings):
    labels = hidden(LABELS, 30) if labels is None else labels
    padded = labels + [None] * (len(texts) - len(labels))
    return TextClassifier(random_state=0, **settings).fit(texts, padded)


@pytest.fixture(scope="module")
def clean():
    return fitted()


def test_footers_cost_nothing_and_explanations_still_add_up(clean, tmp_path):
    fitted(with_footers(TEXTS)).save(tmp_path / "model")
    model, signed = semitext.load(tmp_path / "model"), with_footers(NEW, seed=1)
    assert model.score(signed, TRUTH) > clean.score(NEW, TRUTH) - 0.015
    for text in signed[:10]:
        parts = model.explain(text)
        assert parts.baseline + sum(parts.words.values()) == pytest.approx(parts.score, abs=1e-4)


def test_a_template_that_tells_the_class_counts():
    """The texts' own words say nothing of these classes."""
    generator = random.Random(0)
    forms = [generator.randrange(2) for _ in range(1500)]
    texts = [f"{FOOTERS[form]}\n{text}" for form, text in zip(forms, TEXTS + NEW, strict=True)]
    model = fitted(texts[:900], forms[:20])
    assert trained_of(model).scorer.boilerplate is not None
    assert model.score(texts[900:], forms[900:]) > 0.97


@pytest.mark.parametrize("largest_sample", [20_000, 500])
def test_out_of_scope_texts_are_named_and_drag_no_class(caplog, use_recipe, largest_sample):
    use_recipe(max_pool=int(0.6 * largest_sample))  # as many tickets
    clean = fitted()
    use_recipe(max_pool=largest_sample)
    model = fitted(TEXTS + recipes(600))
    [note] = [message for message in caplog.messages if "fit no class" in message]
    share, words, example = re.match(r'About (\d+)%.*?: (.*?)\. .*"(.*)"', note).groups()
    assert abs(int(share) - 41) <= 5
    assert set(words.split(", ")) <= set(RECIPE_WORDS.split())
    assert example in recipes(600)
    assert model.score(NEW, TRUTH) > clean.score(NEW, TRUTH) - 0.015
    assert np.mean(model.novelty(recipes(100, seed=1)) > 0.5) > 0.95
    assert np.mean(model.novelty(NEW) > 0.5) < 0.03
    shares = model.class_shares(NEW + recipes(400, seed=1))
    assert [share for share, _, _ in shares.values()] == pytest.approx([1 / 3] * 3, abs=0.05)


def test_a_clean_pool_has_nothing_out_of_scope_even_with_equal_labels_of_unequal_classes(caplog):
    rows = [row for row, label in enumerate(LABELS) if row < 30 or label == "login" or row % 5 == 0]
    with caplog.at_level(logging.INFO):
        model = fitted([TEXTS[row] for row in rows], LABELS[:30])
    assert caplog.messages == []
    assert np.mean(model.novelty(NEW) > 0.5) < 0.05


def test_a_class_that_nobody_labeled_is_novel():
    model = fitted(labels=[None if label == "login" else label for label in LABELS[:45]])
    assert roc_auc_score(np.array(TRUTH) == "login", model.novelty(NEW)) > 0.9


def test_a_class_with_only_keywords_is_not_set_aside():
    labels = [None if label == "login" else label for label in LABELS[:45]]
    with pytest.warns(UserWarning, match="class of their own"):
        model = fitted(labels=labels, keywords={"login": WORDS["login"].split()[:4]})
    assert Counter(model.predict(NEW))["login"] > 150


@pytest.mark.parametrize("method", ["auto", "em", "nb"])
def test_novelty_rises_with_unknown_words_to_one(method):
    usual = "invoice refund charge payment"
    texts = [usual, f"{usual} {recipes(1)[0]}", "flour butter", ""]
    novelty = fitted(method=method).novelty(texts)
    assert 0 <= novelty[0] < novelty[1] < novelty[2] == novelty[3] == 1


def test_shares_follow_the_texts_and_not_the_labels(clean):
    rows = [row for row, label in enumerate(TRUTH) if label == "billing" or row % 4 == 0]
    truth, shares = Counter(TRUTH[row] for row in rows), clean.class_shares([NEW[r] for r in rows])
    assert sum(share for share, _, _ in shares.values()) == pytest.approx(1)
    for name, (share, low, high) in shares.items():
        assert share == pytest.approx(truth[name] / len(rows), abs=0.07)
        assert 0 <= low < truth[name] / len(rows) < high <= 1


def test_more_labels_give_narrower_intervals(clean):
    _, low, high = clean.class_shares(NEW)["login"]
    _, closer_low, closer_high = fitted(labels=LABELS[:600]).class_shares(NEW)["login"]
    assert closer_high - closer_low < (high - low) / 2


def test_no_texts_have_no_novelty_and_no_shares(clean):
    assert clean.novelty([]).shape == (0,)
    with pytest.raises(ValueError, match="no texts"):
        clean.class_shares([])


def test_smoothing_falls_with_more_labels_and_cleaner_clusters():
    assert (
        0
        == smoothing(8, 4, 0.9, RECIPE)
        < smoothing(80, 4, 0.3, RECIPE)
        < smoothing(8, 4, 0.3, RECIPE)
        < smoothing(8, 4, 0.1, RECIPE)
        < 1
    )


def test_a_batch_of_one_class_has_a_narrow_interval(clean):
    logins = [text for text, label in zip(NEW, TRUTH, strict=True) if label == "login"]
    share, low, high = clean.class_shares(logins)["login"]
    assert 0.7 < low < share <= high
    assert share > 0.95


def test_copies_of_one_text_make_no_share_surer(clean):
    _, low, high = clean.class_shares(NEW[:200])["login"]
    _, wider_low, wider_high = clean.class_shares(NEW[:100] + NEW[:1] * 100)["login"]
    assert wider_high - wider_low > high - low


def test_a_flood_of_one_text_is_named(clean, caplog):
    clean.class_shares(NEW[:100] + ["no help"] * 100)
    assert "50% of the texts are 'no help'" in caplog.text


def test_texts_that_say_nothing_leave_the_shares_open(clean):
    assert {ends[1:] for ends in clean.class_shares([""] * 50).values()} == {(0, 1)}


def test_footers_do_not_change_what_is_suggested():
    picks = semitext.suggest(with_footers(TEXTS), 12, random_state=0)
    assert min(Counter(LABELS[row] for row in picks)[name] for name in WORDS) >= 3
    signed = [f"{text}\n\n{FOOTERS[0]}" for text in TEXTS[:300]] + TEXTS[300:]
    assert sum(row < 300 for row in semitext.suggest(signed, 30, random_state=0)) in range(5, 16)
