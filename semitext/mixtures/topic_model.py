"""Latent Dirichlet allocation, for texts that mix topics."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Self

import numpy as np
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import InputTags, Tags, check_random_state

from semitext.em.blocks import Blocks
from semitext.em.families.topics import MixedTopics, Topics, expected_logs
from semitext.em.family import Mixture
from semitext.em.loop import EM, Fit, Progress, StoppingRule, relative_change
from semitext.em.rows import Array, Rows
from semitext.em.seeding import (
    k_means_responsibilities,
    starting_rows,
)
from semitext.em.supervision import Supervision
from semitext.estimator.base import Estimator
from semitext.estimator.inputs import (
    as_counts,
    check_number,
    check_rounds,
    checked_weights,
    prediction_data,
    training_data,
)
from semitext.estimator.typing import LabelColumn, MatrixLike, RandomState, SampleWeight
from semitext.kept import kept
from semitext.mixtures.unsupervised import as_directions, by_blocks, precision, round_logger
from semitext.runtime.errors import InputError

_EFFORT = 30  # a round goes over each text until its topics settle, about this many times


@kept
class TopicModel(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Estimator):
    """Topics, and each text's shares of them, from word counts.

    This is latent Dirichlet allocation by variational EM. It takes the place of scikit-learn's
    batch `LatentDirichletAllocation`, and its scores mean the same.

    The topics start from k-means clusters of the texts, which saves many rounds. So the same seed
    gives other topics than in scikit-learn.

    Parameters
    ----------
    n_components : int
        The number of topics.
    doc_topic_prior, topic_word_prior : positive float or None
        The lower these are, the fewer topics a text has, and the fewer words a topic has.
        None is 1 / `n_components`.
    max_iter : int
        The most rounds of EM.
    n_init : int
        The number of random starts, of which the best is kept.
    tol : float
        Stop when a round raises the bound by less than this fraction. 0 runs all rounds.
        The default fits 20 Newsgroups at least as well as scikit-learn's ten rounds do. 1e-3 takes
        about half as long, and fits a little worse.
    evaluate_every : int
        See `perp_tol`.
    perp_tol : float
        If `evaluate_every` is positive, also stop when that many rounds change the perplexity
        by less than `perp_tol`.
    mean_change_tol : float
        See `max_doc_update_iter`.
    max_doc_update_iter : int
        In each round, a text's topic counts are updated until their mean change is less than
        `mean_change_tol`, or this many times.
    learning_method : "batch"
        There is no online learning, and no `partial_fit`.
    learning_decay, learning_offset, batch_size, total_samples : ignored
        As in scikit-learn, only online learning would use them.
    n_jobs : ignored
        All cores are used, unless OMP_NUM_THREADS allows fewer.
    verbose : int
        If not 0, log each round's bound.
    random_state : int, RandomState or None
        The seed of every random choice.

    Attributes
    ----------
    components_ : array of shape (topics, words)
        Each word's expected count in each topic, plus the prior.
    exp_dirichlet_component_ : array of shape (topics, words)
        exp(E log P(word | topic)).
    objective_history_ : array of shape (n_iter_ + 1,)
        The lower bound on the log-likelihood, which never falls.
    bound_ : float
        The perplexity of the training texts, from the last of those.
    doc_topic_prior_ : float
        The prior that was used, as is `topic_word_prior_`.
    n_iter_ : int
        The number of rounds that were run.
    converged_ : bool
        Whether EM stopped because it had converged.
    """

    components_: Array
    doc_topic_prior_: float
    _input_tags = InputTags(sparse=True, positive_only=True)

    def __init__(
        self,
        n_components: int = 10,
        *,
        doc_topic_prior: float | None = None,
        topic_word_prior: float | None = None,
        max_iter: int = 100,
        n_init: int = 1,
        tol: float = 3e-4,
        evaluate_every: int = -1,
        perp_tol: float = 0.1,
        mean_change_tol: float = 1e-3,
        max_doc_update_iter: int = 100,
        learning_method: str = "batch",
        learning_decay: float = 0.7,
        learning_offset: float = 10.0,
        batch_size: int = 128,
        total_samples: float = 1e6,
        n_jobs: int | None = None,
        verbose: int = 0,
        random_state: RandomState = None,
    ) -> None:
        self.n_components = n_components
        self.doc_topic_prior = doc_topic_prior
        self.topic_word_prior = topic_word_prior
        self.max_iter = max_iter
        self.n_init = n_init
        self.tol = tol
        self.evaluate_every = evaluate_every
        self.perp_tol = perp_tol
        self.mean_change_tol = mean_change_tol
        self.max_doc_update_iter = max_doc_update_iter
        self.learning_method = learning_method
        self.learning_decay = learning_decay
        self.learning_offset = learning_offset
        self.batch_size = batch_size
        self.total_samples = total_samples
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    def fit(
        self, X: MatrixLike, y: LabelColumn | None = None, sample_weight: SampleWeight = None
    ) -> Self:
        """Fit to counts of shape (texts, words). `y` is ignored."""
        self._check_settings()
        _refuse_texts(X)
        blocks = training_data(
            self, X, None, sample_weight, prepare=as_counts, effort=_EFFORT
        ).blocks
        dtype = precision(blocks)
        blocks = blocks.map(_in_float64)
        n_words = _checked_length(blocks.sum(_length))
        self.doc_topic_prior_ = float(self.doc_topic_prior or 1 / self.n_components)
        self.topic_word_prior_ = float(self.topic_word_prior or 1 / self.n_components)
        em = EM(self._family(), Supervision((1,)))
        stop, log = self._stopping_rule(n_words), round_logger(self.verbose)
        fit = em.fit(blocks, self._starts(blocks), self.max_iter, stop, log)
        self.components_: Array = fit.mixture.components.word_counts.T.astype(dtype, order="C")
        self._topic_sizes = self.components_.sum(axis=1, keepdims=True)
        self.bound_ = _perplexity(fit.history[-1], n_words)
        self._record(fit)
        return self

    def transform(self, X: MatrixLike, *, normalize: bool = True) -> Array:
        """Each text's shares of the topics, of shape (texts, topics).

        Without `normalize`, its expected number of words from each topic, plus the prior.
        """
        X = as_counts(prediction_data(self, X))
        infer = partial(self._family().topic_counts, topics=Topics.of(self._word_counts().T))
        counts = by_blocks(infer, X.astype(np.float64, copy=False), _EFFORT)
        return (counts / counts.sum(axis=1, keepdims=True) if normalize else counts).astype(X.dtype)

    def fit_transform(
        self,
        X: MatrixLike,
        y: LabelColumn | None = None,
        sample_weight: SampleWeight = None,
        *,
        normalize: bool = True,
    ) -> Array:
        """The same as `fit` and then `transform`."""
        return self.fit(X, y, sample_weight).transform(X, normalize=normalize)

    def score(
        self, X: MatrixLike, y: LabelColumn | None = None, sample_weight: SampleWeight = None
    ) -> float:
        """The lower bound on the log-likelihood of all these texts. Higher is better."""
        return self._bound(self._scored_rows(X, sample_weight))

    def perplexity(
        self, X: MatrixLike, sub_sampling: bool = False, *, sample_weight: SampleWeight = None
    ) -> float:
        """exp(-score / the number of words). Lower is better.

        As in scikit-learn, the score includes the cost of the topics, however few the texts. So
        compare perplexities only on the same texts.
        """
        if sub_sampling:
            raise InputError("sub_sampling is for online learning; leave it False.")
        rows = self._scored_rows(X, sample_weight)
        return _perplexity(self._bound(rows), _checked_length(_length(rows)))

    @property
    def exp_dirichlet_component_(self) -> Array:
        return np.exp(expected_logs(self._word_counts().T)).T

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def _word_counts(self) -> Array:
        """People normalise `components_` in place, which in scikit-learn changes no result."""
        is_normalised = np.allclose(self.components_.sum(axis=1), 1)
        return self.components_ * self._topic_sizes if is_normalised else self.components_

    def _family(self) -> MixedTopics:
        priors = self.doc_topic_prior_, self.topic_word_prior_
        return MixedTopics(*priors, float(self.mean_change_tol), int(self.max_doc_update_iter))

    def _starts(self, blocks: Blocks[Rows]) -> Iterator[Mixture[Topics]]:
        """Each topic starts as the words of a cluster of texts, by cosine k-means.

        From random topics, EM takes several times as many rounds and ends lower. About 1 is added
        to each count, so that any word can still move to any topic and no two topics are equal.
        """
        k, random = self.n_components, check_random_state(self.random_state)
        rows = starting_rows(blocks, random)
        # An order that depends on the texts alone, so that shuffling them changes nothing.
        rows = rows[np.argsort(rows.X @ random.uniform(size=self.n_features_in_), kind="stable")]
        directions = as_directions(rows)
        for _ in range(self.n_init):
            members = k_means_responsibilities(directions, k, random, spherical=True, rounds=10)
            counts = rows.X.T @ members
            yield Mixture(np.zeros(1), Topics.of(counts + random.gamma(100, 0.01, counts.shape)))

    def _stopping_rule(self, n_words: float) -> StoppingRule[Topics]:
        small_gain, every = relative_change(self.tol), self.evaluate_every

        def settled(before: Progress, after: Fit[Topics]) -> bool:
            if every > 0 and after.rounds % every == 0:
                old, new = (_perplexity(after.history[i], n_words) for i in (-1 - every, -1))
                if abs(old - new) < self.perp_tol:
                    return True
            return small_gain(before, after)

        return settled

    def _scored_rows(self, X: MatrixLike, sample_weight: SampleWeight) -> Rows:
        X = as_counts(prediction_data(self, X, dtype=np.float64))
        return Rows.of(X, weights=checked_weights(sample_weight, X.shape[0]))

    def _bound(self, rows: Rows) -> float:
        family, topics = self._family(), Topics.of(self._word_counts().T)
        bounds = by_blocks(partial(family.log_density, components=topics), rows.X, _EFFORT)
        return float(rows.weights @ bounds[:, 0]) + family.log_prior(topics)

    def _check_settings(self) -> None:
        for name in ("n_components", "max_doc_update_iter"):
            check_number(name, getattr(self, name), 1, whole=True)
        for name in ("perp_tol", "mean_change_tol"):
            check_number(name, getattr(self, name), 0)
        for name in ("doc_topic_prior", "topic_word_prior"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), 0, exclusive=True)
        check_rounds(self.max_iter, self.tol, self.n_init)
        check_number("evaluate_every", self.evaluate_every, -1, whole=True)
        if self.learning_method != "batch":
            raise InputError(
                f"learning_method must be 'batch', not {self.learning_method!r}; for more texts "
                "than fit in memory, pass a Dask array."
            )

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "components_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _refuse_texts(X: MatrixLike) -> None:
    is_flat = isinstance(X, list | tuple) or getattr(X, "ndim", 2) == 1
    if is_flat and isinstance(X, Iterable) and isinstance(next(iter(X), None), str):
        raise InputError("TopicModel takes counts, not texts; put a TextVectorizer before it.")


def _in_float64(rows: Rows) -> Rows:
    """A rare word's odds in a topic that lacks it are far below float32's range."""
    return Rows(rows.X.astype(np.float64, copy=False), rows.labels, rows.weights)


def _length(rows: Rows) -> float:
    return float(rows.weights @ rows.X.sum(axis=1))


def _checked_length(n_words: float) -> float:
    if not n_words:
        raise InputError("Every count is zero; pass texts that have words of the vocabulary.")
    return n_words


def _perplexity(bound: float, n_words: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(-bound / n_words))
