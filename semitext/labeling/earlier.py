"""The files that were DATA before this one, such as last month's export.

The model goes on learning from their unlabeled texts. Without those it would start out worse than
the model that the user already has.
"""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from semitext.io.table import ReadOptions
from semitext.labeling.notes import EarlierData, Setup
from semitext.labeling.sheet import Sheet, read_sheet
from semitext.labeling.work import Answer, Work
from semitext.labels.table import CARRIED
from semitext.runtime.progress import without_notes
from semitext.runtime.wording import counted

logger = logging.getLogger(__name__)


def read_earlier(
    files: Sequence[EarlierData], setup: Setup, sheet: Sheet, work: Work
) -> dict[Path, Sheet]:
    """Those that can still be read."""
    sheets = {}
    for path, layout, columns in files:
        reading = ReadOptions(multi_label=setup.multi_label, **layout)
        try:
            with without_notes():
                sheets[path] = read_sheet(str(path), reading, columns, [], setup.seed)
        except (OSError, ValueError) as error:
            is_renamed = work.answers.keys() <= sheet.first_row.keys() and (
                sheet.documents.columns.label or not columns.label
            )
            if not is_renamed:
                logger.warning(
                    f"The model keeps your answers, but no longer learns from the rest of "
                    f"{path.name}, and may be less accurate. {error}"
                )
        else:
            texts = counted(len(sheets[path].shuffled), "text")
            logger.info("Building on %s: the model still learns from its %s.", path.name, texts)
    return sheets


def texts_not_in(sheet: Sheet, earlier: Iterable[Sheet]) -> list[str]:
    """Each file's in a random order. An export may well repeat the rows of the one before."""
    seen, texts = set(sheet.first_row), []
    for other in earlier:
        texts += [other.texts[row] for row in other.shuffled if other.ids[row] not in seen]
        seen.update(other.first_row)
    return texts


def labels_left_behind(earlier: Sheet, sheet: Sheet, work: Work) -> dict[str, Answer]:
    """The earlier DATA's own labels were part of the work, but are not in the labels file."""
    return {
        id: Answer(earlier.text(id), labels, CARRIED)
        for id, labels in earlier.given.items()
        if id not in work.answers and id not in sheet.given
    }
