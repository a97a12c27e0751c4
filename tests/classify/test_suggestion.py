import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from semitext import TextClassifier, suggest
from semitext.classify import suggestion


def topics(sizes):
    generator = random.Random(0)
    labels = [name for name, size in sizes.items() for _ in range(size)]
    words = [generator.sample([f"{name}{i}" for i in range(8)], 5) for name in labels]
    return list(map(" ".join, words)), labels


@pytest.mark.parametrize("seed", range(5))
def test_a_first_batch_covers_every_topic_and_skips_outliers(seed):
    texts, labels = topics({"a": 150, "b": 60, "c": 30, "d": 30, "e": 30})
    generator = random.Random(0)
    texts += ["".join(generator.choices("fghijklmnopqrstuvwxyz", k=9)) for _ in range(30)]
    labels += ["outlier"] * 30
    rows = suggest(texts, 6, random_state=seed)
    assert {labels[row] for row in rows} == set("abcde")
    assert suggest(texts, 6, random_state=seed) == rows


def test_a_model_is_sent_to_the_topic_that_it_lacks():
    texts, labels = topics({"a": 100, "b": 100, "c": 40})
    given = [label if row % 20 == 0 and label != "c" else None for row, label in enumerate(labels)]
    model = TextClassifier(random_state=0).fit(texts, given)
    assert labels[suggest(texts, 1, model, random_state=0)[0]] == "c"
    picked = {texts[row] for row in suggest(texts, 1000, model)}
    assert picked == set(texts) - {text for text, label in zip(texts, given, strict=True) if label}


def test_a_model_of_keywords_alone_is_sent_to_the_topic_that_it_lacks():
    texts, labels = topics({"a": 100, "b": 100, "c": 60})
    model = TextClassifier(keywords={"a": ["a0"], "b": ["b0"]}, random_state=0).fit(texts)
    assert "c" in {labels[row] for row in suggest(texts, 3, model, random_state=0)}


def test_short_texts_are_alike_by_their_spelling():
    stems = {"refund": 40, "password": 20, "delivery": 10}
    texts = [f"{stem}{i}x" for stem, size in stems.items() for i in range(size)]
    picked = [texts[row].rstrip("0123456789x") for row in suggest(texts, 3, random_state=0)]
    assert picked == list(stems)


def test_a_smaller_batch_is_the_start_of_a_larger_one():
    texts, _ = topics({"a": 60, "b": 60, "c": 60})
    assert suggest(texts, 30, random_state=0)[:4] == suggest(texts, 4, random_state=0)


def test_more_may_be_asked_for_than_are_compared(monkeypatch):
    monkeypatch.setattr(suggestion, "_POOL", 20)
    texts, _ = topics({"a": 60, "b": 60})
    assert len({texts[row] for row in suggest(texts, 50, random_state=0)}) == 50


@given(st.lists(st.text("ab !密", max_size=5), max_size=12), st.integers(1, 8))
def test_picks_are_different_texts_and_as_many_as_there_can_be(texts, n):
    picked = [tuple(texts[row].split()) for row in suggest(texts, n, random_state=0)]
    different = {tuple(text.split()) for text in texts} - {()}
    assert set(picked) <= different
    assert len(set(picked)) == len(picked) == min(n, len(different))


def test_bad_arguments():
    with pytest.raises(ValueError, match="n must be"):
        suggest(["a"], 0)
    with pytest.raises(TypeError, match="fitted TextClassifier"):
        suggest(["a"], 1, "model.semitext")
    with pytest.raises(TypeError, match="one string"):
        suggest("a text")
