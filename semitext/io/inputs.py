"""Several inputs that make one corpus, such as a file and the batches labeled since."""

import json
import logging
import warnings
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from semitext.io.cells import texts
from semitext.io.choosing.choice import no_label_column
from semitext.io.choosing.exports import OWN_ANSWERS
from semitext.io.columns import Columns, find_column, find_field, require_column
from semitext.io.documents import Documents, documents_of, noted, open_documents
from semitext.io.multilabel.detection import with_notations
from semitext.io.names import ANSWER_COLUMNS, notes_beside
from semitext.io.opening import open_table
from semitext.io.recognition.encoding import UTF8_AND_CP1252, guess_encoding
from semitext.io.recognition.text_file import TextFile
from semitext.io.source import STANDARD_INPUT, Source
from semitext.io.table import ReadOptions, Table
from semitext.labels.identity import label_key
from semitext.labels.table import LabelTable, Statements
from semitext.runtime.errors import InputError
from semitext.runtime.progress import without_notes
from semitext.text.strings import as_text, folded

logger = logging.getLogger(__name__)


def open_all(
    data: Sequence[str],
    unlabeled: Sequence[str],
    options: ReadOptions,
    need_labels: bool,
    remembered: Columns | None = None,
    classes: Iterable[Hashable] = (),
) -> list[Documents]:
    """Every input, those with labels first. All are opened before any is read through.

    `remembered` and `classes` are those of a model, if there is one.
    """
    if [*data, *unlabeled].count(STANDARD_INPUT) > 1:
        raise InputError("Standard input can be read only once. Name a file for the other -.")
    classes = list(classes)
    answers = {name: _open_answers(name, options.multi_label) for name in data[1:]}
    for name in filter(answers.get, answers):
        remembered = remembered or _columns_when_labeled(name, options.multi_label)
    sources = [_open(data[0], options, remembered)]
    first = remembered or sources[0].columns
    sources += [answers[n] or _open(n, _options_for(n, options, first), first) for n in data[1:]]
    if options.label_column is None:
        if not any(source.columns.label for source in sources):
            sources = _with_likely_labels(sources, need_labels)
        sources = _with_agreed_labels(sources, remembered, classes)
    elif not any(source.columns.label for source in sources) and not sources[0].table.fixed_layout:
        require_column(sources[0].table, options.label_column, "--label-column")
    for source in sources[1:] if sources[0].columns.label else ():
        _warn_of_unread_labels(source, sources[0])
    without_labels = [source for source in map(noted, sources) if source.columns.label is None]
    if len(without_labels) < len(sources):
        for source in without_labels:
            logger.info("%s has no label column, so its texts are unlabeled.", source.table.name)
    elif need_labels:
        raise no_label_column(sources[0].table, sources[0].columns, sources[0].export)
    if options.multi_label:
        sources = with_notations(sources, options.label_separators, classes)
    sources.sort(key=lambda source: source.columns.label is None)
    first = columns_of_data(sources)
    return sources + [open_documents(name, options, first, "ignored") for name in unlabeled]


def read_all(sources: Sequence[Documents]) -> tuple[list[str], LabelTable, list[int]]:
    """Every row's text, what the rows say of their labels, and each input's number of rows."""
    every_text: list[str] = []
    statements: list[Statements] = []
    sizes = [0] * len(sources)
    for file, source in enumerate(sources):
        for batch in source.batches():
            every_text += batch.texts
            statements += source.statements(batch, file)
            sizes[file] += len(batch.texts)
    return every_text, LabelTable.of_rows(every_text, statements), sizes


def columns_of_data(sources: Sequence[Documents]) -> Columns:
    """The columns to expect in further inputs like these."""
    return next((s for s in sources if s.export != OWN_ANSWERS), sources[0]).columns


def _warn_of_unread_labels(source: Documents, first: Documents) -> None:
    """`suggest` adds a column `label` if it is not told which column has the labels."""
    column = find_column(source.table, "label")
    if column and column not in source.columns.names and not find_column(first.table, column):
        filled = (cell.strip() for b in source.table.batches([column]) for cell in texts(b[column]))
        if count := sum(map(bool, filled)):
            warnings.warn(
                f"{source.table.name} has {count:,} values in its column {column!r}, which is not "
                f"read. If they are labels, move them to a column {first.columns.label!r}.",
                stacklevel=2,
            )


def open_answers_table(path: Path) -> Table:
    """If it is still as semitext wrote it, nothing is guessed: its texts could mislead a guess."""
    header = ",".join(ANSWER_COLUMNS).encode()
    if not Source(str(path)).first_bytes(len(header) + 3).removeprefix(BOM_UTF8).startswith(header):
        return open_table(str(path), ReadOptions())
    content = path.read_bytes()
    valid = content.decode(errors="ignore")
    encoding: str | None = "utf-8"
    if valid.encode() != content:
        # Excel reads UTF-8 that has no byte-order mark as cp1252, and adds what is typed in that.
        is_mixed = not valid.isascii() and guess_encoding(content) in ("utf-8", "cp1252")
        encoding = UTF8_AND_CP1252 if is_mixed else None
    return open_table(str(path), ReadOptions(delimiter=",", encoding=encoding))


