"""How far a text lies outside all the classes."""

import numpy as np

from semitext.classify.scorer import OWN, TF_IDF_LENGTH, Reading, parts_of
from semitext.classify.trained import Trained
from semitext.em.rows import Array
from semitext.text.counts import map_blocks

UNCOVERED = 0.6  # a text with less coverage than this lies where the labels are not
OUTSIDE = 0.5  # a text with more novelty than this fits no class

# How much the two other signs count, beside the logarithm of the coverage.
_CONFIDENCE, _KNOWN_WORDS = 0.5, 0.5
_STEEPNESS = 4.0


def novelty(model: Trained, texts: list[str], read: Reading) -> Array:
    """Three signs add up: no labels among like texts, an unsure model, and unknown words.

    A multi-label model has learned from texts with no label, so it gives the probability of that.
    """
    scorer, coverage, view = model.scorer, model.coverage, model.scorer.views[0]
    if model.is_multi_label:
        return np.where(read.is_understood, scorer.probabilities(-read.scores).prod(axis=1), 1)
    # Even texts like the training texts have words that none of those had twice.
    frequency = view.vocabulary.document_frequency
    usual_known = 1 - 2 * np.count_nonzero(frequency <= 2) / (frequency.sum() + 2 * len(frequency))

    def from_words(block: list[str]) -> Array:
        own = parts_of(block, scorer.boilerplate)[OWN]
        counts = view.vocabulary.count_block(own)
        n_words = np.diff(view.vocabulary.analyzer.occurrences(own).run_bounds)
        n_known = np.ravel(counts.sum(axis=1))
        evidence = _KNOWN_WORDS * np.log((n_known + 1) / (n_words + 1) / usual_known)
        if coverage:
            evidence += coverage.log_of(view.weigh(TF_IDF_LENGTH, counts))
        return evidence

    evidence = np.concatenate(map_blocks(from_words, texts))
    confidence = scorer.probabilities(read.scores).max(axis=1)
    evidence += _CONFIDENCE * np.log(confidence / model.usual.usual_confidence)
    outside = 1 / (1 + np.exp(_STEEPNESS * (evidence - np.log(UNCOVERED))))
    return np.where(read.is_understood, outside, 1.0)
