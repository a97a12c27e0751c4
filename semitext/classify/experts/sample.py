"""The rows that the experts are fitted to, and their division into folds."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp
from sklearn.preprocessing import normalize

from semitext.classify.class_names import trust
from semitext.classify.corpus import common_terms
from semitext.classify.experts import copies
from semitext.classify.experts.readings import Readings
from semitext.classify.problem import Problem
from semitext.classify.recipe import Recipe
from semitext.classify.scorer import TF_IDF_LENGTH, TF_IDF_SUM, View
from semitext.em.blocks import Blocks
from semitext.em.rows import Array, Matrix, Rows, row_range
from semitext.text.boilerplate import Boilerplate
from semitext.text.embedding import Embedding
from semitext.text.vocabulary import DocumentFrequencies

# More held-out rows than this settle nothing, so very many labels need only some of the folds.
_ENOUGH_HELD_OUT = 5000


@dataclass(frozen=True)
class Split:
    """Positions in the sample: the labeled rows that a fit sees, and those it is tested on."""

    train: Array
    held: Array


@dataclass(frozen=True)
class Sample:
    """Every labeled row, then the keywords' and the names' rows, then a pool of unlabeled rows."""

    words: Rows  # tf-idf that sums to 1, for EM
    terms: Matrix  # the views' tf-idf side by side, of length 1 at most, for the SVMs
    embedded: Array  # an encoder's vectors; without one, it has no columns
    views: tuple[View, ...]
    view_scales: Array
    embedding: Embedding | None
    boilerplate: Boilerplate | None
    n_classes: int
    n_labeled: int
    n_keywords: int
    n_names: int
    pool_origins: Array  # each pool row's position in the corpus
    known_readings: Readings  # of the rows before the pool
    recipe: Recipe
    seed: int

    @property
    def n_known(self) -> int:
        return self.n_labeled + self.n_keywords + self.n_names

    @cached_property
    def pool(self) -> Array:
        return np.arange(self.n_known, len(self.words))

    @property
    def has_pool(self) -> bool:
        """Whether the pool is large enough to stand for the texts to come."""
        return len(self.pool) >= self.recipe.min_pool

    @property
    def has_short_texts(self) -> bool:
        """Only those are read by their characters too."""
        return any(view.vocabulary.analyzer.unit == "char" for view in self.views)

    @cached_property
    def term_share(self) -> Array:
        """The share of the rows that have each column of `terms`."""
        return np.bincount(self.terms.indices, minlength=self.terms.shape[1]) / len(self.words)

    @cached_property
    def reliability(self) -> Array:
        """For each column of `terms`, words first, how far to trust what guesses say of it.

        A term of one text only repeats the guess about that text, and a rare one does little more.
        """
        texts = np.concatenate([view.vocabulary.document_frequency for view in self.views])
        return ((texts - 1) / (texts + self.recipe.imagined_texts)).astype(np.float32)

    @cached_property
    def terms_and_embedded(self) -> Matrix:
        """Side by side, each with half of the squared length."""
        return sp.hstack([self.terms, sp.csr_array(self.embedded)], "csr") * np.float32(0.5**0.5)

    def stretching(self, power: float, floor: float) -> Array:
        """A map of `embedded` that scales each principal axis by a power of its variance.

        Variances are relative to their mean and have `floor` added. Lengths stay 1 on average.
        """
        variances, axes = self._principal_axes
        scales = (variances + floor) ** power
        scales /= np.sqrt(np.average(scales**2, weights=variances + 1e-9))
        return (axes * scales).astype(np.float32)

    @cached_property
    def _principal_axes(self) -> tuple[Array, Array]:
        variances, axes = np.linalg.eigh(self.embedded.T @ self.embedded)
        # With few rows, chance alone would make some axes seem long.
        trust = len(self.embedded) / (len(self.embedded) + len(axes))
        return trust * np.maximum(variances, 0) / max(variances.mean(), 1e-9) + 1 - trust, axes

    def label_counts(self) -> Array:
        labeled = self.words[: self.n_labeled]
        return np.bincount(labeled.labels, labeled.weights, self.n_classes)

    def everything(self) -> Split:
        return Split(np.arange(self.n_known), np.empty(0, int))

    def rows_for(self, split: Split) -> Rows:
        """A fold's held-out rows are not even unlabeled rows in it, since new texts will not be."""
        weights = self.words.weights.copy()
        weights[np.setdiff1d(self.everything().train, split.train)] = 0
        return replace(self.words, weights=weights)

    def without(self, rows: Array) -> "Sample":
        """Less these rows of the pool."""
        kept = np.delete(np.arange(len(self.words)), rows)
        return replace(
            self,
            words=self.words[kept],
            terms=self.terms[kept],
            embedded=self.embedded[kept],
            pool_origins=np.delete(self.pool_origins, rows - self.n_known),
        )

    @cached_property
    def originals(self) -> Array:
        """For each labeled row, the one that it repeats, or itself."""
        labeled = slice(0, self.n_labeled)
        X, labels = row_range(self.terms, labeled), self.words.labels[labeled]
        return copies.originals(X, labels, self.recipe.near_copy_cosine)

    def testable(self) -> Array:
        """The rows that can be held out: no repeats, and not a class's only example."""
        different, labels = np.unique(self.originals), self.words.labels
        examples = np.append(different, self.n_labeled + np.arange(self.n_keywords))
        return different[np.bincount(labels[examples])[labels[different]] > 1]

    def folds(self, random: np.random.RandomState, testable: Array | None = None) -> list[Split]:
        """Stratified by class. A held-out row takes its repeats out of training with it."""
        known, labels, n_folds = self.everything().train, self.words.labels, self.recipe.folds
        rows = random.permutation(self.testable() if testable is None else testable)
        rows = rows[np.argsort(labels[rows], kind="stable")]
        held = [np.sort(rows[fold::n_folds]) for fold in range(min(n_folds, len(rows)))]
        splits = [
            Split(np.setdiff1d(known, np.flatnonzero(np.isin(self.originals, part))), part)
            for part in held
        ]
        return enough_of(splits, _ENOUGH_HELD_OUT)


