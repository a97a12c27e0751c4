import pickle
import random
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.special import expit
from sklearn.base import clone
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score, roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.class_weight import compute_class_weight

from semitext import InputError, TextClassifier, load, suggest
from semitext.classify.find.chances import Chances
from semitext.classify.find.cut import score_for_recall
from semitext.classify.find.ranking import Ranker
from semitext.classify.find.screening import Screener
from semitext.classify.recipe import RECIPE
from tests.tickets import hidden, tickets


def rare_tickets(n, seed=0):
    """About one in eleven is about billing."""
    generator = random.Random(seed)
    rows = zip(*tickets(n, seed), strict=True)
    texts, labels = zip(
        *(r for r in rows if r[1] != "billing" or generator.random() < 0.2), strict=True
    )
    return list(texts), np.array(labels)


TEXTS, LABELS = rare_tickets(1200)
NEW, TRUTH = rare_tickets(1500, seed=1)
WANTED = TRUTH == "billing"


def fitted(n_labels=200, **settings):
    return TextClassifier(random_state=0, **settings).fit(TEXTS, hidden(LABELS, n_labels))


@pytest.fixture(scope="module")
def model():
    return fitted(find="billing")


def test_the_ranker_is_kernel_ridge_on_the_smoothed_kernel():
    generator = np.random.default_rng(0)
    X = sp.random_array((60, 90), density=0.2, rng=generator, dtype=np.float32).tocsr()
    rows, wanted, recipe = np.arange(20), np.arange(20) < 5, replace(RECIPE, find_axes=50)
    centred = X.toarray() - X.toarray().mean(axis=0)
    values, axes = np.linalg.eigh(centred @ centred.T)
    damping = 1 + recipe.find_damping * (values / values[-50] - 1)
    kept = np.maximum(values / (values + values[-50]) / damping, recipe.find_floor)
    kept[:-50] = recipe.find_floor
    kernel = axes * (values * kept) @ axes.T
    kernel /= np.diag(kernel).mean()
    penalties = recipe.find_penalty / np.where(wanted, 1, recipe.find_unwanted_cost)
    expected = kernel[:, rows] @ np.linalg.solve(kernel[:20, :20] + np.diag(penalties), wanted)
    ranker = Ranker(X, recipe, seed=0)
    assert ranker.scores(ranker.weights(rows, wanted)) == pytest.approx(expected, abs=2e-3)


def test_many_classes_become_two(model):
    assert model.classes_.tolist() == ["billing", "not billing"]
    probabilities = model.predict_proba(NEW)[:, 0]
    peer = make_pipeline(TfidfVectorizer(), LogisticRegression(C=10, class_weight="balanced"))
    theirs = peer.fit(TEXTS[:200], LABELS[:200] == "billing").decision_function(NEW)
    assert (
        average_precision_score(WANTED, probabilities)
        > average_precision_score(WANTED, theirs) - 0.05
    )
    assert probabilities.mean() == pytest.approx(WANTED.mean(), abs=0.03)
    assert model.score(NEW, TRUTH) == np.mean((model.predict(NEW) == "billing") == WANTED)


def test_the_estimate_holds_for_new_texts(model):
    given, estimate = model.predict(NEW) == "billing", model.estimate_
    assert estimate.recall[1] <= given[WANTED].mean() <= estimate.recall[2]
    assert estimate.precision[1] <= WANTED[given].mean() <= estimate.precision[2]
    _, low, high = model.class_shares(NEW)["billing"]
    assert 0.03 < low <= WANTED.mean() <= high < 0.2


def test_one_other_class_keeps_its_name_and_any_type_will_do():
    labels = hidden((LABELS != "billing").astype(int).tolist(), 100)
    for sought, wanted in [(0, WANTED), (1, ~WANTED)]:
        model = TextClassifier(find=sought, random_state=0).fit(TEXTS, labels)
        assert model.classes_.tolist() == [0, 1]
        assert roc_auc_score(wanted, model.predict_proba(NEW)[:, sought]) > 0.75
        assert wanted[model.predict(NEW) == sought].mean() > wanted.mean()


