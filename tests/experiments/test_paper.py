"""The paper's main effects, from a few trials of the shipped configs on the real corpora."""

import numpy as np
import pytest

from semitext.experiments.config import Point
from semitext.experiments.protocols import Reuters, WebKB
from semitext.experiments.runner import run_experiment

pytestmark = pytest.mark.usefixtures("corpora")


def means(config, folder):
    """By method and the point's values."""
    cells = run_experiment(config, folder).cells
    return {(name, *point.axes.values()): cell.mean for (_, point, name), cell in cells.items()}


def test_newsgroups_gain_from_many_unlabeled_documents(shortened, tmp_path):
    mean = means(shortened("figure2", 3, ["NB", "EM"], labeled=[40, 300]), tmp_path)
    assert mean["NB", 300, 10_000] == pytest.approx(52.1, abs=3)
    assert mean["EM", 300, 10_000] == pytest.approx(66.3, abs=3)
    assert mean["EM", 40, 10_000] > mean["NB", 40, 10_000] + 10


def test_newsgroups_lose_from_few_unlabeled_documents(shortened, tmp_path):
    # The dip is small beside one trial's noise, so this takes all ten.
    mean = means(shortened("figure3", 10, ["EM"], labeled=[140], unlabeled=[0, 500]), tmp_path)
    assert mean["EM", 140, 500] < mean["EM", 140, 0] - 1


def test_webkb_em_hurts_with_many_labels_and_a_weight_repairs_it(shortened, tmp_path):
    config = shortened("figure6", 3, ["NB", "EM", "λ by CV"], labeled=[20, 400])
    mean = means(config, tmp_path)
    assert mean["EM", 20, 2500] > mean["NB", 20, 2500] + 3
    bayes, em, weighted = (mean[name, 400, 2500] for name in ("NB", "EM", "λ by CV"))
    assert bayes == pytest.approx(81.0, abs=4)
    assert em < bayes - 1
    assert weighted - em > (bayes - em) / 2


def test_reuters_needs_several_negative_components(shortened, tmp_path):
    mean = means(shortened("reuters", 2, ["NB1", "EM1", "EM10", "EM*"]), tmp_path)
    bayes, one, ten, best = (mean[name, 50, 7000, "mean"] for name in ("NB1", "EM1", "EM10", "EM*"))
    assert bayes == pytest.approx(58.8, abs=5)
    assert one < bayes < best
    assert ten > one + 4


def test_webkb_trials_share_no_label_and_never_train_on_the_tested_university():
    protocol, point = WebKB(), Point(400, 2500, None, None)
    assert protocol.trials(point, 10) == 4  # there are 504 project pages
    trials = [protocol.tasks(point, trial, seed=0) for trial in range(4)]
    for fold, pages in zip(zip(*trials, strict=True), (226, 252, 255, 308), strict=True):
        assert len({row for task, _ in fold for row in task.train[:400]}) == 1600
        for task, _ in fold:
            assert np.bincount(task.labels).tolist() == [100] * 4
            assert len({*task.train, *task.test}) == 2900 + pages


@pytest.mark.parametrize(
    ("axes", "problem"),
    [
        ({"topics": ["whaet"]}, "Did you mean 'wheat'"),
        ({"labeled": [52]}, "multiple of 5"),
        ({"labeled": [1000]}, "corn has too few"),
    ],
)
def test_asking_too_much_of_a_corpus(shortened, axes, problem):
    with pytest.raises(ValueError, match=problem):
        Reuters().completed(shortened("reuters", 1, ["NB1"], **axes))
