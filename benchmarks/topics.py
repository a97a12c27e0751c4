"""Twenty topics of 20 Newsgroups, beside scikit-learn and tomotopy on the same cores.

Every model's topics are scored by scikit-learn's own perplexity, on a held-out quarter of the
posts. That measure is the bound which variational EM climbs, and tomotopy's sampler does not.
"""

import time
from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np
from scipy.special import digamma
from sklearn.decomposition import LatentDirichletAllocation
from sklearn.model_selection import train_test_split

from benchmarks.timing import Ratio
from semitext import TextVectorizer, TopicModel
from semitext.em.rows import Array
from semitext.runtime.threads import thread_count

_TOPICS = 20
_SEED = 100
_SWEEPS = 200


def run(texts: list[str], labels: object) -> Iterator[Ratio]:
    seen, unseen = train_test_split(texts, random_state=_SEED)
    vectorizer = TextVectorizer(stop_words="english", min_df=5, max_df=0.5).fit(seen)
    # In float32, scikit-learn's guard against dividing by zero outweighs rare words.
    train, test = (vectorizer.transform(part).astype(np.float64) for part in (seen, unseen))
    peer = LatentDirichletAllocation(_TOPICS, n_jobs=thread_count(), random_state=_SEED)
    copy(peer).fit(train[:50])  # starts its worker processes
    TopicModel(_TOPICS).fit(train[:50])  # compiles
    peer_seconds, target = _seconds(peer, train), peer.perplexity(test)

    def perplexity(counts: Array) -> float:
        judge = copy(peer)
        judge.components_ = counts
        logs = digamma(counts) - digamma(counts.sum(axis=1, keepdims=True))
        judge.exp_dirichlet_component_ = np.exp(logs)
        return judge.perplexity(test)

    def rows(name: str, seconds: float, counts: Array) -> Iterator[Ratio]:
        yield Ratio(name, seconds, peer_seconds, "scikit-learn's 10 rounds")
        yield Ratio("  held-out perplexity", perplexity(counts), target, "scikit-learn", unit="")

    for rounds in range(1, 11):
        model = TopicModel(_TOPICS, max_iter=rounds, tol=0, random_state=_SEED)
        seconds = _seconds(model, train)
        if model.perplexity(test) <= target:
            break
    yield from rows(f"TopicModel, stopped after round {rounds}", seconds, model.components_)
    model = TopicModel(_TOPICS, random_state=_SEED)
    seconds = _seconds(model, train)
    yield from rows(f"TopicModel's defaults, {model.n_iter_} rounds", seconds, model.components_)
    yield from rows(f"tomotopy, {_SWEEPS} sweeps of Gibbs sampling", *_tomotopy(train))


def _seconds(model: Any, X: Any) -> float:
    start = time.perf_counter()
    model.fit(X)
    return time.perf_counter() - start


def _tomotopy(X: Any) -> tuple[float, Array]:
    """The time of training alone, and the topics' word counts plus the prior."""
    import tomotopy

    prior = 1 / _TOPICS
    model = tomotopy.LDAModel(k=_TOPICS, alpha=prior, eta=prior, seed=_SEED)
    model.optim_interval = 0  # keeps the priors as the others have them
    for row in X:
        if row.nnz:
            model.add_doc(np.repeat(row.indices, row.data.astype(int)).astype(str).tolist())
    start = time.perf_counter()
    model.train(_SWEEPS, workers=thread_count())
    seconds = time.perf_counter() - start
    counts, columns = np.full((_TOPICS, X.shape[1]), prior), np.array(list(model.vocabs), int)
    for text in model.docs:
        np.add.at(counts, (np.asarray(text.topics), columns[np.asarray(text.words)]), 1)
    return seconds, counts
