"""What the report says about a model and some texts. No list here grows with the texts."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import chain, combinations

import numpy as np

from semitext.assess.assessment import Assessment, Suspect, cross_validation
from semitext.assess.calibration import Acceptable
from semitext.assess.evaluation import Baseline, ClassScores, Evaluation
from semitext.assess.sample import Measured
from semitext.assess.shares import is_only_bounded
from semitext.classify.explanation import TellingWord, top_words
from semitext.classify.novelty import OUTSIDE, novelty
from semitext.classify.scorer import OWN, TF_IDF_LENGTH, parts_of
from semitext.classify.shares import Interval, class_shares, leaves_out_misfits
from semitext.classify.trained import Trained
from semitext.em.rows import Array
from semitext.labels.indicator import as_matrix
from semitext.reports.excerpts import Piece, excerpt, marked_words
from semitext.text.groups import describe_group
from semitext.text.stop_words import is_content_word
from semitext.text.strings import as_text

_WORDS, _MANY_CLASSES = 10, 20
_EXAMPLES, _EXAMPLES_IN_ALL = 3, 240
_MOST_SUSPECTS, _MOST_MISFITS, _MOST_PAIRS, _MOST_CURVES = 30, 15, 8, 4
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
    rows: int  # that have it, from the user or else from the model
    scores: ClassScores | None  # in the test, or else in cross-validation
    training_labels: int
    words: list[TellingWord]
    examples: list[Example]

    @property
    def share_is_only_bounded(self) -> bool:
        return is_only_bounded(*self.share)


@dataclass(frozen=True)
class PrecisionRecall:
    """Of a class that is sought or weighted. An interval starts with its value."""

    name: str
    points: list[tuple[float, float]]  # recall and precision
    recall: Interval  # at the model's cut
    precision: Interval | None
    found: int
    examples: int
    by_chance: float  # the precision of a random order
    is_tested: bool  # or else it is cross-validated


@dataclass(frozen=True)
class Findings:
    rows: int  # with a text
    n_empty: int
    n_empty_in_test: int  # which counts them, as `evaluate` does
    trained_on: int  # rows whose text was labeled in training
    classes: list[ClassSummary]  # the commonest first
    by_count: Counter[int]  # the rows that are given no label, one, two, and more
    pairs: list[tuple[tuple[str, str], int]]  # the labels that are most often given together
    test: Evaluation | None  # on the labeled rows that were not trained on
    estimate_baseline: Baseline | None  # of the cross-validation
    seldom_found: list[ClassScores]
    unknown: list[str]  # classes in the test that the model lacks
    curves: list[PrecisionRecall]
    n_checked: int  # labels that the model could judge fairly
    n_suspects: int
    suspects: list[tuple[Suspect, list[Piece]]]
    n_misfits: int
    misfits: list[Example]
    misfit_words: list[str]  # if the misfits are a sizeable group
    shares_leave_out_misfits: bool


@dataclass(frozen=True)
class FromThePage:
    """What the labeling page has told the user, which its report must not contradict."""

    measured: Measured | None
    suspects: list[Suspect]
    acceptable: list[Acceptable]
    unused: list[str]  # the page's classes that the model lacks

    @classmethod
    def of(
        cls,
        assessed: Assessment,
        measured: Measured | None,
        suspects: list[Suspect],
        classes: Iterable[str],
    ) -> "FromThePage":
        left, acceptable = assessed.probabilities[assessed.is_left_to_the_model], []
        if measured and measured.calibration and len(left):
            acceptable = measured.calibration.acceptable(assessed.model.confidence(left))
        quoted = measured if measured and measured.is_worth_quoting else None
        learned = assessed.model.classes.tolist()
        return cls(quoted, suspects, acceptable, [name for name in classes if name not in learned])


def find(assessed: Assessment, page: FromThePage | None = None) -> Findings:
    model, texts, is_known = assessed.model, assessed.texts, assessed.read.has_evidence
    measured = page.measured if page else None
    classes, test = model.classes.tolist(), measured.evaluation if measured else assessed.test()
    folds = cross_validation(model)
    judged = test or folds
    scores = {row.label: row for row in judged.classes} if judged else {}
    shares = (
        dict(measured.shares.items()) if measured else class_shares(model, texts, assessed.read)
    )
    in_training = Counter(chain(*model.learned_labels))
    final = assessed.final_labels()
    in_rows = Counter(chain(*final))
    words = _content_words(model, _WORDS if len(classes) <= _MANY_CLASSES else _WORDS // 2)
    n_examples = int(np.clip(_EXAMPLES_IN_ALL // len(classes), 1, _EXAMPLES))
    # A random draw, as the surest texts would flatter the model.
    fresh = np.random.default_rng(0).permutation(np.flatnonzero(~assessed.trained_on & is_known))
    given = as_matrix(assessed.answers, classes)
    summaries = [
        ClassSummary(
            as_text(name),
            shares[name],
            in_rows[name],
            scores.get(as_text(name)),
            in_training[name],
            words[name],
            _examples(assessed, fresh[given[fresh, number]], n_examples, number),
        )
        for number, name in enumerate(classes)
    ]
    pairs = Counter(chain(*(combinations(sorted(map(as_text, x)), 2) for x in final if x[1:])))
    suspects, n_checked = assessed.suspects()
    suspects = page.suspects if page else suspects
    outside = novelty(model, texts, assessed.read)
    misfits = np.flatnonzero((outside > OUTSIDE) & assessed.is_left_to_the_model)
    misfits = misfits[np.argsort(-outside[misfits], kind="stable")]
    return Findings(
        rows=len(final),
        n_empty=len(texts) - len(final),
        n_empty_in_test=0 if measured else int((assessed.is_tested & ~assessed.has_text).sum()),
        trained_on=int((assessed.trained_on & assessed.has_text).sum()),
        classes=sorted(summaries, key=lambda summary: -summary.share[0]),
        by_count=Counter(min(len(labels), 3) for labels in final),
        pairs=pairs.most_common(_MOST_PAIRS),
        test=test,
        estimate_baseline=folds.baseline if folds else None,
        seldom_found=judged.seldom_found if judged else [],
        unknown=sorted(scores.keys() - {*map(as_text, classes)}),
        curves=_curves(model, test),
        n_checked=n_checked,
        n_suspects=len(suspects),
        suspects=[(each, excerpt(texts[each.row], [])) for each in suspects[:_MOST_SUSPECTS]],
        n_misfits=len(misfits),
        misfits=_examples(assessed, misfits, _MOST_MISFITS),
        misfit_words=_words_of_group(model, texts, misfits[is_known[misfits]]),
        shares_leave_out_misfits=leaves_out_misfits(model) and not measured,
    )


def _content_words(model: Trained, n: int) -> dict[Hashable, list[TellingWord]]:
    return {
        name: ([each for each in words if is_content_word(each.word)] or words)[:n]
        for name, words in top_words(model, 3 * n).items()
    }


def _curves(model: Trained, test: Evaluation | None) -> list[PrecisionRecall]:
    if test and test.favoured:
        return [
            PrecisionRecall(
                c.label,
                ranking.curve,
                (c.recall, *c.recall_interval),
                (c.precision, *c.precision_interval) if c.given else None,
                c.found,
                c.support,
                c.support / test.rows,
                is_tested=True,
            )
            for ranking in test.favoured[:_MOST_CURVES]
            for c in [test.scores_of(ranking.label)]
        ]
    if not ((e := model.finding) and e.recall):
        return []
    name = as_text(model.classes.tolist()[model.decision.favoured()[0]])
    counts = e.n_found, e.n_examples
    return [PrecisionRecall(name, e.curve, e.recall, e.precision, *counts, e.share[0], False)]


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
            sure = model.chances(probabilities[None])[0, about]
            examples[assessed.marks[row]] = Example(row, pieces, guess, sure, others)
    return list(examples.values())


def _words_of_group(model: Trained, texts: list[str], rows: Array) -> list[str]:
    if len(rows) < max(_LEAST_GROUP, _LEAST_GROUP_SHARE * len(texts)):
        return []
    view, step = model.scorer.views[0], -(-len(texts) // _TEXTS_TO_DESCRIBE)
    group = [texts[row] for row in rows[::step]]
    own = parts_of(group + texts[::step], model.scorer.boilerplate)[OWN]
    weights = view.weigh(TF_IDF_LENGTH, view.vocabulary.count(own))
    columns, _ = describe_group(weights, np.arange(len(group)))
    words = view.vocabulary.terms.spans.take(columns).strings()
    return list(filter(is_content_word, words)) or words
