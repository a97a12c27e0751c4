import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn import metrics

from semitext.assess.evaluation import AtConfidence, Confusion, evaluate


@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from("bcd")), min_size=1))
def test_scores_match_scikit_learn_and_scipy(pairs):
    labels, predicted = zip(*pairs, strict=True)
    result = evaluate([*zip(labels)], [*zip(predicted)], np.ones(len(pairs)), multi_label=False)
    assert result.score == pytest.approx(metrics.accuracy_score(labels, predicted))
    assert result.macro_f1 == pytest.approx(metrics.f1_score(labels, predicted, average="macro"))
    expected = metrics.precision_recall_fscore_support(labels, predicted, zero_division=0)
    for name, column in zip(["precision", "recall", "f1", "support"], expected, strict=True):
        assert [getattr(scores, name) for scores in result.classes] == pytest.approx(column)
    interval = binomtest(sum(a == b for a, b in pairs), len(pairs)).proportion_ci()
    assert result.interval == pytest.approx(tuple(interval))


def test_confusions_and_coverage():
    result = evaluate([*zip("abbb")], [*zip("baab")], np.array([0.4, 0.5, 0.55, 0.6]), False)
    assert result.confusions == [Confusion("b", "a", 2), Confusion("a", "b", 1)]
    assert result.coverage == [
        AtConfidence(0, 1, 1 / 4),
        AtConfidence(0.5, 3 / 4, 1 / 3),
        AtConfidence(0.6, 1 / 4, 1),
    ]


@given(st.lists(st.sets(st.sampled_from("abc")), min_size=1).filter(any))
def test_the_baseline_is_the_score_of_a_constant_answer(rows):
    labels, ones = [tuple(row) for row in rows], np.ones(len(rows))
    for truth, multi_label in (labels, True), ([row[:1] or ("a",) for row in labels], False):
        results = [evaluate(truth, [(name,)] * len(rows), ones, multi_label) for name in "abc"]
        assert results[0].baseline.score == pytest.approx(max(each.score for each in results))


def test_a_class_that_is_never_found_is_named_first_even_if_it_is_not_rare():
    truth, given = "a" * 9 + "b" * 4 + "c" * 3 + "d" * 4, "a" * 13 + "caa" + "daaa"
    result = evaluate([*zip(truth)], [*zip(given)], np.ones(len(truth)), False)
    assert [scores.label for scores in result.seldom_found] == ["b", "d", "c"]
    assert [scores.may_be_mostly_found for scores in result.seldom_found] == [True] * 3
    larger = evaluate([*zip(truth * 9)], [*zip(given * 9)], np.ones(9 * len(truth)), False)
    assert [scores.may_be_mostly_found for scores in larger.seldom_found] == [False, False, True]
