"""The page's work as `train` and `report` take it up, so that all three give one figure."""

import logging
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from semitext.assess.assessment import Assessment
from semitext.assess.sample import Measured
from semitext.classify.text_classifier import TextModel, settings_of
from semitext.classify.trained import Trained
from semitext.estimator.typing import EncoderChoice
from semitext.io.documents import Documents, open_documents
from semitext.io.names import notes_beside
from semitext.io.table import ReadOptions
from semitext.labeling.fitting import labeled, with_encoder
from semitext.labeling.gap import about_the_gap
from semitext.labeling.messages import Assignment
from semitext.labeling.notes import Setup, read_notes
from semitext.labeling.opening import NO_ENCODER, Flags, open_session
from semitext.labeling.suspects import in_rows, suspects_among
from semitext.labeling.test_set import TestSet
from semitext.labeling.work import Answer, Work
from semitext.labels.identity import fingerprints
from semitext.reports.findings import FromThePage
from semitext.runtime.errors import InputError
from semitext.runtime.progress import without_notes
from semitext.runtime.wording import listed

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class SavedWork:
    setup: Setup
    assignment: Assignment
    work: Work

    @classmethod
    def among(cls, inputs: Sequence[str], reading: ReadOptions) -> "SavedWork | None":
        """If the inputs are just a file that has been the page's DATA, and its labels file."""
        if len(inputs) != 2 or not (labels := Path(inputs[1])).is_file():
            return None
        # Whatever is wrong with the inputs, the command says it in its own words.
        with suppress(InputError):
            (setup, _), data = read_notes(notes_beside(labels)), Path(inputs[0]).resolve()
            last = setup.columns
            # The last file's own labels reach the labels file only when the page leaves that file.
            if data in (each.path for each in setup.earlier) and last and last.label:
                logger.warning(
                    "The labeling page has moved on to %s. For its settings and its test, name "
                    "that file instead, or first open %s with semitext label again.",
                    setup.data,
                    inputs[0],
                )
                return None
            is_known = data in (each.path for each in setup.every_data)
            if is_known and setup.multi_label == reading.multi_label:
                flags = Flags(encoder=NO_ENCODER)
                with (
                    without_notes(),
                    open_session(inputs[0], labels, reading, (), flags, only_to_read=True) as read,
                ):
                    setup = replace(read.store.setup, encoder=setup.encoder)
                    saved, gap = cls(setup, read.assignment(), read.work), about_the_gap(read)
                if gap:
                    logger.warning(gap)
                return saved
        return None

    @property
    def keywords(self) -> dict[str, list[str]]:
        return {name: list(words) for name, words in self.work.classes.items() if words}

    def encoder(self, given: EncoderChoice) -> EncoderChoice:
        if given is None and self.setup.encoder:
            logger.info("Using --encoder %s, as the labeling page did.", self.setup.encoder)
            return self.setup.encoder
        return None if given == NO_ENCODER else given

    def uses_class_names(self, given: bool) -> bool:
        if given and not self.setup.use_class_names:
            logger.info("Using --no-class-names, as the labeling page did.")
        return given and self.setup.use_class_names

    def earlier_texts(self) -> list[Documents]:
        if not self.assignment.earlier:  # an export may repeat all the rows of the one before
            return []
        names = listed([each.path.name for each in self.setup.earlier])
        logger.info("Also reading the texts of %s, as the labeling page did.", names)
        return [
            open_documents(str(path), ReadOptions(**layout), columns, "ignored")
            for path, layout, columns in self.setup.earlier
        ]

    def measured(
        self, keywords: Mapping[Hashable, list[str]], encoder: EncoderChoice, use_class_names: bool
    ) -> Measured | None:
        """The page's test, of a model with these settings."""
        classes = dict.fromkeys(self.work.classes, tuple[str, ...]())
        classes |= {str(name): tuple(words) for name, words in keywords.items()}
        with without_notes():
            assignment = with_encoder(self.assignment, encoder)
            test_set = TestSet(replace(assignment, use_class_names=use_class_names))
            measured = test_set.measured(replace(self.work, classes=classes))
        return measured if measured and measured.is_worth_quoting else None

    def for_the_report(self, model: TextModel, assessed: Assessment) -> FromThePage | None:
        """None unless the page's test is a test of this model."""
        trained, answers = assessed.model, labeled(self.assignment, self.work)
        if trained.method != "auto" or model.distill or trained.decision.favoured():
            return None
        if not _has_learned_just(trained, [*answers.values()]):
            logger.info(
                "The model was trained on other labels than the labeling page has now, so the "
                "report lacks the page's test. To get that, train on these two files first."
            )
            return None
        settings = settings_of(model)
        measured = self.measured(settings.keywords, settings.encoder, model.use_class_names)
        suspects = in_rows(suspects_among(trained, answers), assessed.texts)
        return FromThePage.of(assessed, measured, suspects, self.work.classes)


def _has_learned_just(model: Trained, answers: list[Answer]) -> bool:
    """Copies of a text may have other labels too, of which the page keeps the commonest."""
    marks = model.labels.fingerprints.tolist()
    own = fingerprints(answer.text for answer in answers).tolist()
    learned = set(zip(marks, map(frozenset, model.learned_labels), strict=True))
    given = set(zip(own, (frozenset(answer.labels or ()) for answer in answers), strict=True))
    return set(marks) == set(own) and given <= learned
