"""What the report says about a model and some texts. No list here grows with the texts."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, combinations

import numpy as np

from semitext.assess.assessment import Assessment, Suspect, cross_validation
from semitext.assess.evaluation import ClassScores, Evaluation
from semitext.classify.explanation import TellingWord, top_words
from semitext.classify.novelty import OUTSIDE, novelty
from semitext.classify.scorer import OWN, TF_IDF_LENGTH, parts_of
from semitext.classify.shares import Interval, class_shares, leaves_out_misfits
from semitext.classify.trained import Trained
from semitext.em.rows import Array
from semitext.labels.indicator import as_matrix
from semitext.reports.excerpts import Piece, excerpt, marked_words
from semitext.text.groups import describe_group
from semitext.text.strings import as_text

_WORDS, _MANY_CLASSES = 10, 20
_EXAMPLES, _EXAMPLES_IN_ALL = 3, 240
_MOST_SUSPECTS, _MOST_MISFITS, _MOST_PAIRS = 30, 15, 8
_LEAST_GROUP, _LEAST_GROUP_SHARE, _TEXTS_TO_DESCRIBE = 20, 0.05, 10_000


@dataclass(frozen=True)
class Example:
    row: int
    pieces: list[Piece]
    guess: str  # empty if the model knows nothing of the text
    confidence: float
    others: list[str]  # the further labels that the model gives


@dataclass(frozen=True)
class ClassSummary:
    name: str
    share: Interval
    scores: ClassScores | None  # in the test, or else in cross-validation
    training_labels: int
    words: list[TellingWord]
    examples: list[Example]


@dataclass(frozen=True)
class Findings:
    rows: int
    trained_on: int  # rows whose text was labeled in training
    classes: list[ClassSummary]  # the commonest first
    by_count: Counter[int]  # the rows that are given no label, one, two, and more
    pairs: list[tuple[tuple[str, str], int]]  # the labels that are most often given together
    test: Evaluation | None  # on the labeled rows that were not trained on
    n_checked: int  # labels that the model could judge fairly
    n_suspects: int
    suspects: list[tuple[Suspect, list[Piece]]]
    n_misfits: int
    misfits: list[Example]
    misfit_words: list[str]  # if the misfits are a sizeable group
    shares_leave_out_misfits: bool


def find(assessed: Assessment) -> Findings:
    model, texts, is_known = assessed.model, assessed.texts, assessed.read.has_evidence
    classes, test = model.classes.tolist(), assessed.test()
    judged = test or cross_validation(model)
    scores = {row.label: row for row in judged.classes} if judged else {}
    shares, counts = (
        class_shares(model, texts, assessed.read),
        Counter(chain(*model.learned_labels)),
    )
    words = top_words(model, _WORDS if len(classes) <= _MANY_CLASSES else _WORDS // 2)
    n_examples = int(np.clip(_EXAMPLES_IN_ALL // len(classes), 1, _EXAMPLES))
    # A random draw, as the surest texts would flatter the model.
    fresh = np.random.default_rng(0).permutation(np.flatnonzero(~assessed.trained_on & is_known))
    given = as_matrix(assessed.answers, classes)
    summaries = [
        ClassSummary(
            as_text(name),
            shares[name],
            scores.get(as_text(name)),
            counts[name],
            words[name],
            _examples(assessed, fresh[given[fresh, number]], n_examples, number),
        )
        for number, name in enumerate(classes)
    ]
    pairs = Counter(chain(*(combinations(map(as_text, x), 2) for x in assessed.answers if x[1:])))
    suspects, n_checked = assessed.suspects()
    outside = novelty(model, texts, assessed.read)
    misfits = np.flatnonzero((outside > OUTSIDE) & ~assessed.is_labeled & ~assessed.trained_on)
    misfits = misfits[np.argsort(-outside[misfits], kind="stable")]
    return Findings(
        rows=len(texts),
        trained_on=int(assessed.trained_on.sum()),
        classes=sorted(summaries, key=lambda summary: -summary.share[0]),
        by_count=Counter(min(len(answer), 3) for answer in assessed.answers),
        pairs=pairs.most_common(_MOST_PAIRS),
        test=test,
        n_checked=n_checked,
        n_suspects=len(suspects),
        suspects=[(each, excerpt(texts[each.row], [])) for each in suspects[:_MOST_SUSPECTS]],
        n_misfits=len(misfits),
        misfits=_examples(assessed, misfits, _MOST_MISFITS),
        misfit_words=_words_of_group(model, texts, misfits[is_known[misfits]]),
        shares_leave_out_misfits=leaves_out_misfits(model),
    )


def _examples(
    assessed: Assessment, rows: Iterable[int], most: int, number: int | None = None
) -> list[Example]:
    """The first different texts: with the words of this class marked, or about their likeliest."""
    model, examples = assessed.model, dict[int, Example]()
    for row in map(int, rows):
        if len(examples) == most:
            break
        if assessed.marks[row] not in examples:
            text, probabilities = assessed.texts[row], assessed.probabilities[row]
            about = probabilities.argmax() if number is None else number
            guess = as_text(model.classes.tolist()[about]) * bool(assessed.read.has_evidence[row])
            pieces = excerpt(text, [] if number is None else marked_words(model, text, number))
            others = [name for name in map(as_text, assessed.answers[row]) if name != guess]
            examples[assessed.marks[row]] = Example(
                row, pieces, guess, probabilities[about], others
            )
    return list(examples.values())


def _words_of_group(model: Trained, texts: list[str], rows: Array) -> list[str]:
    if len(rows) < max(_LEAST_GROUP, _LEAST_GROUP_SHARE * len(texts)):
        return []
    view, step = model.scorer.views[0], -(-len(texts) // _TEXTS_TO_DESCRIBE)
    group = [texts[row] for row in rows[::step]]
    own = parts_of(group + texts[::step], model.scorer.boilerplate)[OWN]
    weights = view.weigh(TF_IDF_LENGTH, view.vocabulary.count(own))
    columns, _ = describe_group(weights, np.arange(len(group)))
    return view.vocabulary.terms.spans.take(columns).strings()