def _open_answers(location: str, multi_label: bool) -> Documents | None:
    """A table of labels that semitext wrote, if this is one. The data's flags are not about it."""
    if not Path(location).is_file():
        return None
    with suppress(InputError), warnings.catch_warnings(action="ignore"), without_notes():
        table = open_answers_table(Path(location))
        if tuple(table.first_columns[:3]) == ANSWER_COLUMNS:
            return Documents(table, Columns(("text",), "label"), OWN_ANSWERS, multi_label)
    return None


def _columns_when_labeled(answers: str, multi_label: bool) -> Columns | None:
    """The data's columns as the labeling page read them, so that the answers meet their rows."""
    try:
        notes = json.loads(notes_beside(Path(answers)).read_bytes())
        columns, was_multi_label = Columns.from_json(notes["columns"]), notes["multi_label"]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    if was_multi_label and not multi_label:
        raise InputError(f"In {answers}, a text may have several labels. Add --multi-label.")
    return columns


def _open(location: str, options: ReadOptions, like: Columns | None) -> Documents:
    """A file may lack the label column that the flag names, for another may have it."""
    table = open_table(location, options, like.names if like else ())
    if options.label_column and not table.fixed_layout:
        texts_only = documents_of(table, options, like, "ignored")
        if not find_field(table, options.label_column, texts_only.export.readers):
            return texts_only
    return documents_of(table, options, like, "optional")


def _with_likely_labels(sources: list[Documents], is_needed: bool) -> list[Documents]:
    """Inputs that point to different columns have not shown which one holds the labels."""
    guessed = [source.with_likely_label(is_needed) for source in sources]
    names = {folded(source.columns.label) for source in guessed if source.columns.label}
    return guessed if len(names) == 1 else sources


def _with_agreed_labels(
    sources: list[Documents], remembered: Columns | None, classes: list[Hashable]
) -> list[Documents]:
    """Drop a label column that was only a guess, if surer ones have other classes than it."""
    sure_name = (remembered and remembered.label) or "label"
    # A batch from a pool has the pool's columns too, and so may have followed its guess.
    sources = [_relabeled(source, sure_name) for source in sources]
    guessed = [source for source in sources if is_guess(source, sure_name)]
    sure = [source for source in sources if source.columns.label and source not in guessed]
    if not guessed or not (sure or classes):
        return sources
    known = sum(map(_label_counts, sure), Counter(label_key(as_text(name)) for name in classes))
    for source in guessed:
        counts = _label_counts(source)
        # A first few labels may name only some of the column's classes.
        if known and not (_mostly_among(counts, known) or known.keys() <= counts.keys()):
            message = "%s: the column %r has other values than the classes, and is not used."
            logger.info(message, source.table.name, source.columns.label)
            sources[sources.index(source)] = replace(
                source, columns=source.columns.with_label(None)
            )
    return sources


def _mostly_among(counts: Counter[str], known: Counter[str]) -> bool:
    return 2 * sum(counts[key] for key in known) >= counts.total()


def _relabeled(source: Documents, name: str) -> Documents:
    column = is_guess(source, name) and find_column(source.table, name)
    if column and column not in source.columns.text:
        return replace(source, columns=source.columns.with_label(column))
    return source


def is_guess(source: Documents, sure_name: str = "label") -> bool:
    """Whether its label column was chosen by anything less than its name or its tool."""
    label = source.columns.label
    sure = (sure_name.casefold(), "label", (source.export.label or "").casefold())
    return label is not None and label.casefold() not in sure


def _label_counts(source: Documents) -> Counter[str]:
    batches = replace(source, multi_label=True).batches(quiet=True)
    counts = Counter(name for batch in batches for row in batch.labels for name in row or ())
    keys: Counter[str] = Counter()
    for name, count in counts.items():
        keys[label_key(name)] += count
    return keys


def _options_for(location: str, options: ReadOptions, first: Columns) -> ReadOptions:
    """The options, less those that a file with a plain header of the first's columns lacks.

    A batch from `suggest` is such a file, however odd the one that it came from.
    """
    if not Path(location).is_file():
        return options
    if options.encoding and _is_plainly_utf8(location):
        options = replace(options, encoding=None)
    if options.header and options.delimiter is None and options.sheet is None:
        return options
    plain = replace(options, header=True, delimiter=None)
    for attempt in (plain, replace(plain, sheet=None)):
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            table = open_table(location, attempt, first.names)
            if not table.fixed_layout and all(find_column(table, name) for name in first.text):
                return attempt
    return options


def _is_plainly_utf8(location: str) -> bool:
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        file = TextFile(Source(location), None)
        return file.encoding == "utf-8" and not file.start().isascii()
    return False
