"""The steps that find one class: rank, turn scores into probabilities, and cut."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from semitext.classify.experts.linear import EMBEDDED, TERMS
from semitext.classify.experts.merging import as_scorer
from semitext.classify.experts.sample import Sample, Split, draw_sample
from semitext.classify.find.chances import Chances
from semitext.classify.find.cut import estimate_at, score_for_recall
from semitext.classify.find.ranking import Ranker, side_by_side
from semitext.classify.problem import Fitted, Problem
from semitext.classify.scorer import Scorer
from semitext.em.loop import Progress
from semitext.em.rows import Array
from semitext.labels.table import SUGGESTED
from semitext.runtime.threads import single_threaded_blas

_ENOUGH_TO_ALIGN = 30  # unlabeled texts
_SUREST = 20.0  # in log-odds; a cut nearer to 0 or 1 would be lost in rounding


def fit_find(sought: int, problem: Problem) -> Fitted:
    """`sought` is the number of the class, 0 or 1."""
    settings, corpus, recipe = problem.settings, problem.corpus, problem.settings.recipe
    random = np.random.RandomState(settings.seed)
    sample, _ = draw_sample(problem, random)
    folds, is_wanted = sample.folds(random), sample.words.labels == sought
    held = np.concatenate([np.empty(0, int), *(fold.held for fold in folds)])

    # 1. Score each text by a fit that has not seen its label.
    with single_threaded_blas():
        ranker = Ranker(side_by_side(sample.terms, sample.embedded, recipe), recipe, settings.seed)

        def fit(split: Split) -> Array:
            rows = split.train
            return ranker.weights(rows, is_wanted[rows], sample.words.weights[rows])

        weights = fit(sample.everything())
        own = ranker.scores(weights).astype(np.float64)
        unseen = [_aligned(ranker.scores(fit(f)), own, sample.pool)[f.held] for f in folds]
    scores = np.concatenate([*unseen, own[sample.pool]])
    mass = np.ones(len(scores))
    mass[len(held) :] = (len(corpus) - len(corpus.labeled)) / max(len(sample.pool), 1)
    if len(scores) < 2:
        scores, mass = np.append(scores, own), np.append(mass, np.ones(len(own)))
    middle, spread = float(scores.mean()), float(scores.std()) or 1.0
    scores = (scores - middle) / spread
    held_scores = scores[: len(held)]
    examples = held_scores[is_wanted[held]]

    # 2. Calibrate. A model that picked the labels knew their texts, but not their classes.
    by_class = all(statement.picked != SUGGESTED for statement in corpus.table.statements)
    chances = Chances.of(scores, mass, held_scores, is_wanted[held], by_class, recipe)

    # 3. Cut.
    cut = logit(chances.best_cut())
    if settings.recall is not None:
        score = score_for_recall(settings.recall, examples, chances, recipe.recall_confidence)
        cut = min(chances.log_odds(score), _SUREST)
    signs = np.where(np.arange(2) == sought, 1, -1)
    shift = 0 if problem.log_weights is None else signs @ problem.log_weights
    estimate = estimate_at(
        (cut - shift - chances.offset) / chances.slope, examples, chances, scores, mass
    )

    # Each class gets half of the log-odds.
    offset = chances.log_odds((-float(ranker.centre @ weights) - middle) / spread)
    table = np.outer(weights * chances.slope / spread, signs / 2).astype(np.float32)
    prior = np.where(signs > 0, estimate.share[0], 1 - estimate.share[0])
    scorer = _scorer(sample, table, offset * signs / 2, prior)
    scorer = replace(scorer, sought=sought, cut=float(expit(cut)))
    held_out = scorer.probabilities(np.outer(chances.log_odds(held_scores), signs / 2))
    return Fitted(scorer, Progress((0.0,), converged=True), held, held_out, finding=estimate)


def _aligned(scores: Array, like: Array, pool: Array) -> Array:
    """A fold has fewer labels, and so smaller scores. The pool shows by how much."""
    if len(pool) < _ENOUGH_TO_ALIGN or not scores[pool].std():
        return scores
    scale = like[pool].std() / scores[pool].std()
    return (scores - scores[pool].mean()) * scale + like[pool].mean()


def _scorer(sample: Sample, table: Array, offsets: Array, prior: Array) -> Scorer:
    of_terms, of_vectors = np.split(table, [sample.terms.shape[1]])
    tables = {TERMS: of_terms}
    if sample.embedding:
        tables[EMBEDDED] = of_vectors * sample.recipe.find_vectors
    return as_scorer(sample, tables, offsets, np.log(prior))
