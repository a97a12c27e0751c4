"""From a file of texts and a file of labels to a session."""

import logging
import shlex
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from semitext.io.names import notes_beside, plain_stem
from semitext.io.table import ReadOptions
from semitext.labeling.earlier import labels_left_behind, read_earlier, texts_not_in
from semitext.labeling.gap import about_the_gap
from semitext.labeling.notes import LAYOUT_OPTIONS, Setup, read_notes
from semitext.labeling.screening.session import ScreeningSession, check_sought
from semitext.labeling.session import Session
from semitext.labeling.sheet import Sheet, read_sheet
from semitext.labeling.store import Store
from semitext.labeling.work import Work, checked_name
from semitext.runtime.errors import InputError, OptionsError
from semitext.runtime.wording import counted, listed
from semitext.text.encoders import Encoder
from semitext.text.encoders.opening import open_encoder

logger = logging.getLogger(__name__)

NO_ENCODER = "none"


class Flags(NamedTuple):
    """The settings of the model that the user has given this time. None is as before."""

    seed: int | None = None
    encoder: str | None = None
    use_class_names: bool | None = None
    find: str | None = None  # an empty one ends the search


@contextmanager
def open_session(
    data: str,
    labels: Path,
    reading: ReadOptions,
    classes: Sequence[str] = (),
    flags: Flags = Flags(),
    only_to_read: bool = False,
) -> Iterator[Session]:
    """Start the work, or resume it. No other process can until the block ends.

    A session that is `only_to_read` keeps nobody away, and writes nothing.
    """
    classes = list(map(checked_name, classes))
    path = Path(data).resolve() if Path(data).is_file() or Path(data).is_dir() else None
    with closing(Store(labels, only_to_read)) as store:
        before = store.setup
        if before.only_random and path != before.data:  # that choice served the other file's test
            logger.info("On this file you get guesses again, and not only random texts.")
            before = replace(before, only_random=False)
        multi_label = reading.multi_label or before.multi_label
        known = next((each for each in before.every_data if each.path == path), None)
        layout = {name: getattr(reading, name) for name in LAYOUT_OPTIONS}
        layout = {name: v for name, v in layout.items() if v != getattr(ReadOptions(), name)}
        layout = known.layout | layout if known else layout
        setup = store.setup = replace(_with_flags(before, flags), multi_label=multi_label)
        work = store.load()
        if before.columns is None and any(a.picked for a in work.answers.values()):
            _note_missing_notes(store)
        check_sought(setup, work)
        reading = replace(reading, multi_label=multi_label, **layout)
        columns = known.columns if known else before.columns
        sheet = read_sheet(data, reading, columns, [*work.classes, *classes], setup.seed)
        if path == before.data:
            _check_same_texts(before, sheet, work, labels)
        encoder = None
        if setup.encoder:
            encoder = _running_encoder(setup.encoder, sheet, is_saved=not flags.encoder)
        others = [each for each in before.every_data if each.path != path]
        earlier = read_earlier(others, before, sheet, work)
        store.setup = replace(
            setup,
            columns=sheet.documents.columns,
            data=path,
            layout=layout,
            earlier=tuple(each for each in others if each.path in earlier),
        )
        left = earlier.get(before.data) if before.data else None
        if carried := left and labels_left_behind(left, sheet, work):
            logger.info("Copied %s labels from %s to %s.", f"{len(carried):,}", before.data, labels)
            work = replace(work, answers=carried | dict(work.answers))
            store.save(work)
        if len(earlier) == len(others):
            _note_lost_texts(work, [sheet, *earlier.values()], labels, data)
        kind = ScreeningSession if setup.find else Session
        session = kind(sheet, store, classes, texts_not_in(sheet, earlier.values()), encoder)
        if gap := about_the_gap(session):
            logger.warning(gap)
        try:
            yield session
        finally:
            with session.lock:
                session.current_work()  # puts back any answers that an editor has just overwritten


