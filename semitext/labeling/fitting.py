"""From the work so far to a classifier."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain

from semitext.assess.sample import Measured
from semitext.classify.multilabel.classifier import MultiLabelTextClassifier
from semitext.classify.text_classifier import (
    TextClassifier,
    TextModel,
    corpus_of,
    fit_corpus,
    set_scaling,
    settings_of,
    trained_of,
)
from semitext.io.keywords import words_of_name
from semitext.labeling.messages import TEST_ROWS, Assignment
from semitext.labeling.work import Answer, Words, Work
from semitext.labels.identity import Labels
from semitext.text.encoders import EncoderChoice
from semitext.text.encoders.opening import open_encoder


def labeled(assignment: Assignment, work: Work) -> dict[str, Answer]:
    """Every labeled text by its id: DATA's own first, and then the user's in their order."""
    answers = {**assignment.given, **{id: a for id, a in work.answers.items() if a.speaks}}
    return {id: answer for id, answer in answers.items() if answer.labels is not None}


def calibrate(model: TextModel, pool: list[str], measured: Measured | None) -> None:
    """From now on, its confidence is what the test has found such a confidence to be worth."""
    scorer, scaling = trained_of(model).scorer, None
    if measured and measured.calibration:
        usual = scorer.decision.confidence(scorer.probabilities(scorer.scores(pool[:TEST_ROWS])))
        scaling = measured.calibration.scaling(usual)
    set_scaling(model, scaling)


def with_encoder(assignment: Assignment, given: EncoderChoice | None) -> Assignment:
    encoder = None if given is None else open_encoder(given, assignment.pool)
    return replace(assignment, encoder=encoder)


def fit(
    assignment: Assignment, pool: list[str], answers: list[Answer], classes: Mapping[str, Words]
) -> TextModel | None:
    """None until there are classes to tell apart. An answer replaces its twin in the `pool`."""
    used = set(chain.from_iterable(answer.labels or () for answer in answers))
    keywords = {name: list(words) for name, words in classes.items() if words}
    if assignment.encoder:  # it can start from the names alone
        keywords |= {
            name: words_of_name(name) for name in classes if name not in {*used, *keywords}
        }
    model: TextModel
    model, fewest = TextClassifier(unlabeled_marker=None), 2
    if assignment.documents.multi_label:
        model, fewest = MultiLabelTextClassifier(), 1
    if len({*used, *keywords}) < fewest:
        return None
    model.set_params(
        keywords=keywords or None,
        encoder=assignment.encoder,
        use_class_names=assignment.use_class_names,
        random_state=assignment.seed,
    )
    settings, texts = settings_of(model), [answer.text for answer in answers] + pool
    labels: list[Labels | None] = [*(answer.labels for answer in answers), *[None] * len(pool)]
    fit_corpus(model, corpus_of(settings, texts, None, None, None, lambda *_: labels), settings)
    return model