def test_examples_alone_rank_the_texts_and_count_the_class():
    examples = np.flatnonzero(LABELS == "billing")[:25]
    labels = ["billing" if row in examples else None for row in range(len(TEXTS))]
    model = TextClassifier(find="billing", random_state=0).fit(TEXTS, labels)
    assert average_precision_score(WANTED, model.predict_proba(NEW)[:, 0]) > 0.75
    share, low, high = model.estimate_.share
    assert low <= np.mean(LABELS == "billing") <= high
    assert 0.05 < share < 0.18
    assert model.class_shares(TEXTS)["billing"][0] == pytest.approx(share, rel=0.05)


@pytest.mark.parametrize(
    "texts, labels",
    [
        (["refund", "parcel"], ["a", "b"]),
        (["refund", "parcel"], ["a", None]),
        (["x y"] * 5, [*"aabbb"]),
    ],
)
@pytest.mark.filterwarnings("ignore:Different labels")
def test_the_smallest_inputs_give_probabilities(texts, labels):
    model = TextClassifier(find="a").fit(texts, labels)
    probabilities = model.predict_proba([*texts[:2], ""])
    assert probabilities.sum(axis=1) == pytest.approx(1)
    assert probabilities[0, 0] >= probabilities[1, 0]


def test_keywords_alone_will_do():
    model = TextClassifier(find="billing", keywords={"billing": ["invoice", "refund", "tax"]})
    probabilities = model.fit(TEXTS).predict_proba(NEW)[:, 0]
    assert average_precision_score(WANTED, probabilities) > 2 * WANTED.mean()


def test_an_encoder_finds_what_shares_no_word_with_the_examples():
    class Synonyms:
        def encode(self, texts):
            return np.array([["money" in t or "cash" in t, "box" in t, 1] for t in texts], float)

    texts = [f"{word} n{row}" for row, word in enumerate(["money", "box", "box", "door"] * 20)]
    model = TextClassifier(find="a", encoder=Synonyms()).fit(texts, ["a", "b", "b", "b"] * 20)
    cash, other = model.predict_proba(["cash", "window"])[:, 0]
    assert cash > 2 * other


def test_explain_suggest_and_saving_follow_the_cut(model, tmp_path):
    probabilities, answers = model.predict_proba(NEW)[:, 0], model.predict(NEW)
    row = np.flatnonzero((answers == "billing") & (probabilities < 0.5))[0]
    why = model.explain(NEW[row])
    assert (why.label, why.confidence) == ("billing", pytest.approx(probabilities[row]))
    assert why.baseline + sum(why.words.values()) == pytest.approx(why.score, abs=1e-4)
    assert WANTED[suggest(NEW, 30, model, random_state=0)].mean() > 2 * WANTED.mean()
    model.save(tmp_path / "model")
    for copy in load(tmp_path / "model"), pickle.loads(pickle.dumps(model)):
        assert (copy.predict(NEW) == answers).all()
        assert (copy.find, copy.estimate_) == ("billing", model.estimate_)


def test_a_higher_recall_costs_precision_and_changes_no_probability():
    low, high = (fitted(600, find="billing", recall=recall) for recall in (0.5, 0.9))
    assert low.predict_proba(NEW) == pytest.approx(high.predict_proba(NEW))
    few, many = (model.predict(NEW) == "billing" for model in (low, high))
    assert 0.5 <= few[WANTED].mean() < 0.9 <= many[WANTED].mean()
    assert WANTED[few].mean() > WANTED[many].mean()
    assert low.estimate_.precision[0] > high.estimate_.precision[0]


def test_too_few_examples_cannot_promise_a_recall():
    with pytest.warns(UserWarning, match="promise a recall of 95%: that takes 59 different"):
        model = fitted(100, find="billing", recall=0.95)
    assert np.mean(model.predict(NEW)[WANTED] == "billing") > 0.9


@pytest.mark.parametrize("n, recall", [(29, 0.9), (60, 0.8), (300, 0.95)])
def test_a_promised_recall_is_reached_as_often_as_claimed(n, recall):
    """Of uniform scores, the share above a cut is known exactly."""
    draws = np.random.default_rng(0).random((2000, n))
    reached = [1 - score_for_recall(recall, scores, None, 0.95) >= recall for scores in draws]
    assert 0.94 < np.mean(reached) < 0.985


