"""Why a linear scorer says what it says: each word's part in a score, and each class's words."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from semitext.classify.scorer import BOILERPLATE, Scorer, View, parts_of
from semitext.classify.trained import Trained
from semitext.kept import kept
from semitext.runtime.errors import InputTypeError

# Only the commonest words can be a class's most telling.
_CANDIDATE_WORDS = 20_000

# Among an explanation's words. An encoder reads a text whole, so its part cannot be shared out.
ENCODER_PART = "(the encoder)"


@kept
@dataclass(frozen=True)
class Explanation:
    """One prediction, taken apart: `baseline` and the weights of the `words` add up to `score`.

    `score` is the linear score of `label` less the mean of the other classes', or in a
    multi-label model, its log-odds. `words` runs from most for the label to most against it. If the
    model has an encoder, its whole part is one of them, under the name "(the encoder)".
    """

    label: Hashable
    confidence: float
    score: float
    baseline: float
    words: dict[str, float]


@kept
@dataclass(frozen=True)
class TellingWord:
    """`weight` is what the word would add to its class's score as a text on its own."""

    word: str
    weight: float
    only_unlabeled: bool  # it is in no labeled text, keyword or class's name


class Place(NamedTuple):
    """A word at `text[start:stop]`, and what it adds there."""

    word: str
    start: int
    stop: int
    weight: float


def explain(model: Trained, text: str, number: int | None = None) -> Explanation:
    """Of the class with this number, by default the one that it is given."""
    if not isinstance(text, str):
        raise InputTypeError(f"explain takes one string, not {type(text).__name__}.")
    scorer = model.scorer
    (scores,), _, (known,) = scorer.read([text])
    best = int(scorer.decision.best(scores[None])[0]) if number is None else number
    weights: defaultdict[str, float] = defaultdict(float)
    for place in evidence(scorer, text, best):
        weights[place.word] += place.weight
    for added in scorer.embedded_scores([text])[1]:
        weights[ENCODER_PART] = float(scorer.decision.lead(added)[best])
    return Explanation(
        label=model.classes.tolist()[best],
        confidence=float(model.chances(scorer.probabilities(scores)[None])[0, best]),
        score=float(scorer.decision.lead(scores)[best]),
        baseline=float(scorer.decision.lead(scorer.offsets if known else scorer.log_prior)[best]),
        words=dict(sorted(weights.items(), key=lambda item: -item[1])),
    )


def evidence(scorer: Scorer, text: str, number: int) -> list[Place]:
    """Every word that moves the score of the class with this number.

    A character n-gram or a word pair is shared among the words that it covers, by their
    characters. Punctuation, which only n-grams see, counts as words of its own.
    """
    parts = parts_of([text], scorer.boilerplate)
    located = [list(_located(scorer, view, parts[view.part][0], number)) for view in scorer.views]
    words, others = located[0], [term for terms in located[1:] for term in terms]
    if others:
        if scorer.boilerplate:
            analyzer = scorer.views[0].vocabulary.analyzer
            words += [Place(*word, 0.0) for word in analyzer.locate(parts[BOILERPLATE][0])]
        words += _between(words, text)
        owner = np.full(len(text), -1)
        # Unspaced scripts have characters and their pairs as words; the shorter one wins.
        for index in np.argsort([word.start - word.stop for word in words], kind="stable"):
            owner[words[index].start : words[index].stop] = index
        added = np.zeros(len(words))
        for term in others:
            covered = owner[term.start : term.stop]
            covered = covered[covered >= 0]
            np.add.at(added, covered, term.weight / max(len(covered), 1))
        words = [
            w._replace(weight=w.weight + x) for w, x in zip(words, added.tolist(), strict=True)
        ]
    return [word for word in words if word.weight]


def _located(scorer: Scorer, view: View, text: str, number: int) -> Iterator[Place]:
    """Each occurrence of each of the view's terms, with an equal share of that term's weight."""
    counts = view.vocabulary.count_block([text])
    totals = np.zeros(counts.nnz)
    for weighting, table in view.tables.items():
        totals += (
            view.weigh(weighting, counts).data
            * scorer.decision.lead(table[counts.indices])[:, number]
        )
    shares = dict(zip(counts.indices.tolist(), (totals / counts.data).tolist(), strict=True))
    found = view.vocabulary.analyzer.locate(text)
    columns = view.vocabulary.find([term for term, _, _ in found])
    for occurrence, column in zip(found, columns.tolist(), strict=True):
        yield Place(*occurrence, shares.get(column, 0.0))


def _between(words: list[Place], text: str) -> list[Place]:
    """What is left of the text without its words and spaces."""
    rest = list(text)
    for word in words:
        rest[word.start : word.stop] = " " * (word.stop - word.start)
    return [Place(run[0], *run.span(), 0.0) for run in re.finditer(r"\S+", "".join(rest))]


def top_words(model: Trained, n: int) -> dict[Hashable, list[TellingWord]]:
    """For each class, up to `n` words that speak for it more than for any other, and often."""
    scorer, vocabulary = model.scorer, model.scorer.views[0].vocabulary
    frequency = vocabulary.document_frequency
    columns = np.argsort(-frequency, kind="stable")[:_CANDIDATE_WORDS]
    words = vocabulary.terms.spans.take(columns).strings()
    weights = scorer.decision.lead(replace(scorer, embedding=None).scores(words) - scorer.offsets)
    # By weight alone, rare names would win; by weight times frequency, "the" and "of".
    merits = scorer.decision.margins(weights) * np.cbrt(frequency[columns])[:, None]
    only_unlabeled = ~np.isin(columns, model.labeled_words)

    def telling(number: int) -> list[TellingWord]:
        good = np.flatnonzero(merits[:, number] > 0)
        best = good[np.argsort(-merits[good, number], kind="stable")[:n]]
        return [
            TellingWord(words[i], float(weights[i, number]), bool(only_unlabeled[i])) for i in best
        ]

    return {name: telling(number) for number, name in enumerate(model.classes.tolist())}
