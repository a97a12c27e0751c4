import random
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from semitext import TextClassifier
from semitext.assess.bias import Bias, bias_of
from semitext.classify.shares import PoolShares
from semitext.classify.text_classifier import trained_of
from semitext.cli import main

USUAL, HARD, EASY = range(2, 10), [2, 3], [11]


def text(generator, name, telling):
    """Of twelve words, `telling` are of the class, and the others of either class."""
    names = [name] * telling + generator.choices("ab", k=12 - telling)
    return " ".join(f"{name}{generator.randrange(30)}" for name in names)


def rows(labeled_names, labeled_telling, pool_names="ab" * 300):
    generator = random.Random(0)
    texts = [text(generator, name, generator.choice(labeled_telling)) for name in labeled_names]
    texts += [text(generator, name, generator.choice(USUAL)) for name in pool_names]
    return texts, [*labeled_names, *[None] * len(pool_names)]


def fitted(*arguments):
    return trained_of(TextClassifier(random_state=0).fit(*rows(*arguments)))


CASES = {
    "random": (("ab" * 30, USUAL), None),
    "hard": (("ab" * 80, HARD), "probably too low"),
    "easy": (("ab" * 30, EASY), "probably too high"),
    "dealt": (("ab" * 30, USUAL, "aaaaaaaaab" * 60), "'b' has 50% of the labels"),
}


@pytest.mark.parametrize(("arguments", "warning"), CASES.values(), ids=CASES)
def test_train_warns_only_with_cause(tmp_path, arguments, warning):
    lines = [f"{text},{label or ''}" for text, label in zip(*rows(*arguments), strict=True)]
    (tmp_path / "data.csv").write_text("\n".join(["text,label", *lines]))
    command = ["train", str(tmp_path / "data.csv"), "-o", str(tmp_path / "model")]
    said = CliRunner().invoke(main, command).stderr
    assert "This is cross-validated" in said
    assert ("suggest --random" in said) == bool(warning)
    assert not warning or warning in said


def test_a_mix_must_differ_both_surely_and_much():
    model = fitted("ab" * 30, USUAL)

    def excess(n_labels, share_of_b):
        labels = replace(model.labels, labels=np.arange(n_labels) % 2)
        pool = replace(model.pool, mean_probabilities=np.array([1 - share_of_b, share_of_b]))
        return bias_of(replace(model, labels=labels, pool=pool)).excess

    assert excess(200, 0.3).label == "b"
    assert excess(20, 0.3) is None
    assert excess(20_000, 0.45) is None


def test_harder_texts_must_be_both_surely_and_much_less_clear():
    model = fitted("ab" * 30, USUAL)

    def are_harder(confidences):
        labels = replace(model.labels, held_out_confidence=np.array(confidences, np.float32))
        pool = PoolShares(np.full(2, 0.5), usual_confidence=0.9)
        return bias_of(replace(model, labels=labels, pool=pool)).are_harder

    assert are_harder([0.6] * 170 + [0.95] * 30 + [np.nan] * 5)
    assert not are_harder([0.6] * 17 + [0.95] * 3)
    assert not are_harder([0.85] * 200)


def test_texts_as_certain_as_the_pools_are_neither_harder_nor_easier():
    model = fitted("ab" * 30, USUAL)
    labels = replace(model.labels, held_out_confidence=np.ones(60, np.float32))
    assert not bias_of(replace(model, labels=labels, pool=PoolShares(np.full(2, 0.5), 1.0)))


def test_nothing_is_found_without_a_pool_or_an_estimate():
    assert bias_of(fitted("ab" * 30, HARD, "")) == Bias()
    assert bias_of(fitted("ab" * 3, HARD)) == Bias()
