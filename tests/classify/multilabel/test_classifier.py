import pickle
import zlib

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.special import expit
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import f1_score
from sklearn.model_selection import cross_val_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.preprocessing import MultiLabelBinarizer
from sklearn.svm import LinearSVC

import semitext
from semitext import MultiLabelTextClassifier
from semitext.classify.multilabel import fitting
from semitext.classify.text_classifier import trained_of
from tests.tagged import LABELS, tagged
from tests.tickets import WORDS, hidden, tickets

TEXTS, SETS = tagged(500)
NEW, NEW_SETS = tagged(600, seed=1)
BINARY = MultiLabelBinarizer(classes=LABELS).fit([])
TRUTH, FEW = BINARY.transform(NEW_SETS), hidden(SETS, 50)


def fit(texts=TEXTS, y=FEW, **settings):
    return MultiLabelTextClassifier(random_state=0, **settings).fit(texts, y)


@pytest.fixture(scope="module")
def model():
    return fit()


def test_it_beats_one_against_the_rest(model):
    words = TfidfVectorizer().fit(TEXTS)
    peer = OneVsRestClassifier(LinearSVC(class_weight="balanced"))
    peer.fit(words.transform(TEXTS[:50]), BINARY.transform(SETS[:50]))
    theirs = f1_score(TRUTH, peer.predict(words.transform(NEW)), average="macro")
    assert f1_score(TRUTH, model.predict(NEW), average="macro") > theirs


def test_its_answers_agree(model):
    given = model.predict(NEW)
    assert model.classes_.tolist() == LABELS
    assert (given == (model.predict_proba(NEW) >= model.thresholds_)).all()
    assert (BINARY.transform(model.predict_labels(NEW)) == given).all()
    assert {0, 1, 2} <= set(given.sum(axis=1))
    micro = pytest.approx(f1_score(TRUTH, given, average="micro"))
    assert model.score(NEW, TRUTH) == model.score([*NEW, "x"], [*NEW_SETS, None]) == micro
    assert model.predict([]).shape == (0, 3)


def test_each_label_is_calibrated_and_the_estimate_is_near():
    model = fit(y=hidden(SETS, 200))
    proba = model.predict_proba(NEW)
    np.testing.assert_allclose(proba.mean(axis=0), TRUTH.mean(axis=0), atol=0.04)
    for some in (proba < 0.2, proba > 0.8):
        assert proba[some].mean() == pytest.approx(TRUTH[some].mean(), abs=0.05)
    assert model.estimate_.micro_f1 == pytest.approx(model.score(NEW, TRUTH), abs=0.05)


def test_the_folds_see_no_held_out_label():
    shuffled = [SETS[row] for row in np.random.default_rng(0).permutation(150)]
    model = fit(y=shuffled + [None] * 350)
    every_label = np.ones_like(TRUTH)
    assert model.estimate_.micro_f1 < f1_score(TRUTH, every_label, average="micro") + 0.08


def matrix(gap):
    return np.vstack([BINARY.transform(SETS[:50]), np.full((450, 3), gap)])


@pytest.mark.parametrize(
    "y",
    [
        [row if row is None else set(row) for row in FEW],
        pd.Series([np.nan if row is None else np.array(row[::-1], object) for row in FEW]),
        matrix(-1),
        matrix(np.nan),
        BINARY.transform(SETS[:50]).tolist() + [None] * 450,
        pd.DataFrame(matrix(np.nan), columns=LABELS).astype("Int64"),
    ],
)
def test_labels_in_any_form_give_the_same_model(y):
    # A plain matrix has no names to learn from.
    given, usual = (fit(y=form, use_class_names=False) for form in (y, FEW))
    np.testing.assert_array_equal(given.predict_proba(NEW), usual.predict_proba(NEW))


