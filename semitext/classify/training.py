"""The one way to train. `TextClassifier.fit` and `semitext train` both arrive here."""

import logging
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from semitext.classify.auto.fitting import fit_auto
from semitext.classify.checks import check_corpus
from semitext.classify.corpus import Corpus, Problem
from semitext.classify.keywords import check_classes, check_presence, keyword_texts
from semitext.classify.multilabel.fitting import fit_multi_label
from semitext.classify.multilabel.label_sets import as_matrix, combinations
from semitext.classify.scorer import FREQUENCY, Scorer, View
from semitext.classify.shares import PoolShares
from semitext.classify.trained import Trained
from semitext.classify.training_labels import TrainingLabels
from semitext.em.loop import Fit, Progress
from semitext.em.rows import Array
from semitext.estimator.inputs import check_choice
from semitext.estimator.labels import class_numbers, classes_of, sorted_classes
from semitext.mixtures.naive_bayes import EMNaiveBayes, fit_naive_bayes
from semitext.runtime.errors import InputError
from semitext.text.analyzer import Analyzer
from semitext.text.embedding import if_it_knows
from semitext.text.encoders import Encoder, open_encoder
from semitext.text.stop_words import long_stop_list
from semitext.text.weighting import scaled_to_length

logger = logging.getLogger(__name__)

# The constant length that reproduces the paper's curves. At 60, EM falls below naive Bayes.
_PAPER_DOCUMENT_LENGTH = 200


@dataclass(frozen=True)
class Settings:
    """What the user asked for, checked."""

    method: str = "auto"
    keywords: dict[Any, list[str]] = field(default_factory=dict)
    seed: int = 0
    encoder: Encoder | None = None
    distill: bool = False
    multi_label: bool = False  # each of the corpus's labels is then a tuple of labels
    classes: tuple[Any, ...] = ()  # the columns of a matrix of labels, used or not, in its order


def analyzer_for(method: str) -> Analyzer:
    """What a corpus must be counted with."""
    check_choice("method", method, ("auto", "em", "nb"))
    # Without a stop list, textbook EM sorts texts by style instead of topic.
    return Analyzer(stop_words=None if method == "auto" else long_stop_list())


def checked_encoder(method: str, encoder: Any, distill: Any) -> Encoder | None:
    """The encoder, opened. Call this before reading the texts, so that a mistake shows at once."""
    if not isinstance(distill, bool | np.bool_):
        raise InputError(f"distill must be True or False, not {distill!r}.")
    if encoder is None:
        if distill:
            raise InputError("To distill, there must be an encoder to learn from, such as minilm.")
        return None
    if method != "auto":
        raise InputError(f"The method {method!r} reads words only; use an encoder with 'auto'.")
    return open_encoder(encoder)


def train(corpus: Corpus, settings: Settings) -> tuple[Trained, Progress]:
    """The classifier, and how the last run of EM behind it went."""
    check_corpus(corpus, settings.multi_label)
    names = list(chain.from_iterable(corpus.labels)) if settings.multi_label else corpus.labels
    classes = _classes([*names, *settings.keywords], settings)
    if settings.method == "auto":
        corpus = corpus.without_boilerplate()
    encoder = settings.encoder and if_it_knows(settings.encoder, corpus.excerpt)
    if settings.multi_label:
        matrix = as_matrix(corpus.labels, classes.tolist())
    numbers = combinations(matrix) if settings.multi_label else class_numbers(names, classes)
    problem = _problem(corpus, numbers, classes, set(names), settings.keywords, encoder is None)
    known = problem.known_counts()
    if not (known.nnz or encoder):
        raise InputError("No labeled text has a word to learn from; check the text column.")
    as_trained = partial(Trained, settings.method, classes, labeled_words=np.unique(known.indices))
    remembered = partial(TrainingLabels.of, corpus.labeled_texts, problem.labels)
    if settings.method != "auto":
        scorer, em = _textbook(problem, classes, settings.method)
        return as_trained(scorer, remembered(np.empty(0, int), np.empty((0, len(classes))))), em
    if settings.distill and len(corpus) == len(corpus.labeled):
        logger.warning("An encoder teaches through unlabeled texts, and there are none.")
    if settings.multi_label:
        fit = fit_multi_label(problem, matrix, settings.seed, encoder, settings.distill)
        judged = fit.held, fit.held_out_probabilities
        labels = TrainingLabels.of_several(corpus.labeled_texts, matrix, *judged)
        return as_trained(fit.scorer, labels, estimate=fit.estimate), fit.em
    result = fit_auto(problem, settings.seed, encoder, settings.distill)
    held_out = result.held_out_probabilities
    trained = as_trained(
        result.scorer,
        remembered(result.held, held_out),
        estimate=result.estimate,
        coverage=result.coverage,
        pool=PoolShares.of(result.pool_probabilities) if len(result.pool_probabilities) else None,
    )
    return trained, result.em


def _classes(names: list[Any], settings: Settings) -> Array:
    if not settings.multi_label:
        return classes_of(names, marker=None)
    if not names:
        raise InputError("No text has a label; give some texts a list of labels, or add keywords.")
    classes = sorted_classes({*names, *settings.classes})
    order = dict.fromkeys([*settings.classes, *classes.tolist()])
    return classes[class_numbers(list(order), classes)]


def _problem(
    corpus: Corpus,
    numbers: Array,
    classes: Array,
    labels: set[Any],
    keywords: dict[Any, list[str]],
    by_words_alone: bool,
) -> Problem:
    check_classes(keywords, labels)
    hints = keyword_texts(keywords)
    vocabulary = corpus.vocabulary(corpus.analyzer.count(hints), len(classes))
    if by_words_alone:  # an encoder understands a keyword that no text has
        check_presence(keywords, vocabulary, labels)
    hint_numbers = class_numbers(list(keywords), classes)
    return Problem(corpus, numbers, hints, hint_numbers, len(classes), vocabulary)


def _textbook(problem: Problem, classes: Array, method: str) -> tuple[Scorer, Fit[Any]]:
    """The paper's method, or with "nb" only its start."""
    blocks = problem.rows(partial(scaled_to_length, length=_PAPER_DOCUMENT_LENGTH))
    settings = EMNaiveBayes() if method == "em" else EMNaiveBayes(max_iter=0)
    _, fit = fit_naive_bayes(settings, blocks, classes)
    table = _PAPER_DOCUMENT_LENGTH * fit.mixture.components.log_probability
    table -= table.mean(axis=1, keepdims=True)  # no probability changes, and sums stay small
    log_prior = fit.mixture.log_shares
    return Scorer((View(problem.vocabulary, {FREQUENCY: table}),), log_prior, log_prior), fit
