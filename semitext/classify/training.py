"""The one way to train. `TextClassifier.fit` and `semitext train` both arrive here."""

import logging
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from semitext.classify.auto.fitting import fit_auto
from semitext.classify.checks import check_corpus
from semitext.classify.class_names import names_to_use
from semitext.classify.class_weights import log_weights
from semitext.classify.corpus import TrainingSet
from semitext.classify.decision import AnyOf, OneOf
from semitext.classify.find.fitting import fit_find
from semitext.classify.find.request import in_two_classes
from semitext.classify.keywords import check_classes, check_presence
from semitext.classify.multilabel.fitting import fit_multi_label
from semitext.classify.problem import Fitted, Problem, Settings
from semitext.classify.scorer import FREQUENCY, Scorer, View
from semitext.classify.trained import Trained, TrainingLabels
from semitext.em.loop import Progress
from semitext.em.rows import Array
from semitext.estimator.inputs import check_choice
from semitext.estimator.labels import class_numbers, classes_of, sorted_classes
from semitext.estimator.typing import EncoderChoice
from semitext.labels.indicator import combinations
from semitext.mixtures.naive_bayes import EMNaiveBayes, fit_naive_bayes
from semitext.runtime.errors import InputError
from semitext.text.analyzer import Analyzer
from semitext.text.encoders import Encoder
from semitext.text.encoders.opening import if_it_knows, open_encoder
from semitext.text.stop_words import long_stop_list
from semitext.text.weighting import scaled_to_length

logger = logging.getLogger(__name__)

# The constant length that reproduces the paper's curves. At 60, EM falls below naive Bayes.
_PAPER_DOCUMENT_LENGTH = 200


def analyzer_for(method: str) -> Analyzer:
    """What a corpus must be counted with."""
    check_choice("method", method, ("auto", "em", "nb"))
    # Without a stop list, textbook EM sorts texts by style instead of topic.
    return Analyzer(stop_words=None if method == "auto" else long_stop_list())


def checked_encoder(method: str, encoder: EncoderChoice, distill: bool) -> Encoder | None:
    """The encoder, opened. Call this before reading the texts, so that a mistake shows at once."""
    if encoder is None:
        if distill:
            raise InputError("To distill, there must be an encoder to learn from, such as auto.")
        return None
    if method != "auto":
        raise InputError(f"The method {method!r} reads words only; use an encoder with 'auto'.")
    return open_encoder(encoder)


def train(corpus: TrainingSet, settings: Settings) -> tuple[Trained, Progress]:
    """The classifier, and how the last run of EM behind it went."""
    check_corpus(corpus, settings.multi_label)
    names = list(chain(*corpus.labels, settings.keywords))
    if settings.find is not None:
        corpus, settings, names = in_two_classes(corpus, settings)
    if settings.multi_label:
        classes, fit = _every_label(names, settings.classes), fit_multi_label
        targets = AnyOf.targets(corpus.labels, classes.tolist())
        numbers = combinations(targets)
    else:
        classes = classes_of(names, marker=None)
        fit = fit_auto if settings.method == "auto" else _fit_textbook
        if settings.find is not None:
            fit = partial(fit_find, classes.tolist().index(settings.find))
        numbers = targets = OneOf.targets(corpus.labels, classes.tolist())
    if settings.method == "auto":
        corpus = corpus.without_boilerplate()
    if settings.encoder:
        settings = replace(settings, encoder=if_it_knows(settings.encoder, corpus.excerpt))
    if settings.distill and len(corpus) == len(corpus.labeled):
        logger.warning("An encoder teaches through unlabeled texts, and there are none.")
    problem = _problem(corpus, settings, classes, targets, numbers)
    known = problem.known_counts()
    if not (known[: known.shape[0] - problem.n_names].nnz or settings.encoder):
        raise InputError("No labeled text has a word to learn from; check the text column.")

    fitted = fit(problem).weighted(problem.log_weights)
    disputes = fitted.scorer.decision.disputes(fitted.held_out_probabilities, targets[fitted.held])
    return Trained(
        settings.method,
        classes,
        fitted.scorer,
        TrainingLabels.of(np.array(corpus.table.marks, "<u8"), targets, fitted.held, disputes),
        np.unique(known.indices),
        fitted.estimate,
        coverage=fitted.coverage,
        pool=fitted.pool,
        overruled=corpus.overruled,
        finding=fitted.finding,
    ), fitted.em


def _every_label(names: list[Hashable], columns: tuple[Hashable, ...]) -> Array:
    if not names:
        raise InputError("No text has a label; give some texts a list of labels, or add keywords.")
    classes = sorted_classes({*names, *columns})
    return classes[class_numbers(list(dict.fromkeys([*columns, *classes.tolist()])), classes)]


def _problem(
    corpus: TrainingSet, settings: Settings, classes: Array, targets: Array, numbers: Array
) -> Problem:
    keywords, labels = settings.keywords, set(chain(*corpus.labels))
    check_classes(keywords, labels)
    names = names_to_use(classes.tolist(), labels, keywords) if settings.use_class_names else {}
    hints = [*map("\n".join, keywords.values()), *names.values()]
    vocabulary = corpus.vocabulary(corpus.analyzer.count(hints), len(classes), settings.recipe)
    if settings.encoder is None:  # an encoder understands a keyword that no text has
        check_presence(keywords, hints, vocabulary, labels)
    hint_numbers = class_numbers([*keywords, *names], classes)
    return Problem(
        corpus,
        settings,
        targets,
        numbers,
        hints,
        hint_numbers,
        len(names),
        len(classes),
        vocabulary,
        log_weights(settings.class_weight, classes, numbers),
    )


def _fit_textbook(problem: Problem) -> Fitted:
    """The paper's method, or with "nb" only its start."""
    blocks = problem.rows(partial(scaled_to_length, length=_PAPER_DOCUMENT_LENGTH))
    settings = EMNaiveBayes() if problem.settings.method == "em" else EMNaiveBayes(max_iter=0)
    _, fit = fit_naive_bayes(settings, blocks, np.arange(problem.n_classes))
    table = _PAPER_DOCUMENT_LENGTH * fit.mixture.components.log_probability
    table -= table.mean(axis=1, keepdims=True)  # no probability changes, and sums stay small
    log_prior = fit.mixture.log_shares
    scorer = Scorer((View(problem.vocabulary, {FREQUENCY: table}),), log_prior, log_prior)
    return Fitted(scorer, fit, np.empty(0, int), np.empty((0, problem.n_classes)))
