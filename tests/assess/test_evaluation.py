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