def test_a_matrix_keeps_its_columns_in_order_used_or_not():
    y = pd.DataFrame(BINARY.transform(SETS[:80]), columns=LABELS).assign(unused=0).iloc[:, ::-1]
    model = MultiLabelTextClassifier(random_state=0).fit(TEXTS[:80], y, unlabeled=TEXTS[80:])
    assert model.classes_.tolist() == list(y.columns)
    assert not model.predict(NEW)[:, 0].any()
    assert f1_score(TRUTH, model.predict(NEW)[:, :0:-1], average="micro") > 0.8
    assert fit(TEXTS[:80], sp.csr_array(y.to_numpy())).classes_.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (["a;b", "a", None], "split it"),
        ([["a"], ["b"]], "3 texts but 2 rows"),
        ([[], [], None], "No text has a label"),
        ([["a", None], ["b"], None], "None, which is no label"),
        (np.array([[0.3, 1], [1, 0], [0, 1]]), "only 0 and 1"),
        (np.array([[2, 1], [1, 0], [0, 1]]), "only 0 and 1"),
        (np.array([[1, np.nan], [1, 0], [0, 1]]), "only some labels"),
    ],
)
def test_bad_labels_are_named(y, cause):
    with pytest.raises(ValueError, match=cause):
        fit(TEXTS[:3], y)


def test_a_label_seen_once_and_a_label_on_every_text():
    y = [row if row is None else [*row, "ticket"] for row in FEW]
    model = fit(["zebra giraffe safari", *TEXTS], [["ticket", "zoo"], *y])
    given = model.predict_labels([*NEW, "", "zebra giraffe safari"])
    assert all("ticket" in labels for labels in given)
    assert "zoo" in given[-1]
    assert np.mean(["zoo" in labels for labels in given]) < 2 / 51  # twice its share of the labels


def test_no_text_with_two_labels():
    (texts, labels), (new, truth) = tickets(400), tickets(200, seed=1)
    model = fit(texts, hidden([[label] for label in labels], 60))
    assert model.score(new, [[label] for label in truth]) > 0.75


@pytest.mark.parametrize("y", [[["a"]], [["a"], []], [["a"], ["b"], None], [["a", "b"]] * 3])
def test_the_smallest_inputs(y):
    model = fit(["red apple", "blue sky", "green grass"][: len(y)], y)
    assert np.isfinite(model.predict_proba(["red", ""])).all()
    assert model.predict_labels(["red apple"]) == [y[0]]
    assert model.estimate_ is None


def test_keywords_alone():
    model = fit(y=None, keywords={name: words.split()[:5] for name, words in WORDS.items()})
    assert model.score(NEW, NEW_SETS) > 0.65


def test_weights_count_and_a_weight_of_zero_leaves_a_row_out(model):
    weighted = MultiLabelTextClassifier(random_state=0)
    weighted.fit([*TEXTS, "invoice"], [*FEW, ["login"]], [1] * 500 + [0])
    np.testing.assert_array_equal(weighted.predict_proba(NEW), model.predict_proba(NEW))
    weighted.fit(TEXTS, FEW, [5 if "shipping" in row else 1 for row in SETS[:50]] + [1] * 450)
    assert weighted.predict_proba(NEW)[:, 2].mean() > model.predict_proba(NEW)[:, 2].mean()


def test_fitting_the_labels_in_groups_changes_nothing(model, monkeypatch):
    monkeypatch.setattr(fitting, "_LABELS_AT_ONCE", 1)
    np.testing.assert_allclose(fit().predict_proba(NEW), model.predict_proba(NEW), atol=0.01)


class Knowing:
    """An encoder that knows which words belong together."""

    def encode(self, texts):
        topics = [
            [sum(w in WORDS[name].split() for w in t.split()) for name in LABELS] for t in texts
        ]
        noise = [np.random.default_rng(zlib.crc32(t.encode())).random(5) for t in texts]
        return np.hstack([topics, noise])


@pytest.mark.parametrize("distill", [False, True])
def test_an_encoder_helps(distill):
    few = hidden(SETS, 16)
    model = fit(y=few, encoder=Knowing(), distill=distill)
    assert model.score(NEW, TRUTH) > fit(y=few).score(NEW, TRUTH) + 0.02
    assert ("(the encoder)" in model.explain(NEW[0]).words) != distill