@pytest.mark.parametrize("n_wanted, n_others", [(300, 0), (150, 150), (150, 3500)])
def test_a_logistic_curve_is_recovered_however_the_labels_were_picked(n_wanted, n_others):
    generator = np.random.default_rng(0)
    scores = generator.standard_normal(20_000)
    wanted = generator.random(len(scores)) < expit(3 * scores - 6)
    held = np.append(np.flatnonzero(wanted)[:n_wanted], np.flatnonzero(~wanted)[:n_others])
    chances = Chances.of(scores, np.ones(len(scores)), scores[held], wanted[held], True, RECIPE)
    assert np.median(chances.shares) == pytest.approx(wanted.mean(), rel=0.4)
    assert chances.slope == pytest.approx(3, rel=0.3)


def test_screening_finds_most_of_the_class_early():
    screener, wanted = Screener(TEXTS), LABELS == "billing"
    read = np.flatnonzero(wanted)[:1]
    while len(read) < len(TEXTS) / 4:
        read = np.append(read, screener.likeliest_first(read, wanted[read])[:10])
    assert len(set(read)) == len(read)
    assert wanted[read].sum() > 0.9 * wanted.sum()


def test_screening_orders_texts_that_share_no_word():
    screener = Screener([letter * 400 for letter in "abc"])
    assert screener.likeliest_first(np.array([1]), np.array([True])).tolist() == [0, 2]


@pytest.mark.parametrize("settings", [{}, {"find": "billing"}], ids=str)
def test_a_weight_multiplies_the_odds_and_leaves_the_shares(settings):
    plain = fitted(**settings)
    weighted = clone(plain).set_params(class_weight={"billing": 20}).fit(TEXTS, hidden(LABELS, 200))
    before, after = plain.predict_proba(NEW), weighted.predict_proba(NEW)
    close = (before[:, :2] > 0.1).all(axis=1) & (after[:, :2] > 0.1).all(axis=1)
    factors = (after[:, 0] / after[:, 1] / (before[:, 0] / before[:, 1]))[close]
    assert np.median(factors) == pytest.approx(20, rel=0.25)
    found = [np.sum(model.predict(NEW)[WANTED] == "billing") for model in (plain, weighted)]
    assert found[0] < found[1]
    assert weighted.class_shares(NEW) == plain.class_shares(NEW)


def test_a_weight_shifts_the_textbook_methods_too():
    plain, weighted = (fitted(method="nb", class_weight=w) for w in (None, {"billing": 20}))
    shift = weighted.predict_log_proba(NEW) - plain.predict_log_proba(NEW)
    assert shift[:, 0] - shift[:, 1] == pytest.approx(np.log(20))


def test_balanced_weights_are_those_of_scikit_learn():
    classes = np.unique(LABELS)
    weights = compute_class_weight("balanced", classes=classes, y=LABELS[:200])
    given = fitted(class_weight=dict(zip(classes.tolist(), weights, strict=True)))
    balanced = fitted(class_weight="balanced")
    assert balanced.predict_proba(NEW) == pytest.approx(given.predict_proba(NEW))
    assert (balanced.predict(NEW) == classes[balanced.predict_proba(NEW).argmax(axis=1)]).all()


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"find": "biling"}, "No text is labeled 'biling'.*Name one of 'billing', 'login'"),
        ({"find": ["billing"]}, "one class"),
        ({"find": "billing", "recall": 90}, "between 0 and 1"),
        ({"find": "billing", "recall": float("nan")}, "between 0 and 1"),
        ({"recall": 0.9}, "name it with find"),
        ({"find": "billing", "recall": 0.9, "class_weight": "balanced"}, "only one of them"),
        ({"find": "billing", "method": "em"}, "leave out method"),
        ({"class_weight": {"churn": 2}}, "no class 'churn'"),
        ({"class_weight": {"billing": 0}}, "above 0"),
        ({"class_weight": "even"}, "'balanced' or a dict"),
    ],
)
def test_mistakes_name_their_cure(settings, message):
    with pytest.raises(InputError, match=message):
        fitted(100, **settings)


def test_examples_need_something_to_be_told_from():
    with pytest.raises(InputError, match="Add the unlabeled texts"):
        TextClassifier(find="a").fit(["one text", "another"], ["a", "a"])
