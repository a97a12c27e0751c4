import numpy as np
import pytest
from buscarpy import calculate_h0
from hypothesis import given, settings
from hypothesis import strategies as st

from semitext.assess.stopping import misses_to_go, p_value

RUNS = st.lists(st.tuples(st.booleans(), st.integers(1, 60)), min_size=1, max_size=8)


def in_order(runs):
    return np.repeat(*zip(*runs, strict=True))


@settings(deadline=None, max_examples=60)
@given(RUNS, st.integers(200, 2000), st.sampled_from([0.8, 0.9, 0.95, 0.99]))
def test_the_p_value_is_that_of_buscarpy(runs, n_unread, recall):
    answers = in_order(runs)
    expected = calculate_h0(answers.astype(int), len(answers) + n_unread, recall)
    assert p_value(answers, n_unread, recall=recall) == pytest.approx(expected, abs=1e-9)


def test_known_texts_count_as_found_but_not_as_drawn():
    misses = np.zeros(300, bool)
    expected = calculate_h0(np.append(np.ones(40, int), misses), 540)
    assert p_value(misses, 200, found_otherwise=40) == pytest.approx(expected)
    assert p_value(misses[:0], 200, found_otherwise=40) == 1


def test_too_few_texts_are_left_to_hide_the_missing_ones():
    assert p_value(np.ones(100, bool), n_unread=5) == 0
    assert p_value(np.ones(100, bool), n_unread=6) > 0.5


def test_the_misses_to_go_are_just_enough():
    answers = in_order([(True, 30), (False, 20), (True, 10)])
    n = misses_to_go(answers, 500)
    before, after = (calculate_h0(np.append(answers, [0] * k), 560) for k in (n - 1, n))
    assert after < 0.05 <= before
    assert misses_to_go(np.append(answers, np.zeros(n, bool)), 500 - n) == 0
