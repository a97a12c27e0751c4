"""From a file of texts and a file of labels to a desk."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from semitext.io.table import ReadOptions
from semitext.labeling.desk import Desk
from semitext.labeling.sheet import Sheet, read_sheet
from semitext.labeling.store import LAYOUT_OPTIONS, Setup, Store
from semitext.labeling.work import CARRIED, Answer, Work, checked_name
from semitext.runtime.errors import InputError
from semitext.runtime.progress import without_notes
from semitext.runtime.wording import listed

logger = logging.getLogger(__name__)


@contextmanager
def open_desk(
    data: str, labels: Path, reading: ReadOptions, classes: Sequence[str] = (), seed: int = 0
) -> Iterator[Desk]:
    """Start the work, or resume it. No other process can until the block ends."""
    classes = list(map(checked_name, classes))
    path = Path(data).resolve() if Path(data).is_file() or Path(data).is_dir() else None
    with closing(Store(labels)) as store:
        before = store.setup
        several, is_same_data = reading.multi_label or before.multi_label, path == before.data
        layout = {name: getattr(reading, name) for name in LAYOUT_OPTIONS}
        layout = {name: v for name, v in layout.items() if v != getattr(ReadOptions(), name)}
        layout = before.layout | layout if path and is_same_data else layout
        store.setup = replace(before, multi_label=several)
        work = store.load()
        reading = replace(reading, multi_label=several, **layout)
        sheet = read_sheet(data, reading, before.columns, [*work.classes, *classes], seed)
        store.setup = Setup(sheet.documents.columns, several, path, layout)
        if is_same_data:
            _check_same_texts(before, sheet, work, labels)
        elif carried := _labels_left_behind(before, sheet, work):
            logger.info("Copied %s labels from %s to %s.", f"{len(carried):,}", before.data, labels)
            store.save(replace(work, answers=carried | dict(work.answers)))
        desk = Desk(sheet, store, classes)
        try:
            yield desk
        finally:
            with desk.lock:
                desk.current_work()  # puts back any answers that an editor has just overwritten


def _check_same_texts(before: Setup, sheet: Sheet, work: Work, labels: Path) -> None:
    now = sheet.documents.columns.text
    if (
        before.columns
        and before.columns.text != now
        and work.answers.keys() - sheet.first_row.keys()
    ):
        raise InputError(
            f"The answers in {labels} are for the text in {listed(before.columns.text)}, and do "
            f"not match that in {listed(now)}. Leave out --text-column, or start afresh by giving "
            "--labels a new name."
        )


def _labels_left_behind(before: Setup, sheet: Sheet, work: Work) -> dict[str, Answer]:
    """The earlier DATA's own labels were part of the work, but are not in the labels file."""
    if not (before.data and before.columns and before.columns.label):
        return {}
    reading = ReadOptions(multi_label=before.multi_label, **before.layout)
    try:
        with without_notes():
            earlier = read_sheet(str(before.data), reading, before.columns, [], 0)
    except (OSError, ValueError) as error:
        if not sheet.given:  # otherwise it has most likely just been renamed
            logger.warning("Any labels in the earlier data are no longer used. %s", error)
        return {}
    return {
        id: Answer(earlier.text(id), labels, CARRIED)
        for id, labels in earlier.given.items()
        if id not in work.answers and id not in sheet.given
    }
