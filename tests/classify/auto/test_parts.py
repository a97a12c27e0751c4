"""Each part of the default method earns its place in some situation, made here of real posts."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from benchmarks.method import ABLATIONS, figures, with_recipe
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


GAINS = {  # about half of what was measured
    "EM": ("few labels", ACCURACY, 15),
    "word emphasis": ("rare classes", MACRO_F1, 4),
    "the marker boost": ("few labels", ACCURACY, 0.8),
    "terms for short texts": ("short texts", ACCURACY, 0.3),
    "evening out the labels": ("few labels", MACRO_F1, 1.5),
    "both priors from the pool": ("equal labels", ACCURACY, 10),
    "the clusters' prior": ("equal labels", ACCURACY, 1.5),
    "the lift for rare classes": ("rare classes", MACRO_F1, 1.5),
    "smoothing": ("rare classes", CALIBRATION, 3),
}


@pytest.mark.parametrize("part", sorted(ABLATIONS.keys() - {"nothing", "the self-trained SVM"}))
def test_it_does_worse_without(corpora, part):
    situation, measure, least = GAINS[part]
    assert (measured(situation, "nothing") - measured(situation, part))[measure] > least


def test_the_self_trained_svm_knows_misspellings_of_words_that_only_the_pool_has():
    def accuracy(without, seed):
        (texts, labels), (new, truth) = tickets(600, seed), tickets(300, seed + 10)
        model = with_recipe(ABLATIONS[without])(random_state=0).fit(texts, hidden(labels, 9))
        return model.score([text.replace(" ", "x ") + "x" for text in new], truth)

    gains = [accuracy("nothing", seed) - accuracy("the self-trained SVM", seed) for seed in SEEDS]
    assert np.mean(gains) > 0.05


@pytest.mark.parametrize(
    ("situation", "accuracy"),
    [("few labels", 87.0), ("short texts", 71.5), ("equal labels", 81.8), ("rare classes", 77.9)],
)
def test_the_defaults_accuracy_is_as_measured(corpora, situation, accuracy):
    assert measured(situation, "nothing")[ACCURACY] == pytest.approx(accuracy, abs=1)


def test_the_defaults_accuracy_on_generated_tickets_is_as_measured():
    (texts, labels), new = tickets(600), tickets(1000, seed=1)
    model = with_recipe(ABLATIONS["nothing"])(random_state=0).fit(texts, hidden(labels, 12))
    assert model.score(*new) == pytest.approx(0.9, abs=0.01)
