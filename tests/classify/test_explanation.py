import random

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from sklearn.exceptions import NotFittedError

import semitext
from semitext import TextClassifier
from semitext.classify.text_classifier import trained_of

WORDS = {
    "billing": ["invoice", "refund", "charge", "Straße", "发票", "$$"],
    "login": ["password", "locked", "reset", "café", "密码", "why?"],
    "shipping": ["parcel", "courier", "late", "don't", "包裹", "½"],
}
EVERY_WORD = [word for words in WORDS.values() for word in words] + ["the", "please"]


def fitted(method, length=4):
    generator = random.Random(0)
    labels = list(WORDS) * 30
    texts = [" ".join([*generator.choices(WORDS[c], k=length), "the please"]) for c in labels]
    texts[12::3] = [f"{text} voucher" for text in texts[12::3]]
    return TextClassifier(method, random_state=0).fit(texts[:12], labels[:12], unlabeled=texts[12:])


@pytest.fixture(scope="module", params=[("auto", 4), ("auto", 80), ("em", 4), ("nb", 4)], ids=str)
def model(request):
    return fitted(*request.param)


@given(st.lists(st.sampled_from([*EVERY_WORD, " ", " ", "\n"]) | st.text(max_size=3)).map("".join))
@example("")
@example("zzz")
@example("refund, REFUND refunds?! \u0301 发票密码 cafe\u0301 \ufdfa \u00a8")
def test_words_and_baseline_add_up_to_the_score(model, text):
    result = model.explain(text)
    log_proba = model.predict_log_proba([text])[0]
    best = log_proba.argmax()
    scores = trained_of(model).scorer.scores([text])[0]
    lead = scores[best] - np.delete(scores, best).mean()
    assert result.label == model.predict([text])[0]
    assert result.confidence == pytest.approx(np.exp(log_proba[best]))
    assert result.score == pytest.approx(lead, abs=1e-4)
    assert result.baseline + sum(result.words.values()) == pytest.approx(lead, abs=1e-3, rel=1e-4)


def test_words_are_for_and_against(model):
    result = model.explain("Invoice refund charge password")
    assert result.label == "billing"
    assert set(result.words) == {"invoice", "refund", "charge", "password"}
    assert list(result.words)[-1] == "password"
    assert result.words["password"] < 0 < result.words["invoice"]


def test_a_misspelled_word_gets_the_weight_of_its_pieces():
    result = fitted("auto").explain("pasword")
    assert result.label == "login"
    assert list(result.words) == ["pasword"]
    assert result.words["pasword"] > 0


def test_top_words_belong_to_their_class(model, tmp_path):
    found = model.top_words(3)
    assert list(found) == list(WORDS)
    for label, words in found.items():
        assert len(words) == 3
        assert all(w.word in " ".join([*WORDS[label], "voucher 1 2"]).casefold() for w in words)
    word = found["login"][0]
    assert sum(model.explain(word.word).words.values()) == pytest.approx(word.weight, rel=1e-4)
    model.save(tmp_path / "m")
    assert semitext.load(tmp_path / "m").top_words(3) == found


@pytest.mark.parametrize("method", ["auto", "em"])
def test_words_from_unlabeled_texts_are_marked(method):
    marked = {w.word: w.only_unlabeled for w in fitted(method).top_words(20)["billing"]}
    assert marked["voucher"]
    assert not marked["refund"]


def test_a_word_of_a_classs_name_is_not_said_to_come_from_unlabeled_texts():
    texts = ["long wait at desk", "queue for hours", "lost my bag", "bag never came"]
    model = semitext.TextClassifier().fit(texts, ["longlines"] * 2 + ["luggage"] * 2)
    marked = {w.word: w.only_unlabeled for w in model.top_words(20)["longlines"]}
    assert marked["longlines"] is False


def test_bad_arguments():
    with pytest.raises(NotFittedError):
        TextClassifier().explain("refund")
    with pytest.raises(TypeError, match="one string"):
        fitted("nb").explain(["refund"])
    with pytest.raises(ValueError, match="n must be"):
        fitted("nb").top_words(0)
