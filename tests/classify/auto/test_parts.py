"""Each part of the default method earns its place in some situation, made here of real posts."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from benchmarks.method import ABLATIONS, figures, with_recipe
from semitext.classify.experts.sample import Sample
from semitext.classify.recipe import RECIPE
from semitext.experiments import load_20newsgroups
from semitext.experiments.tasks import held_out_task
from tests.tickets import hidden, tickets

SEEDS = (0, 1, 2)
ACCURACY, MACRO_F1, CALIBRATION = range(3)
TOPICS = ("comp.graphics", "rec.autos", "sci.med", "talk.politics.guns", "sci.space")
ALIKE = ("comp.graphics", "comp.sys.mac.hardware", "comp.sys.ibm.pc.hardware", "sci.electronics")


class Situation(NamedTuple):
    groups: tuple
    sizes: tuple
    n_labels: int
    equal: bool = False
    n_words: int = 150


SITUATIONS = {
    "few labels": Situation(TOPICS, (300,) * 5, 20),
    "equal labels": Situation(TOPICS[:3], (900, 150, 100), 30, equal=True),
    "rare classes": Situation(TOPICS, (800, 200, 100, 100, 100), 40),
    "short texts": Situation(ALIKE, (500,) * 4, 400, n_words=25),
}


@cache
def posts():
    corpus = load_20newsgroups(by_date=True)
    return np.array(corpus.texts, object), np.array(corpus.labels)


@cache
def measured(situation, without):
    """Mean accuracy, macro-F1 and 1 - calibration error, in percent."""
    groups, sizes, n_labels, equal, n_words = SITUATIONS[situation]
    texts, labels = posts()
    chosen = [texts[labels == group][:n] for group, n in zip(groups, sizes, strict=True)]
    classes = np.repeat(range(len(groups)), list(map(len, chosen)))
    cut = [" ".join(text.split()[:n_words]) for text in np.concatenate(chosen)]
    tasks = [held_out_task(cut, classes, n_labels, seed, equal) for seed in SEEDS]
    runs = [figures(ABLATIONS[without], task, classes[task.test]) for task in tasks]
    return 100 * (np.mean(runs, axis=0) * [1, 1, -1] + [0, 0, 1])


STUDENTS = {"the self-trained SVM": "student", "the second naive Bayes": "naive_bayes"}
GAINS = {  # about half of what was measured
    "EM": ("few labels", ACCURACY, 15),
    "word emphasis": ("rare classes", MACRO_F1, 4),
    "the marker boost": ("few labels", ACCURACY, 0.8),
    "evening out the labels": ("few labels", MACRO_F1, 1.5),
    "both priors from the pool": ("equal labels", ACCURACY, 10),
    "the clusters' prior": ("equal labels", ACCURACY, 1.5),
    "the lift for rare classes": ("rare classes", MACRO_F1, 1.5),
    "smoothing": ("rare classes", CALIBRATION, 3),
}


GUARDED_BELOW = {"terms for short texts", *STUDENTS, "leaving one out"}


@pytest.mark.parametrize("part", sorted(ABLATIONS.keys() - {"nothing", *GUARDED_BELOW}))
def test_it_does_worse_without(corpora, part):
    situation, measure, least = GAINS[part]
    assert (measured(situation, "nothing") - measured(situation, part))[measure] > least


def on_misspellings(recipe):
    scores = []
    for seed in SEEDS:
        (texts, labels), (new, truth) = tickets(600, seed), tickets(300, seed + 10)
        model = with_recipe(recipe)(random_state=0).fit(texts, hidden(labels, 9))
        scores.append(model.score([text.replace(" ", "x ") + "x" for text in new], truth))
    return np.mean(scores)


def test_the_terms_for_short_texts_see_through_misspellings():
    assert on_misspellings(RECIPE) > on_misspellings(ABLATIONS["terms for short texts"]) + 0.3


@pytest.mark.parametrize("other", STUDENTS.values())
def test_either_student_knows_misspellings_of_words_that_only_the_pool_has(other):
    def without(**weights):
        stacks = RECIPE.words_only
        stacks = stacks._replace(in_the_end=stacks.in_the_end._replace(**weights))
        return on_misspellings(replace(RECIPE, words_only=stacks))

    assert without(**{other: 0}) > without(student=0, naive_bayes=0) + 0.05


def test_a_texts_rare_words_do_not_confirm_the_guess_about_it(corpora, monkeypatch):
    texts, labels = posts()
    chosen = np.random.default_rng(0).permutation(np.flatnonzero(np.isin(labels, TOPICS)))[:1600]
    pool, new = ([" ".join(t.split()[:20]) for t in texts[rows]] for rows in np.split(chosen, 2))

    def surer_of_the_pool(recipe=RECIPE):
        model = with_recipe(recipe)(random_state=0).fit(pool, hidden(labels[chosen[:800]], 80))
        own, other = (model.predict_proba(part).max(axis=1).mean() for part in (pool[80:], new))
        return own - other

    usual = surer_of_the_pool()
    assert usual < surer_of_the_pool(ABLATIONS["leaving one out"]) - 0.01
    monkeypatch.setattr(Sample, "reliability", property(lambda s: np.ones(s.terms.shape[1], "f4")))
    assert usual < surer_of_the_pool() - 0.03


@pytest.mark.parametrize(
    ("situation", "accuracy"),
    [("few labels", 87.0), ("short texts", 70.6), ("equal labels", 81.8), ("rare classes", 79.6)],
)
def test_the_defaults_accuracy_is_as_measured(corpora, situation, accuracy):
    assert measured(situation, "nothing")[ACCURACY] == pytest.approx(accuracy, abs=1)


def test_the_defaults_accuracy_on_generated_tickets_is_as_measured():
    (texts, labels), new = tickets(600), tickets(1000, seed=1)
    model = with_recipe(ABLATIONS["nothing"])(random_state=0).fit(texts, hidden(labels, 12))
    assert model.score(*new) == pytest.approx(0.911, abs=0.01)
