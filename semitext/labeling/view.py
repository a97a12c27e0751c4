"""What the page shows of a session, as JSON. The page only draws it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from semitext.assess.calibration import FEWEST_TO_CALIBRATE
from semitext.assess.sample import Measured
from semitext.assess.shares import is_only_bounded
from semitext.labeling.gap import about_the_gap
from semitext.labeling.messages import POOL_ROWS, Group, Guess, TestScores
from semitext.labeling.screening.session import ScreeningSession
from semitext.labeling.session import FEWEST_GROUPS, MOST_GROUPS, Card, Session
from semitext.labeling.sheet import search_terms
from semitext.labels.table import RANDOM, REVIEW
from semitext.reports.excerpts import excerpt

_CARD_CHARACTERS = 20_000
_MOST_SUSPECTS = _MOST_HITS = 50
_MOST_CONFUSIONS, _MOST_PREDICTIONS = 6, 1000
_GOOD_ENOUGH = 0.9  # an encoder seldom adds much to a higher score
SKIPPED = ""  # in place of a class to search among

Json = dict[str, Any]


def state(session: Session) -> Json:
    sheet, work, label_sets = session.sheet, session.work, session.label_sets()
    counts: Counter[str] = Counter()
    for labels, count in label_sets.items():
        counts.update(dict.fromkeys(labels, count))
    suspects = (
        _text(session, sheet.first_row[suspect.id]) | {"instead": suspect.instead}
        for suspect in session.refit.suspects
        if suspect.id in sheet.first_row
        and session.labels_of(suspect.id) == suspect.labels
        and work.classes.keys() >= set(suspect.instead)
        and not (suspect.id in work.answers and work.answers[suspect.id].picked == REVIEW)
    )
    return {
        "version": session.version,
        "name": Path(sheet.documents.table.name).name,
        "labelsFile": str(session.store.path.absolute()),
        "multiLabel": session.store.setup.multi_label,
        "find": session.progress() if isinstance(session, ScreeningSession) else None,
        "started": work.started,
        "rows": len(sheet.texts),
        "labeled": label_sets.total(),
        "labeledElsewhere": session.tally().n_elsewhere,
        "skipped": session.tally().n_skipped,
        "classes": [
            {"name": name, "count": counts[name], "keywords": words}
            for name, words in work.classes.items()
        ],
        "card": session.card and _card(session, session.card),
        "lastAction": session.last_action,
        "lastNamed": session.last_named,
        "canUndo": bool(session.history),
        "onlyRandom": session.store.setup.only_random,
        "learning": session.rest.number < session.request_number and not session.rest.problem,
        "hasModel": session.refit.has_model,
        "problem": session.rest.problem,
        "groups": _groups(session),
        "grouping": {"asked": session.n_groups, "fewest": FEWEST_GROUPS, "most": MOST_GROUPS},
        "test": session.test and _test(session.test),
        "testGap": about_the_gap(session),
        "rowsToCalibrate": FEWEST_TO_CALIBRATE,
        "acceptable": [each._asdict() for each in session.predicted.acceptable],
        "predictionsVersion": session.predictions_version,
        "encoder": _encoder(session),
        "suspects": list(islice(suspects, _MOST_SUSPECTS)),
        "finishing": session.is_finishing,
        "changedSinceFinish": session.work_at_finish is not work,
        "finished": session.finished
        and asdict(session.finished)
        | {"files": {k: str(v.absolute()) for k, v in session.finished.files.items()}}
        | {"acceptable": [each._asdict() for each in session.finished.acceptable]},
    }


def _test(test: TestScores) -> Json:
    return {
        "rows": test.n_rows,
        "skipped": test.n_skipped,
        "shares": [(name, ends, is_only_bounded(*ends)) for name, ends in test.shares.items()],
        "curve": test.curve,
        "measured": test.measured and _measured(test.measured),
    }


def _measured(measured: Measured) -> Json:
    result = measured.evaluation
    return {
        "rows": result.rows,
        "score": measured.score,
        "isWorthQuoting": measured.is_worth_quoting,
        "baseline": result.baseline and vars(result.baseline),
        "classes": list(map(vars, result.classes)),
        "seldomFound": [scores.label for scores in result.seldom_found],
        "seldomMayBeChance": any(each.may_be_mostly_found for each in result.seldom_found),
        "confusions": list(map(vars, result.confusions[:_MOST_CONFUSIONS])),
    }


def _encoder(session: Session) -> Json:
    comparison, measured = session.comparison, session.test and session.test.measured
    both = comparison.without, comparison.with_encoder
    return {
        "name": session.encoder_name,
        "isOffered": bool(
            measured and measured.is_worth_quoting and measured.evaluation.score < _GOOD_ENOUGH
        ),
        "isComparing": session.is_comparing,
        "compared": [_measured(each) for each in both if each],
        "problem": comparison.problem,
    }


class Wanted(NamedTuple):
    """The filters of the table of predictions."""

    query: str = ""
    label: str | None = None
    least: float = 0.0  # confidence
    below: float = 2.0
    surest_first: bool = True
    most: int = _MOST_HITS


def predictions(session: Session, wanted: Wanted) -> Json:
    """Of the texts with no answer. The random one on the card must not show its guess."""
    predicted, classes, card = session.predicted, session.work.classes.keys(), session.card
    sheet, terms = session.sheet, search_terms(wanted.query)
    found = sheet.containing(wanted.query) if wanted.query.strip() else sheet.first_row
    rows = [
        (id, guess, confidence)
        for id, guess, confidence in zip(
            predicted.ids, predicted.answers, predicted.confidence, strict=True
        )
        if wanted.least <= confidence < wanted.below
        and wanted.label in (None, *guess)
        and id in found
        and classes >= set(guess)
        and not (session.is_done(id) or card == (id, RANDOM))
    ]
    shown = (rows if wanted.surest_first else rows[::-1])[: min(wanted.most, _MOST_PREDICTIONS)]
    return {
        "version": session.predictions_version,
        "total": len(rows),
        "hasMore": len(shown) < min(len(rows), _MOST_PREDICTIONS),
        "drawnFrom": POOL_ROWS if len(session.sheet.shuffled) > POOL_ROWS else None,
        "rows": [
            _text(session, found[id], terms) | {"guess": guess, "confidence": confidence}
            for id, guess, confidence in shown
        ],
    }


def search(session: Session, query: str, among: str | None) -> Json:
    """The texts with all these words. `among` narrows them to one class, or to the SKIPPED."""
    found, terms = session.sheet.containing(query), search_terms(query)
    ids = list(found)
    if among == SKIPPED:
        ids = [id for id in ids if id in session.work.answers and session.labels_of(id) is None]
    elif among is not None:
        ids = [id for id in ids if among in (session.labels_of(id) or ())]
    hits = [_text(session, found[id], terms) for id in ids[:_MOST_HITS]]
    return {"total": len(ids), "hits": hits}


def _text(session: Session, row: int, words: Sequence[str] = ()) -> Json:
    """A text for a list, with these words marked. Of a long one, the part around the first."""
    text, id = session.sheet.texts[row], session.sheet.ids[row]
    found = (re.search(re.escape(word), text, re.IGNORECASE) for word in words)
    return {
        "id": id,
        "place": row,
        "row": session.sheet.row_numbers[row],
        "reference": session.sheet.references[row],
        "pieces": excerpt(text, [(*match.span(), "for") for match in found if match]),
        "labels": session.shown_labels(id),
        "skipped": session.is_done(id) and session.labels_of(id) is None,
    }


def _card(session: Session, card: Card) -> Json:
    sheet, guess = session.sheet, _guess(session, card)
    text, row = sheet.text(card.id), session.opened.get(card.id, sheet.first_row[card.id])
    return _text(session, row) | {
        "pieces": excerpt(text, guess.marks if guess else [], _CARD_CHARACTERS),
        "cut": max(len(text) - _CARD_CHARACTERS, 0),
        "copies": sheet.copies[card.id],
        "picked": card.picked,
        "details": [(name, cells[row]) for name, cells in sheet.details.items() if cells[row]],
        "guess": guess and guess.labels,
        "confidence": guess and guess.confidence,
        "likeliest": guess and guess.likeliest,
    }


def _guess(session: Session, card: Card) -> Guess | None:
    """None for a random text, where a guess would sway the test, and for a renamed class."""
    guess = None if card.picked == RANDOM else session.refit.guesses.get(card.id)
    if guess and guess.is_taught and session.labels_of(card.id) is None:
        return None  # it would repeat the answer that was just undone
    names = {*guess.labels, *dict(guess.likeliest)} if guess else set()
    return guess if session.work.classes.keys() >= names else None


def _groups(session: Session) -> list[Json] | None:
    """The groups to name. None while they are still being found."""
    if session.work.started:
        return [
            group._asdict() for group in session.offers.groups if not _is_settled(session, group)
        ]
    found = session.first_groups
    return (
        [g._asdict() for g in found.groups] if found and found.n_asked == session.n_groups else None
    )


def _is_settled(session: Session, group: Group) -> bool:
    """Texts are grouped anew as classes are added, so a group is known by most of its words."""
    shared = (set(group.words) & set(words) for words in session.work.settled_groups)
    return any(2 * len(words) > len(group.words) for words in shared)