def enough_of(folds: list[Split], n_rows: int) -> list[Split]:
    """The first folds, as few as hold out this many rows."""
    return folds[: 1 + np.searchsorted(np.cumsum([len(fold.held) for fold in folds]), n_rows)]


def draw_sample(
    problem: Problem, random: np.random.RandomState
) -> tuple[Sample, Blocks[Rows] | None]:
    """The sample, and if that leaves rows out, all the rows as EM reads them."""
    corpus, blocks, recipe = problem.corpus, _weighted_words(problem), problem.settings.recipe
    n_unlabeled = len(corpus) - len(corpus.labeled)
    # The more labels there are, the less the pool adds, so they may take up half of its room.
    room = max(recipe.max_pool - len(corpus.labeled), recipe.max_pool // 2)
    size = min(n_unlabeled, recipe.max_pool_to_encode if problem.settings.encoder else room)
    # Drawn by rank among the unlabeled rows, which needs no list of them all.
    generator = np.random.default_rng(random.randint(2**31))
    ranks = np.sort(generator.choice(n_unlabeled, size, replace=False))
    pool = ranks + np.searchsorted(corpus.labeled - np.arange(len(corpus.labeled)), ranks, "right")
    keywords = len(corpus) + np.arange(len(problem.keyword_texts))
    shuffled = generator.permutation(len(pool))  # so that any part of the pool is like the whole

    wanted = np.concatenate([corpus.labeled, keywords, pool[shuffled]])
    rows = Rows.concatenate(blocks.take(np.sort(wanted)))[np.argsort(np.argsort(wanted))]
    n_known = len(wanted) - len(pool)
    useful = copies.worth_learning_from(row_range(rows.X, slice(n_known, None)), recipe.most_copies)
    rows, pool = rows[np.append(np.ones(n_known, bool), useful)], pool[shuffled[useful]]
    sample = _assembled(problem, rows, Readings.of(problem, pool), pool)
    return sample, blocks if n_unlabeled > size else None


def labeled_sample(problem: Problem, sample: Sample) -> Sample:
    """The sample as it would be had there been no unlabeled texts. No text is read again."""
    problem = problem.labeled_only()
    rows = Rows.concatenate(_weighted_words(problem).take(np.arange(sample.n_known)))
    return _assembled(problem, rows, sample.known_readings, pool=np.empty(0, int))


def _weighted_words(problem: Problem) -> Blocks[Rows]:
    return problem.rows(partial(View(problem.vocabulary, {}).weigh, TF_IDF_SUM))


def _with_names_weighted(problem: Problem, rows: Rows, embedded: Array) -> Rows:
    n_labeled, weights = len(problem.labels), rows.weights.copy()
    names = np.arange(-problem.n_names, 0) + n_labeled + len(problem.keyword_texts)
    targets, classes = problem.targets, rows.labels[names]
    is_own = targets[:, classes] if targets.ndim == 2 else targets[:, None] == classes
    belief = trust(embedded[:n_labeled] @ embedded[names].T, is_own, problem.settings.recipe)
    weights[names] = belief * problem.settings.recipe.name_weight_with_an_encoder
    return replace(rows, weights=weights)


def _assembled(problem: Problem, rows: Rows, readings: Readings, pool: Array) -> Sample:
    recipe = problem.settings.recipe
    views, scales, parts = [View(problem.vocabulary, {})], [1.0], [normalize(rows.X)]
    for part, scale, counted in readings.terms:
        if len(counted.terms):  # one-word texts have no pairs
            vocabulary = common_terms(DocumentFrequencies.of(counted), problem.n_classes, recipe)
            views.append(View(vocabulary, {}, part=part))
            scales.append(scale)
            parts.append(views[-1].weigh(TF_IDF_LENGTH, vocabulary.project(counted)))
    view_scales = np.divide(scales, np.linalg.norm(scales), dtype=np.float32)
    encoder, vectors = readings.encoder, readings.vectors
    embedding = Embedding(encoder, vectors.mean(axis=0)) if encoder else None
    embedded = embedding.of_vectors(vectors) if embedding else vectors
    if embedding and problem.n_names:
        rows = _with_names_weighted(problem, rows, embedded)
    return Sample(
        words=rows,
        terms=sp.hstack([X * by for X, by in zip(parts, view_scales, strict=True)], "csr"),
        embedded=embedded,
        views=tuple(views),
        view_scales=view_scales,
        embedding=embedding,
        boilerplate=problem.corpus.boilerplate,
        n_classes=problem.n_classes,
        n_labeled=len(problem.labels),
        n_keywords=len(problem.keyword_texts) - problem.n_names,
        n_names=problem.n_names,
        pool_origins=pool,
        known_readings=readings.first(len(rows) - len(pool)),
        recipe=recipe,
        seed=problem.settings.seed,
    )
