import pickle

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import digamma
from sklearn.decomposition import LatentDirichletAllocation
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import semitext
from semitext import TextVectorizer, TopicModel
from semitext.em.families.topics import MixedTopics, Topics
from tests.tickets import tickets


def sampled(seed, n_texts=120, n_words=60, n_topics=4, length=40):
    random = np.random.default_rng(seed)
    topics = random.dirichlet([0.1] * n_words, n_topics)
    shares = random.dirichlet([0.25] * n_topics, n_texts)
    return random.multinomial(length, shares @ topics).astype(float), topics, shares


X = sampled(0)[0]
LOOPBACK = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@parametrize_with_checks([TopicModel(3, max_iter=5)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@given(
    st.integers(0, 10**6),
    st.sampled_from([1, 3, 9, 40]),
    st.sampled_from([1e-4, 0.1, 3.0]),
    st.sampled_from([1, 3, 100]),
    st.sampled_from([0.01, 1.0]),
)
def test_the_bound_never_falls(seed, k, prior, updates, scale):
    priors = {"doc_topic_prior": prior, "topic_word_prior": prior}
    model = TopicModel(
        k, max_iter=20, tol=0, max_doc_update_iter=updates, random_state=seed, **priors
    )
    weights = np.random.default_rng(seed).uniform(0, 2, 25)
    history = model.fit(scale * sampled(seed, 25, length=8)[0], None, weights).objective_history_
    assert len(history) == 21
    assert np.diff(history).min() > -1e-9 * abs(history[-1])


@pytest.mark.parametrize("seed", range(3))
def test_it_recovers_the_topics_and_shares_that_it_was_sampled_from(seed):
    counts, topics, shares = sampled(seed, 600, 200, 5, 100)
    model = TopicModel(5, random_state=seed).fit(counts)
    found = model.components_ / model.components_.sum(axis=1, keepdims=True)
    distances = np.abs(topics[:, None] - found).sum(axis=2) / 2
    assert distances.min(axis=1).max() < 0.08
    assert np.abs(model.transform(counts)[:, distances.argmin(axis=1)] - shares).mean() < 0.03


def test_the_same_topics_give_the_answers_of_scikit_learn():
    settings = {"doc_topic_prior": 0.3, "topic_word_prior": 0.2, "mean_change_tol": 1e-9}
    settings |= {"max_iter": 3, "learning_method": "batch", "n_jobs": 1, "random_state": 0}
    peer, ours = (kind(5, **settings).fit(X) for kind in (LatentDirichletAllocation, TopicModel))
    ours.components_ = peer.components_
    new = np.vstack([sampled(1, 20)[0], np.zeros(60)])
    for normalize in (True, False):
        expected = peer.transform(new, normalize=normalize)
        np.testing.assert_allclose(ours.transform(new, normalize=normalize), expected, atol=1e-6)
    assert ours.score(new) == pytest.approx(peer.score(new), rel=1e-8)
    assert ours.perplexity(new) == pytest.approx(peer.perplexity(new), rel=1e-7)
    np.testing.assert_allclose(ours.exp_dirichlet_component_, peer.exp_dirichlet_component_, 1e-6)


def test_the_statistics_are_those_of_the_equations():
    random = np.random.default_rng(0)
    counts, weights = random.gamma(1, 1, (60, 3)) + 0.1, random.uniform(size=(len(X), 1))
    family, topics = MixedTopics(0.5, 0.1), Topics.of(counts)
    gamma = family.topic_counts(sp.csr_array(X), topics)
    phi = np.exp(digamma(gamma)[:, None] + digamma(counts) - digamma(counts.sum(axis=0)))
    expected = np.einsum("dw,dwk->wk", weights * X, phi / phi.sum(axis=2, keepdims=True))
    np.testing.assert_allclose(family.statistics(sp.csr_array(X), weights, topics), expected, 1e-8)


def test_threads_and_dask_give_the_same_model(monkeypatch):
    from distributed import Client

    model = TopicModel(4, max_iter=5, random_state=0)
    whole = model.fit(X).components_
    monkeypatch.setattr("semitext.em.blocks.BLOCK_OVERHEAD", 100)
    np.testing.assert_allclose(model.fit(X).components_, whole, atol=1e-6)
    with Client(processes=False, n_workers=2, **LOOPBACK):
        model.fit(da.from_array(X, chunks=(50, 20)))
    np.testing.assert_allclose(model.components_, whole, atol=1e-6)


def test_by_default_it_goes_on_until_a_round_gains_under_three_in_ten_thousand():
    model = TopicModel(7, random_state=0).fit(X)
    history = model.objective_history_
    gains = np.diff(history) / np.abs(history[:-1])
    assert model.converged_
    assert gains[-1] < 3e-4 <= gains[:-1].min() < 1e-3


def test_restarts_keep_the_best_and_perp_tol_stops_early():
    one, five = (TopicModel(7, n_init=n, random_state=0).fit(X) for n in (1, 5))
    assert five.bound_ < one.bound_
    assert TopicModel(4, tol=0, evaluate_every=3, perp_tol=1e9).fit(X).n_iter_ == 3


def test_it_follows_a_vectorizer_and_comes_back_from_files(tmp_path):
    texts, _ = tickets(90)
    pipeline = make_pipeline(TextVectorizer(), TopicModel(3, random_state=0))
    shares = pipeline.fit_transform(texts)
    assert shares.dtype == np.float32
    assert pipeline.get_feature_names_out()[2] == "topicmodel2"
    pipeline[1].save(tmp_path / "model")
    for copy in semitext.load(tmp_path / "model"), pickle.loads(pickle.dumps(pipeline[1])):
        np.testing.assert_array_equal(copy.transform(pipeline[0].transform(texts)), shares)


@pytest.mark.parametrize(
    ("settings", "counts", "message"),
    [
        ({"learning_method": "online"}, X, "must be 'batch'"),
        ({"doc_topic_prior": 0}, X, "doc_topic_prior must be a number above 0"),
        ({"n_components": 0}, X, "n_components must be"),
        ({}, -X, "Negative values"),
        ({}, 0 * X, "Every count is zero"),
    ],
)
def test_bad_input_is_refused(settings, counts, message):
    with pytest.raises(ValueError, match=message):
        TopicModel(**settings).fit(counts)


def test_code_written_for_scikit_learn_keeps_its_meaning():
    X = np.random.default_rng(0).poisson(0.5, (60, 20))
    model = TopicModel(3, learning_offset=50.0, batch_size=64, random_state=0).fit(X)
    shares, perplexity = model.transform(X), model.perplexity(X)
    model.components_ /= model.components_.sum(axis=1)[:, None]
    assert model.transform(X) == pytest.approx(shares)
    assert model.perplexity(X, sub_sampling=False) == pytest.approx(perplexity)
    with pytest.raises(ValueError, match="must be 'batch'"):
        TopicModel(learning_method="online", learning_offset=50.0).fit(X)
    with pytest.raises(ValueError, match="TextVectorizer"):
        TopicModel().fit(["raw text", "more of it"])
