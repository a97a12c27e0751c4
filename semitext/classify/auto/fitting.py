"""The steps of the default method.

Every step runs once for each fold and once on all the labels. The folds are real refits, since
anything less leaks a held-out label through the unlabeled rows. They weigh the experts, calibrate
the result and estimate its accuracy.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from semitext.classify.auto.blind_clusters import BlindClusters
from semitext.classify.auto.calibration import confidence_scale, smoothing
from semitext.classify.auto.class_prior import prior_of_labels, prior_of_pool
from semitext.classify.auto.ensemble import Ensemble, Student
from semitext.classify.auto.out_of_scope import coverage_of, covered, tell_of
from semitext.classify.estimate import Estimate, can_estimate
from semitext.classify.experts.discriminant import discriminant
from semitext.classify.experts.merging import as_scorer, weighted_sum
from semitext.classify.experts.naive_bayes import naive_bayes
from semitext.classify.experts.sample import Sample, Split, draw_sample, labeled_sample
from semitext.classify.experts.svms import distilled_svm, label_svm, self_trained_svm, vector_svm
from semitext.classify.experts.vector_em import vector_em
from semitext.classify.experts.word_em import WordEM, word_em
from semitext.classify.problem import Fitted, Problem
from semitext.classify.trained import PoolShares
from semitext.em.blocks import Blocks
from semitext.em.rows import Array, Rows
from semitext.runtime.threads import in_background, single_threaded_blas


def fit_auto(problem: Problem) -> Fitted:
    random = np.random.RandomState(problem.settings.seed)
    sample, all_rows = draw_sample(problem, random)
    folds, distill = sample.folds(random), problem.settings.distill
    estimable = can_estimate(len(np.unique(sample.originals)), len(sample.testable()))

    def is_right(fitted: Fitted) -> Array:
        held_out = fitted.weighted(problem.log_weights).held_out_probabilities
        return held_out.argmax(axis=1) == problem.labels[fitted.held]

    def right_without_pool(sample: Sample) -> Array:
        return is_right(_fit(labeled_sample(problem, sample), None, folds, None, distill))

    # The fit without the pool, for comparison, takes up the cores that the real one leaves idle.
    with single_threaded_blas(), in_background() as submit:
        if estimable and len(sample.pool):
            without_pool = submit(partial(right_without_pool, sample))
        coverage, clusters = None, None
        # A class that has only keywords would seem to be no class.
        if sample.has_pool and sample.label_counts().all():
            clusters = BlindClusters.of(sample)
            coverage, outside = coverage_of(sample, clusters)
            if len(outside.rows):
                tell_of(outside, problem.corpus, sample)
            if outside.are_certain:
                sample, clusters = sample.without(outside.rows), clusters.without(outside.rows)
                all_rows = all_rows and all_rows.map(partial(covered, coverage))
        fitted = replace(_fit(sample, all_rows, folds, clusters, distill), coverage=coverage)
    if not estimable:
        return fitted
    right = is_right(fitted)
    return replace(
        fitted, estimate=Estimate.of(right, without_pool() if len(sample.pool) else right)
    )


def _fit(
    sample: Sample,
    all_rows: Blocks[Rows] | None,
    folds: list[Split],
    clusters: BlindClusters | None,
    distill: bool,
) -> Fitted:
    if distill and not len(sample.pool):  # an encoder teaches through the pool
        sample = replace(sample, embedding=None)
    ensemble, recipe = Ensemble(sample, folds), sample.recipe
    usual = recipe.with_an_encoder if sample.embedding else recipe.words_only

    # 1. An SVM needs no class prior, so it can help to find it.
    ensemble.add("svm", label_svm)
    if sample.embedding:
        ensemble.add("vector_svm", vector_svm)
    prior = prior_of_labels(sample.label_counts(), recipe)
    # With no folds, each class has one label, and whether that is typical is mere luck.
    are_few = len(prior) <= recipe.most_classes_to_correct
    if folds and sample.has_pool and are_few:
        prior = prior_of_pool(*ensemble.evidence(usual.for_the_prior), prior, recipe)
    if folds and clusters and (are_few or sample.embedding):
        prior = clusters.refined(prior, recipe.cluster_prior_rounds)

    # 2. EM. Only this step reads the rows outside the sample.
    em = partial(word_em, prior=prior, all_rows=all_rows)
    ensemble.add("em", em, last_alone=all_rows is not None)
    if sample.embedding:
        ensemble.add("vector_em", partial(vector_em, prior=prior))

    # 3. Together they label the pool for more experts.
    weights = usual.without_a_pool
    if len(sample.pool):
        students: dict[str, Student] = {"student": self_trained_svm}
        weights = usual.in_the_end
        if not sample.has_short_texts:  # on words alone, it would only repeat EM
            weights = weights._replace(naive_bayes=0)
        if weights.naive_bayes:
            students["naive_bayes"] = naive_bayes
        ensemble.teach(students, usual.as_teachers, prior, bool(weights.discriminant or distill))
        if weights.discriminant:
            others = weights._replace(discriminant=0)
            ensemble.teach({"discriminant": discriminant}, others, prior, will_teach=distill)

    # 4. To do without the encoder, all of them label it again, for a student of words alone.
    if distill and sample.embedding:
        ensemble.teach({"distilled": distilled_svm}, weights, prior, will_teach=False)
        weights = recipe.when_distilled

    # 5. Stack them, and calibrate.
    stack = ensemble.stack(weights, prior)
    agreement = clusters.agreement(stack.pool) if clusters else None
    smoothed = smoothing(sample.n_known - sample.n_names, len(prior), agreement, recipe)
    stack = stack.shifted(-recipe.lift_for_rare_classes * np.log(prior))
    scale = recipe.confidence * confidence_scale(
        stack.held, ensemble.held_labels, prior, smoothed, recipe.scale_spread
    )

    experts, words = [ensemble.fits[name] for name in stack.weights], ensemble.fits["em"]
    assert isinstance(words, WordEM)
    total = weighted_sum(
        experts, [scale * w for w in stack.weights.values()], scale * stack.offsets
    )
    scorer = as_scorer(sample, total.tables, total.offsets, np.log(prior), words.emphasis)
    scorer = replace(scorer, smoothing=smoothed)
    pool = PoolShares.of(scorer.probabilities(scale * stack.pool)) if sample.has_pool else None
    held_out = scorer.probabilities(scale * stack.held)
    return Fitted(scorer, words.progress, ensemble.held, held_out, pool=pool)
