import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn import metrics

from semitext.reports.evaluation import Confusion, Coverage, evaluate_predictions


@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from("bcd")), min_size=1))
def test_scores_match_scikit_learn_and_scipy(pairs):
    labels, predicted = zip(*pairs, strict=True)
    result = evaluate_predictions(labels, predicted, [1.0] * len(pairs))
    assert result.accuracy == pytest.approx(metrics.accuracy_score(labels, predicted))
    assert result.macro_f1 == pytest.approx(metrics.f1_score(labels, predicted, average="macro"))
    expected = metrics.precision_recall_fscore_support(labels, predicted, zero_division=0)
    for name, column in zip(["precision", "recall", "f1", "support"], expected, strict=True):
        assert [getattr(scores, name) for scores in result.classes] == pytest.approx(column)
    interval = binomtest(sum(a == b for a, b in pairs), len(pairs)).proportion_ci()
    assert result.accuracy_interval == pytest.approx(tuple(interval))


def test_confusions_and_coverage():
    result = evaluate_predictions("abbb", "baab", [0.4, 0.5, 0.55, 0.6])
    assert result.confusions == [Confusion("b", "a", 2), Confusion("a", "b", 1)]
    assert result.coverage == [
        Coverage(0, 1, 1 / 4),
        Coverage(0.5, 3 / 4, 1 / 3),
        Coverage(0.6, 1 / 4, 1),
    ]