def test_an_explanation_adds_up_to_the_labels_log_odds(model):
    text = "refund invoice and my password is locked"
    for label, probability in zip(LABELS, model.predict_proba([text])[0], strict=True):
        result = model.explain(text, label)
        total = result.baseline + sum(result.words.values())
        assert expit(total) == pytest.approx(probability, abs=1e-4) == result.confidence
    assert next(iter(model.explain(text, "login").words)) in WORDS["login"]
    with pytest.raises(ValueError, match="no label 'zoo'"):
        model.explain(text, "zoo")
    for label, words in model.top_words(3).items():
        assert [w.word in WORDS[label] for w in words] == [True] * 3


def test_it_is_kept_and_cloned(model, tmp_path):
    model.save(tmp_path / "model")
    for copy in semitext.load(tmp_path / "model"), pickle.loads(pickle.dumps(model)):
        assert copy.predict_labels(NEW) == model.predict_labels(NEW)
        assert copy.estimate_ == model.estimate_
    with pytest.raises(NotFittedError, match="MultiLabelTextClassifier"):
        clone(model).predict(NEW)
    assert cross_val_score(clone(model), NEW[:200], TRUTH[:200], cv=2).min() > 0.7


def test_suggestions_are_unlabeled_and_less_sure_than_most(model):
    picks = semitext.suggest(TEXTS, 20, model, random_state=0)
    proba = model.predict_proba(TEXTS)
    doubt = (proba * (1 - proba)).sum(axis=1)
    assert min(picks) >= 50
    assert doubt[picks].mean() > doubt[50:].mean()


@pytest.mark.parametrize(
    ("label", "doubt"),
    [("Billing", "case or spacing"), ("n/a", r"write \[\]"), ("biling", "missp")],
)
def test_doubtful_labels_get_the_same_warnings(label, doubt):
    with pytest.warns(UserWarning, match=doubt):
        fit(TEXTS[:41], [*SETS[:40], [label, "login"]])


@pytest.mark.parametrize("as_matrix", [False, True])
def test_labeled_folds_share_out_the_labeled_rows_and_each_label(as_matrix):
    y = np.where(np.arange(500)[:, None] < 50, BINARY.transform(SETS), -1) if as_matrix else FEW
    splits = list(semitext.LabeledKFold(3, shuffle=True, random_state=0).split(TEXTS, y))
    assert sorted(row for _, test in splits for row in test) == list(range(50))
    assert all(set(train) >= set(range(50, 500)) for train, _ in splits)
    assert np.ptp([sum("shipping" in SETS[row] for row in test) for _, test in splits]) <= 1
    scores = cross_val_score(MultiLabelTextClassifier(random_state=0), TEXTS, y, cv=splits)
    assert scores.mean() > 0.6


@pytest.mark.parametrize("scoring", ["roc_auc", "average_precision"])
def test_two_labels_can_be_scored_by_their_ranking(scoring):
    y, model = BINARY.transform(SETS)[:120, :2], MultiLabelTextClassifier(random_state=0)
    assert cross_val_score(model, TEXTS[:120], y, cv=2, scoring=scoring).min() > 0.9


def test_with_many_labels_fewer_folds_use_the_pool_and_every_label_is_still_checked(use_recipe):
    use_recipe(held_out_with_a_pool=50)
    model = fit(y=hidden(SETS, 200))
    assert model.estimate_.n_labels == 80  # two folds
    assert model.estimate_.micro_f1 == pytest.approx(model.score(NEW, TRUTH), abs=0.08)
    assert (trained_of(model).labels.held_out_probability > 0.05).mean() > 0.9


def test_a_labels_name_is_no_evidence_against_the_other_labels():
    texts = [text + " wheat" * ("billing" in own) for text, own in zip(TEXTS, SETS, strict=True)]
    labels = hidden([[*own, *["wheat"] * ("billing" in own)] for own in SETS], 50)
    named, unnamed = (fit(texts, labels, use_class_names=use) for use in (True, False))
    assert named.predict_labels(["wheat"]) == unnamed.predict_labels(["wheat"])
    billing = named.classes_.tolist().index("billing")
    scores = [model.decision_function(["wheat"])[0, billing] for model in (named, unnamed)]
    assert scores[0] > 0.8 * scores[1] > 0
