"""The steps of the default method.

Every step runs once for each fold and once on all the labels. The folds are real refits, since
anything less leaks a held-out label through the unlabeled rows. They weigh the experts, calibrate
the result and estimate its accuracy.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from semitext.classify.auto.blend import has_pool
from semitext.classify.auto.blind_clusters import BlindClusters
from semitext.classify.auto.calibration import confidence_scale, doubt
from semitext.classify.auto.class_mix import mix_of_labels, mix_of_pool
from semitext.classify.auto.merging import as_scorer, weighted_sum
from semitext.classify.auto.panel import Panel
from semitext.classify.auto.sample import Sample, Split, draw_sample, labeled_sample
from semitext.classify.auto.strangers import coverage_of, covered_rows, tell_of
from semitext.classify.corpus import Problem
from semitext.classify.estimate import Estimate, can_estimate, estimate
from semitext.classify.experts.svms import distilled_svm, label_svm, self_trained_svm, vector_svm
from semitext.classify.experts.vector_em import vector_em
from semitext.classify.experts.word_em import word_em
from semitext.classify.novelty import Coverage
from semitext.classify.scorer import Scorer
from semitext.em.blocks import Blocks
from semitext.em.loop import Progress
from semitext.em.rows import Array, Rows
from semitext.runtime.threads import in_background, single_threaded_blas
from semitext.text.encoders import Encoder

SVM, EM, STUDENT = "SVM", "EM model", "self-trained SVM"
VECTOR_SVM, VECTOR_EM, DISTILLED = "SVM on vectors", "EM model of vectors", "distilled SVM"


@dataclass(frozen=True)
class UsualWeights:
    """The experts' weights before the held-out labels have spoken, each time they are blended."""

    for_the_mix: dict[str, float]
    as_teachers: dict[str, float]
    in_the_end: dict[str, float]
    without_a_pool: dict[str, float]


WORDS_ONLY = UsualWeights(
    for_the_mix={SVM: 8.0},
    as_teachers={SVM: 5.0, EM: 0.5},
    in_the_end={SVM: 3.0, EM: 0.3, STUDENT: 2.7},
    without_a_pool={SVM: 5.0, EM: 0.05},
)
WITH_AN_ENCODER = UsualWeights(
    for_the_mix={SVM: 4.0, VECTOR_SVM: 5.0},
    as_teachers={SVM: 2.5, VECTOR_SVM: 4.0, EM: 0.3, VECTOR_EM: 0.4},
    in_the_end={SVM: 1.5, VECTOR_SVM: 3.0, EM: 0.15, VECTOR_EM: 0.25, STUDENT: 2.2},
    without_a_pool={SVM: 2.5, VECTOR_SVM: 4.0, EM: 0.03, VECTOR_EM: 0.1},
)
# A class with few labels is scored too low on the texts that are unlike them, so the blend keeps
# this much less of the class mix than Bayes' rule would.
FOR_RARE_CLASSES = 0.3
WHEN_DISTILLED = {SVM: 1.0, EM: 0.1, DISTILLED: 5.0}


@dataclass(frozen=True)
class Result:
    scorer: Scorer
    em: Progress
    held: Array  # positions among the labeled rows
    held_out_probabilities: Array
    pool_probabilities: Array  # of some of the pool
    coverage: Coverage | None = None
    estimate: Estimate | None = None

    def is_right(self, labels: Array) -> Array:
        return self.held_out_probabilities.argmax(axis=1) == labels[self.held]


def fit_auto(
    problem: Problem, seed: int, encoder: Encoder | None = None, distill: bool = False
) -> Result:
    random = np.random.RandomState(seed)
    sample, all_rows = draw_sample(problem, random, encoder)
    folds, fit = sample.folds(random), partial(_fit, seed=seed, distill=distill)
    estimable = can_estimate(len(np.unique(sample.originals)), len(sample.testable()))
    # The fit without the pool, for comparison, takes up the cores that the real one leaves idle.
    with single_threaded_blas(), in_background() as submit:
        if estimable and len(sample.pool):
            without_pool = submit(partial(_right_without_pool, problem, sample, folds, fit))
        coverage, clusters = None, None
        # A class that has only keywords would seem to be no class.
        if has_pool(len(sample.pool)) and sample.label_counts().all():
            clusters = BlindClusters.of(sample, seed)
            coverage, strangers = coverage_of(sample, clusters, seed)
            if len(strangers.rows):
                tell_of(strangers, problem.corpus, sample)
            if strangers.are_certain:
                sample, clusters = sample.without(strangers.rows), clusters.without(strangers.rows)
                all_rows = all_rows and covered_rows(all_rows, coverage)
        result = replace(fit(sample, all_rows, folds, clusters), coverage=coverage)
    if not estimable:
        return result
    right = result.is_right(problem.labels)
    return replace(result, estimate=estimate(right, without_pool() if len(sample.pool) else right))


def _right_without_pool(
    problem: Problem, sample: Sample, folds: list[Split], fit: Callable[..., Result]
) -> Array:
    return fit(labeled_sample(problem, sample), None, folds, None).is_right(problem.labels)


def _fit(
    sample: Sample,
    all_rows: Blocks[Rows] | None,
    folds: list[Split],
    clusters: BlindClusters | None,
    seed: int,
    distill: bool,
) -> Result:
    if distill and not len(sample.pool):  # an encoder teaches through the pool
        sample = replace(sample, embedding=None)
    panel, usual = Panel(sample, folds), WITH_AN_ENCODER if sample.embedding else WORDS_ONLY

    # 1. An SVM needs no class mix, so it can help to find it.
    panel.add(SVM, partial(label_svm, seed=seed))
    if sample.embedding:
        panel.add(VECTOR_SVM, partial(vector_svm, seed=seed))
    mix = mix_of_labels(sample.label_counts())
    if folds and has_pool(len(sample.pool)):
        mix = mix_of_pool(*panel.evidence(usual.for_the_mix), mix)

    if clusters:
        mix = clusters.mix_step(mix)

    # 2. EM. Only this step reads the rows outside the sample.
    panel.add(EM, partial(word_em, mix=mix, all_rows=all_rows), last_alone=all_rows is not None)
    if sample.embedding:
        panel.add(VECTOR_EM, partial(vector_em, mix=mix))

    # 3. Together they label the pool for one more expert.
    weights = usual.without_a_pool
    if len(sample.pool):
        panel.teach(STUDENT, partial(self_trained_svm, seed=seed), usual.as_teachers, mix)
        weights = usual.in_the_end

    # 4. To do without the encoder, all of them label it again, for a student of words alone.
    if distill and sample.embedding:
        panel.teach(DISTILLED, partial(distilled_svm, seed=seed), weights, mix)
        weights = WHEN_DISTILLED

    # 5. Blend, and calibrate.
    verdict = panel.verdict(weights, mix)
    unsure = doubt(sample.n_known, len(mix), clusters.agreement(verdict.pool) if clusters else None)
    verdict = verdict.shifted(-FOR_RARE_CLASSES * np.log(mix))
    scale = confidence_scale(verdict.held, panel.held_labels, mix, unsure)
    em: Any = panel.fits[EM]
    tables, offsets = weighted_sum(panel.fits, verdict, scale)
    scorer = replace(as_scorer(sample, tables, offsets, np.log(mix), em.emphasis), doubt=unsure)
    pool = verdict.pool if has_pool(len(verdict.pool)) else verdict.pool[:0]
    held, pool = (scorer.probabilities(scale * rows) for rows in (verdict.held, pool))
    return Result(scorer, em.progress, panel.held, held, pool)
