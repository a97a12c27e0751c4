import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from semitext.text import terms, vocabulary
from semitext.text.analyzer import Analyzer
from semitext.text.spans import Spans
from semitext.text.vocabulary import DocumentFrequencies
from tests.text import reference


def frequencies(texts, **options):
    return DocumentFrequencies.of(Analyzer(**options).count(texts))


def table(found):
    return list(zip(found.names(), found.document_frequency, strict=True))


@given(reference.texts)
def test_frequencies_are_sorted_and_independent_of_batches(texts):
    texts = [*texts, "word"]
    expected = Counter(term for text in texts for term in set(reference.word_terms(text, 1, 1)))
    whole, batches = frequencies(texts), [frequencies([text]) for text in texts]
    for total in (
        whole,
        sum(batches[::-1]),
        sum(batches[::2]) + sum(batches[1::2], frequencies([])),
    ):
        assert total.n_documents == len(texts)
        assert table(total.select()) == sorted(expected.items())
        assert table(total.select(max_features=3)) == table(whole.select(max_features=3))


@pytest.mark.parametrize("options", [{}, {"ngram_range": (2, 2)}, {"unit": "char"}])
@given(known=reference.texts, texts=reference.texts)
def test_count_and_project_keep_the_known_terms(options, known, texts):
    chosen = frequencies([*known, *texts[:1], "a b"], **options).select()
    names = chosen.names()
    own = chosen.analyzer.count(texts)
    expected = [
        [(term, n) for term, n in row.items() if term in names]
        for row in reference.rows(own.counts, own.terms.spans.strings())
    ]
    for counts in (chosen.count(texts), chosen.project(own)):
        assert (counts.shape, counts.dtype) == ((len(texts), len(chosen)), np.float32)
        assert [list(row.items()) for row in reference.rows(counts, names)] == expected


def test_counts_do_not_claim_to_be_sorted():
    counts = frequencies(["a b"]).select().count(["b a"])
    assert not counts.has_sorted_indices
    assert counts.sorted_indices().indices.tolist() == [0, 1]


def test_find():
    chosen = frequencies(["b a abcdefghijk 猫"]).select()
    wanted = ["猫", "a", "abcdefghijk", "abcdefghijx", "", "a\0", "\ud800"]
    assert chosen.find(wanted).tolist() == [3, 0, 1, -1, -1, -1, -1]
    assert chosen.find([]).tolist() == []


def test_long_terms_with_the_same_hash_stay_apart(monkeypatch):
    monkeypatch.setattr(terms, "_keys", lambda spans: np.full(len(spans.starts), 256))
    strings = ["a" * i + "b" + "a" * (n - i) for n in (8, 15, 16, 24) for i in range(n + 1)]
    assert terms.distinct(Spans.of(strings * 2))[0].strings() == strings


def test_a_long_sum_stays_bounded_and_keeps_common_terms(monkeypatch):
    monkeypatch.setattr(vocabulary, "MAX_TERMS", 20)
    total = sum(frequencies([f"common a{i} b{i} c{i}"]) for i in range(200))
    assert len(total.select()) < 40
    assert table(total.select(min_df=2)) == [("common", 200)]


def test_terms_of_different_analyzers_do_not_mix():
    with pytest.raises(ValueError, match="analyzer"):
        frequencies(["a"]) + frequencies(["a"], unit="char")
    with pytest.raises(ValueError, match="analyzer"):
        frequencies(["a"]).select().project(Analyzer("char").count(["a"]))


def test_the_hash_table_is_not_pickled():
    chosen = frequencies(["a b c"]).select()
    before = pickle.dumps(chosen)
    chosen.count(["a"])
    assert pickle.dumps(chosen) == before


@pytest.mark.parametrize(
    "offsets",
    [[0, 1, 99], [-1, 1, 2], [0, 5, 2], [0, 0, 2], [], [[0, 1, 2]], [0.0, 1.0, 2.0], None],
)
def test_damaged_offsets_are_refused(offsets):
    with pytest.raises(ValueError, match="damaged"):
        replace(frequencies(["a b"]).select().terms, offsets=np.array(offsets))


@pytest.mark.parametrize(
    "change",
    [{"document_frequency": np.array([1])}, {"n_documents": 0}, {"terms": None}, {"analyzer": 1}],
)
def test_damaged_fields_are_refused(change):
    with pytest.raises(ValueError, match="damaged"):
        replace(frequencies(["a b"]).select(), **change)
