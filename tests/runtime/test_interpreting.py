"""A kernel gives the same whether it is compiled, or Python runs its source."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from semitext import MultiLabelTextClassifier, TextClassifier
from semitext.classify.novelty import novelty
from semitext.classify.text_classifier import trained_of
from semitext.em import sparse
from semitext.runtime.compiled import interpreting
from semitext.text.analyzer import Analyzer
from semitext.text.passages import Characters, Passages
from semitext.text.spans import Spans
from tests.tickets import hidden, tickets, with_footers

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PIECES = [*"ab .\n7éßİﷺ中文ก้😀\u0301\u00ad\0\ud800", "internationalisation", "eightchr", " the "]
TEXTS = st.lists(st.lists(st.sampled_from(PIECES) | st.characters(), max_size=40).map("".join))
quickly = settings(max_examples=40, deadline=None, derandomize=True)


def both_ways(work):
    with interpreting():
        interpreted = work()
    return interpreted, work()


@pytest.mark.parametrize(
    "analyzer",
    [Analyzer(), Analyzer("word", (1, 2), ["the", "中文"]), Analyzer("char", (2, 5))],
    ids=["words", "pairs", "characters"],
)
@quickly
@given(texts=TEXTS, others=TEXTS)
def test_terms_are_counted_and_found_alike(analyzer, texts, others):
    interpreted, compiled = both_ways(lambda: analyzer.count(texts))
    assert interpreted.terms.spans.strings() == compiled.terms.spans.strings()
    np.testing.assert_array_equal(interpreted.counts.toarray(), compiled.counts.toarray())
    np.testing.assert_array_equal(*both_ways(compiled.terms.hashes))
    sought = Spans.of(["", *analyzer.count([*others, *texts[:1]]).terms.spans.strings()])
    np.testing.assert_array_equal(*both_ways(lambda: compiled.terms.find(sought)))


@quickly
@given(texts=TEXTS)
def test_passages_are_found_alike(texts):
    characters = Characters.of([*texts, "One two three four five six seven eight 9 ten. Bye!"])
    interpreted, compiled = both_ways(lambda: Passages.of(characters))
    np.testing.assert_equal(tuple(interpreted), tuple(compiled))
    known = np.sort(compiled.fingerprints[::2])
    np.testing.assert_array_equal(*both_ways(lambda: compiled.covered(known, characters)))


@pytest.mark.parametrize("width", [1, 9, 20, 77])
def test_products_agree_with_scipy(width):
    X = sp.random_array((12, 30), density=0.1, format="csr", dtype=np.float32, random_state=width)
    table = np.random.default_rng(width).normal(size=(30, width))
    for product in both_ways(lambda: sparse.product(X, table)):
        np.testing.assert_allclose(product, X @ table, atol=1e-5)
    for product in both_ways(lambda: sparse.transposed_product(X, table[:12])):
        np.testing.assert_allclose(product[:, :width], X.T @ table[:12], atol=1e-5)


@pytest.mark.parametrize("method", ["auto", "em", "multi-label"])
def test_a_model_answers_alike(method):
    texts, labels = tickets(300)
    model = TextClassifier(method, random_state=0)
    if method == "multi-label":
        model, labels = MultiLabelTextClassifier(random_state=0), [[label] for label in labels]
    trained = trained_of(model.fit(with_footers(texts), hidden(labels, 30)))
    new = [*with_footers(tickets(6, seed=1)[0]), "", "?", "ещё 中文", texts[0] * 30]
    interpreted, compiled = both_ways(lambda: trained.scorer.read(new))
    np.testing.assert_allclose(interpreted.scores, compiled.scores, atol=1e-4)
    np.testing.assert_array_equal(interpreted.is_understood, compiled.is_understood)
    np.testing.assert_allclose(*both_ways(lambda: novelty(trained, new, compiled)), atol=1e-5)
