"""Shares and calibration from a random sample, in simulations where the truth is known."""

import numpy as np
import pytest
from scipy.special import expit, logit, softmax
from scipy.stats import binomtest

from semitext.assess.calibration import Recalibration, ranks
from semitext.assess.shares import powered_shares, summing_to_one


@pytest.mark.parametrize(("skill", "most_width"), [(0, 1), (3, 0.8)])
@pytest.mark.parametrize("skipped", [0, 0.3])
def test_shares_are_fair_and_their_intervals_cover_however_poor_the_model(
    skill, most_width, skipped
):
    random, n_rows, n = np.random.default_rng(0), 4000, 100
    truth = np.eye(3, dtype=bool)[random.choice(3, n_rows, p=[0.6, 0.25, 0.15])]
    is_answered = ~truth[:, 0] | (random.random(n_rows) >= skipped)
    # The model thinks far too much of the last class.
    probabilities = softmax(skill * truth + random.normal(size=truth.shape) + [0, 0, 1], axis=1)
    found = []
    for _ in range(1000):
        drawn, rest = np.split(random.permutation(n_rows), [n])
        excess = probabilities[drawn] - probabilities[rest].mean(axis=0)
        found.append(powered_shares(truth[drawn], is_answered[drawn], excess, n_rows, n_rows))
    shares, low, high = np.transpose(found, (2, 0, 1))
    true, answered = truth[is_answered].mean(axis=0), round(n * is_answered.mean())
    assert shares.mean(axis=0) == pytest.approx(true, abs=0.006)
    assert ((low <= true) & (true <= high)).mean() == pytest.approx(0.95, abs=0.02)
    counted = [binomtest(round(p * answered), answered).proportion_ci() for p in true]
    assert (high - low).mean() < most_width * np.diff(counted).mean()


def test_shares_of_one_label_a_text_sum_to_one_and_keep_their_intervals():
    truth = np.eye(4, dtype=bool)[[0] * 10 + [1] * 10]
    excess = truth - np.array([0.58, 0.5, -0.08, 0])  # it sees too much of a class that is absent
    raised = powered_shares(truth, np.ones(20, bool), excess, 1000, 1000)
    least = np.array([0, 0, 0, 0.02])
    raised = np.maximum(raised, least[:, None])
    assert raised[:, 0].sum() > 1.08
    shares = summing_to_one(raised, least)
    assert shares[:, 0].sum() == pytest.approx(1)
    assert shares[2:, 0].tolist() == [0, 0.02]
    assert (shares[:, 1] <= np.minimum(raised[:, 1], shares[:, 0])).all()
    assert (shares[:, 2] >= np.maximum(raised[:, 2], shares[:, 0])).all()


def test_a_file_that_is_all_drawn_has_exact_shares():
    truth = np.eye(2, dtype=bool)[[0, 0, 0, 1]]
    shares = powered_shares(truth, np.ones(4, bool), truth * 0.9, 4, 4)
    assert shares.tolist() == [[0.75] * 3, [0.25] * 3]


def test_an_overconfident_model_is_calibrated_and_its_accepted_rows_are_right():
    random = np.random.default_rng(0)
    confidence = expit(random.normal(3, 3, 5000))
    chance = expit(0.5 * logit(confidence) - 0.2)
    errors, kept, sizes = [], [], []
    for _ in range(40):
        drawn = random.choice(len(chance), 150)
        calibration = Recalibration.of(
            ranks(confidence[drawn], confidence),
            random.random(150) < chance[drawn],
            confidence.mean(),
            blind=0.0,
        )
        calibrated = np.interp(confidence, *calibration.scaling(confidence)).round(6)
        errors.append(abs(calibrated - chance).mean())
        for precision, least, rows in calibration.acceptable(calibrated):
            assert (calibrated >= least).sum() == rows
            kept.append(not rows or chance[calibrated >= least].mean() >= precision)
            sizes.append(rows)
    assert np.mean(errors) < abs(confidence - chance).mean() / 2
    assert np.mean(kept) >= 0.9
    assert np.mean(sizes[::2]) > 1000
    assert Recalibration.of(np.zeros(19), np.ones(19, bool), 0.9, 0.5) is None


def test_no_answer_is_less_sure_than_a_blind_guess():
    ranked = np.linspace(-0.5, 0.5, 50)
    calibration = Recalibration.of(ranked, ranked > 0, 0.5, blind=1 / 9)
    least, most = calibration.confidence(ranked[[0, -1]])
    assert 1 / 9 < least < 0.2 < 0.8 < most
    assert not any(each.rows for each in calibration.acceptable(np.full(100, 0.111111)))


@pytest.mark.parametrize("seed", range(3))
def test_a_good_test_lends_no_confidence_to_a_text_that_the_model_doubts(seed):
    random = np.random.default_rng(seed)
    usual = np.append(random.uniform(0.7, 0.95, 990), random.uniform(0.15, 0.3, 10))
    calibration = Recalibration.of(ranks(usual[:60], usual), np.ones(60, bool), usual.mean(), 0.1)
    knots, worth = calibration.scaling(usual)
    assert (np.diff(worth) >= 0).all()
    gibberish, typical = np.interp([0.11, np.median(usual)], knots, worth)
    assert gibberish < 0.25 < 0.95 < typical
    calibrated = np.interp(usual, knots, worth).round(6)
    _, least, rows = calibration.acceptable(calibrated)[0]
    assert least >= 0.5
    assert 990 <= rows < 1000
