"""Naive Bayes with EM, made safe: smoothed towards the corpus, tempered, and held to the prior."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from semitext.classify.experts.linear import WORDS, Linear, presence
from semitext.classify.experts.sample import Sample, Split
from semitext.em import sparse
from semitext.em.blocks import Blocks, in_memory
from semitext.em.families.leave_one_out import LeaveOneOutMultinomial
from semitext.em.families.multinomial import CorpusSmoothedMultinomial, WordDistributions
from semitext.em.loop import EM, Fit, Progress, relative_change
from semitext.em.rows import Array, Matrix, Rows, row_range
from semitext.em.shares import FixedShares, HeldShares, Shares
from semitext.em.softmax import softmax
from semitext.em.supervision import Supervision
from semitext.text.weighting import reweighted

_SINKHORN_ROWS = 1000

Run = tuple[EM[WordDistributions], Fit[WordDistributions]]


@dataclass(frozen=True)
class WordEM(Linear):
    emphasis: Array  # a factor for each word, which `features` include
    progress: Progress


def word_em(
    sample: Sample, split: Split, prior: Array, all_rows: Blocks[Rows] | None = None
) -> WordEM:
    """A short run finds the words that matter. With those stressed, EM starts again.

    With all the labels, the second run goes on to `all_rows`, if the sample is only some of them.
    """
    rows, is_fold = sample.rows_for(split), bool(len(split.held))
    first_rounds, rounds = sample.recipe.fold_rounds if is_fold else _rounds(sample)
    emphasis = np.ones(rows.X.shape[1], np.float32)
    is_small = all_rows is None and 0 < len(sample.pool) <= sample.recipe.most_to_leave_one_out
    family = LeaveOneOutMultinomial if is_small else CorpusSmoothedMultinomial
    run = partial(_run, sample, split, prior, family)
    if len(sample.pool):
        emphasis = _emphasis(sample, rows, run(rows, sample.recipe.first_sharpness, first_rounds))
        rows = _emphasised(emphasis, rows)
    em, fit = run(rows, sample.recipe.sharpness, rounds if len(sample.pool) else 0)
    if all_rows is not None and not is_fold:
        all_rows = all_rows.map(partial(_emphasised, emphasis))
        n_unlabeled = int(all_rows.starts[-1]) - sample.n_known
        em = replace(
            em,
            supervision=supervision_of(sample, split, prior, n_unlabeled, sample.recipe.sharpness),
        )
        start = em.maximize(fit.expectation, fit.mixture.components)
        del fit  # its two tables are large
        fit = em.fit(all_rows, [start], sample.recipe.rounds_on_all_rows, relative_change(0))
    # The last E-step has done most of another round's work.
    mixture = (
        em.maximize(fit.expectation, fit.mixture.components) if len(sample.pool) else fit.mixture
    )
    table = mixture.components.table
    table -= np.log(word_distribution(rows))[:, None]
    table *= sample.recipe.sharpness
    if sample.has_short_texts and len(sample.pool):  # where one word can decide a text
        table *= sample.reliability[: len(table), None]
    offsets = mixture.log_shares - np.log(prior)
    return WordEM({WORDS: rows.X}, {WORDS: table}, offsets, emphasis, Progress(fit.history))


def _rounds(sample: Sample) -> tuple[int, int]:
    are_few = sample.n_known - sample.n_names <= sample.recipe.few_a_class * sample.n_classes
    has_far_to_go = not sample.n_labeled or (
        are_few and len(sample.pool) >= sample.recipe.large_pool
    )
    return sample.recipe.long_rounds if has_far_to_go else sample.recipe.rounds


def _emphasis(sample: Sample, rows: Rows, first_run: Run) -> Array:
    em, fit = first_run
    mixture = em.maximize(fit.expectation, fit.mixture.components)
    del fit, first_run  # its two tables are large
    pool = row_range(rows.X, slice(sample.n_known, None))
    guesses = softmax(em.log_joint(pool, mixture).astype(np.float32), floor=-30)
    del mixture
    return word_emphasis(pool, guesses, sample.recipe.emphasis)


def _run(
    sample: Sample,
    split: Split,
    prior: Array,
    family: type[CorpusSmoothedMultinomial],
    rows: Rows,
    sharpness: float,
    rounds: int,
) -> Run:
    recipe = sample.recipe
    em = EM(
        family(background=word_distribution(rows)),
        supervision_of(sample, split, prior, len(sample.pool), sharpness),
        held_shares(
            sample, rows.X, prior, min(recipe.most_hold, len(prior) * recipe.hold_per_class)
        ),
    )
    labeled = rows[split.train]
    start = em.start_from(labeled.X, em.supervision.of_labels(labeled), None)
    return em, em.fit(in_memory(rows), [start], rounds, relative_change(0))


def supervision_of(
    sample: Sample, split: Split, prior: Array, n_unlabeled: int, sharpness: float
) -> Supervision:
    weight = min(1, sample.recipe.unlabeled_per_label * len(split.train) / max(n_unlabeled, 1))
    return Supervision((1,) * len(prior), weight, sharpness)


def held_shares(sample: Sample, X: Matrix, prior: Array, strength: float) -> Shares:
    """Shares that pull the pool towards the `prior`. `X` has a row for each of the sample's."""
    if not len(sample.pool):
        return FixedShares(np.log(prior))
    some = slice(sample.n_known, sample.n_known + max(_SINKHORN_ROWS, 3 * len(prior)))
    return HeldShares(prior, row_range(X, some), strength)


def word_distribution(rows: Rows) -> Array:
    """The floor stands for the words that only rows outside the sample have."""
    mass = rows.X.T @ rows.weights.astype(np.float32) + 0.01 * rows.X.data.mean()
    return mass / mass.sum()


def word_emphasis(X: Matrix, guesses: Array, power: float) -> Array:
    """A factor for each word, by how much it tells of the rows' guessed classes.

    This is a stop list learned in any language: the chatter that leads EM to sort texts by style
    is spread evenly over the classes of even a rough first run.
    """
    usual = (guesses.mean(axis=0) + 1e-6).astype(np.float32)
    # Ten imagined texts in the usual shares keep rare words from looking decisive.
    odds = sparse.transposed_product(presence(X), guesses)[:, : len(usual)]
    odds /= usual
    odds += 10
    odds /= (odds @ usual)[:, None]
    nats = np.einsum("wk,wk,k->w", odds, np.log(odds), usual)
    return (0.05 + np.maximum(nats, 0)) ** np.float32(power)


def _emphasised(emphasis: Array, rows: Rows) -> Rows:
    return replace(rows, X=reweighted(rows.X, emphasis))
