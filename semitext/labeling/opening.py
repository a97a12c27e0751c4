"""From a file of texts and a file of labels to a session."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from semitext.io.table import ReadOptions
from semitext.labeling.session import Session
from semitext.labeling.sheet import Sheet, read_sheet
from semitext.labeling.store import LAYOUT_OPTIONS, Setup, Store
from semitext.labeling.work import Answer, Work, checked_name
from semitext.labels.table import CARRIED
from semitext.runtime.errors import InputError
from semitext.runtime.progress import without_notes
from semitext.runtime.wording import listed

logger = logging.getLogger(__name__)


@contextmanager
def open_session(
    data: str,
    labels: Path,
    reading: ReadOptions,
    classes: Sequence[str] = (),
    seed: int | None = None,
) -> Iterator[Session]:
    """Start the work, or resume it. No other process can until the block ends."""
    classes = list(map(checked_name, classes))
    path = Path(data).resolve() if Path(data).is_file() or Path(data).is_dir() else None
    with closing(Store(labels)) as store:
        before = store.setup
        multi_label, is_same_data = reading.multi_label or before.multi_label, path == before.data
        layout = {name: getattr(reading, name) for name in LAYOUT_OPTIONS}
        layout = {name: v for name, v in layout.items() if v != getattr(ReadOptions(), name)}
        layout = before.layout | layout if path and is_same_data else layout
        seed = _seed(seed, before.seed, is_resumed=before.columns is not None)
        store.setup = replace(before, multi_label=multi_label)
        work = store.load()
        reading = replace(reading, multi_label=multi_label, **layout)
        sheet = read_sheet(data, reading, before.columns, [*work.classes, *classes], seed)
        store.setup = Setup(sheet.documents.columns, multi_label, path, layout, seed)
        if is_same_data:
            _check_same_texts(before, sheet, work, labels)
        elif carried := _labels_left_behind(before, sheet, work):
            logger.info("Copied %s labels from %s to %s.", f"{len(carried):,}", before.data, labels)
            store.save(replace(work, answers=carried | dict(work.answers)))
        session = Session(sheet, store, classes)
        try:
            yield session
        finally:
            with session.lock:
                session.current_work()  # puts back any answers that an editor has just overwritten


def _seed(given: int | None, saved: int, is_resumed: bool) -> int:
    if given is None and saved:
        logger.info("Using --seed %d, as before.", saved)
    elif given not in (None, saved) and is_resumed:
        logger.warning(
            "The seed was %d. Another draws other random rows, so the test starts afresh.", saved
        )
    return saved if given is None else given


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