def labels_for(data: str) -> Path:
    """Where the labels of DATA are kept, if the user does not say."""
    path = Path(data)
    if path.is_dir():
        usual = Path(f"{path.resolve()}.labels.csv")
    elif path.is_file():
        usual = path.with_name(f"{plain_stem(path)}.labels.csv")
    elif data == "-" or data.startswith("hf:") or path.exists():
        raise OptionsError(f"{data} is not a file to keep labels beside. Add --labels FILE.csv.")
    else:
        raise FileNotFoundError(f"{data} does not exist. Check the name and the folder.")
    others = [] if usual.exists() else list(usual.parent.glob("*.labels.csv"))
    others.sort(key=lambda other: -other.lstat().st_mtime)
    for other in others:
        with suppress(InputError, OSError):
            setup, _ = read_notes(notes_beside(other))
            if path.resolve() in (each.path for each in setup.every_data):
                logger.info("Using --labels %s, as before.", other)
                return other
    if others:
        logger.info("This starts afresh. To build on earlier work, add --labels %s.", others[0])
    return usual


def _with_flags(saved: Setup, flags: Flags) -> Setup:
    """Says what is restored, and what a flag changes."""
    encoder = flags.encoder or saved.encoder
    encoder = None if encoder == NO_ENCODER else encoder
    if flags.encoder and encoder and Path(found := open_encoder(encoder).name).is_absolute():
        encoder = found  # a folder, which the next sitting may have to find from another place
    seed = saved.seed if flags.seed is None else flags.seed
    names = saved.use_class_names if flags.use_class_names is None else flags.use_class_names
    find = saved.find if flags.find is None else flags.find or None
    setup = replace(saved, seed=seed, encoder=encoder, use_class_names=names, find=find)
    if saved.columns is None:  # the first sitting
        return setup
    restored = []
    for given, usual, old, new in zip(flags, *map(_as_flags, (Setup(), saved, setup)), strict=True):
        if new != old:
            logger.info("Using %s from now on, in place of %s.", new, old)
        elif given is None and new != usual:
            restored.append(new)
    if restored := restored + ["--multi-label"] * saved.multi_label:
        logger.info("Using %s, as before.", " ".join(restored))
    if seed != saved.seed:
        logger.warning("Another seed draws other random rows, so the test starts afresh.")
    if saved.only_random:
        logger.info("Showing only random texts, as before. Change that under Progress.")
    return setup


def _as_flags(setup: Setup) -> tuple[str, str, str, str]:
    """In the order of `Flags`."""
    names = "--class-names" if setup.use_class_names else "--no-class-names"
    find = f"--find {shlex.quote(setup.find or '')}"
    return f"--seed {setup.seed}", f"--encoder {setup.encoder or NO_ENCODER}", names, find


def _running_encoder(name: str, sheet: Sheet, is_saved: bool) -> Encoder:
    """It is chosen once, for all the refits. A failure should show here, and not on the page."""
    try:
        encoder = open_encoder(name, sheet.pool)
        encoder.check_runs()
    except (InputError, OSError) as error:
        if not is_saved:
            raise
        raise InputError(
            f"This work uses --encoder {name}. To go on without it, add --encoder none. {error}"
        ) from error
    return encoder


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


def _note_missing_notes(store: Store) -> None:
    logger.warning(
        f"{store.notes_path.name} is not beside {store.path.name}. Your labels are all here, but "
        "the keywords, the order of the classes and the settings start afresh. If you still have "
        "that file, stop this command and put it there."
    )


def _note_lost_texts(work: Work, sheets: list[Sheet], labels: Path, data: str) -> None:
    if lost := set(work.answers).difference(*(sheet.first_row for sheet in sheets)):
        logger.info(
            f"{labels} has answers for {counted(len(lost), 'text')} that {data} lacks. The model "
            "still learns from them. If that is a surprise, check whether a program has changed "
            "the texts in either file."
        )
