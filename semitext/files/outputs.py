"""The checks on a command's files, made before any long work."""

import logging
import os
import re
import stat
import sys
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, TextIO, TypeAlias

from semitext.io import cells
from semitext.io.atomic import check_writable
from semitext.io.columns import Columns
from semitext.io.documents import Documents, open_documents
from semitext.io.names import unused_path
from semitext.io.opening import holds_data, open_table
from semitext.io.source import STANDARD_INPUT
from semitext.io.table import Batch, Form, ReadOptions, Table, unused_name
from semitext.io.writing import output_format, write_table
from semitext.labels.identity import fingerprints
from semitext.runtime.errors import InputError, OptionsError
from semitext.runtime.progress import listening, without_notes
from semitext.text.strings import folded

if TYPE_CHECKING:
    from semitext.io.workbook_copy import OwnWorkbook

logger = logging.getLogger(__name__)

Location: TypeAlias = str | os.PathLike[str]

_FIRST_ROWS = 1000


def check_output(output: Path | None, inputs: Iterable[object]) -> None:
    """Refuse an output (None is standard output) that is an input, or that cannot be written."""
    written = _identity(output or sys.stdout)
    for location in (str(each) for each in inputs if isinstance(each, str | os.PathLike)):
        path = Path(location)
        if written and written == _identity(sys.stdin if location == STANDARD_INPUT else path):
            raise InputError(f"The output would overwrite the input {location}. Name another.")
        if output and path.is_dir() and path.resolve() in output.resolve().parents:
            raise InputError(f"{output} would become a text of {location}. Write it elsewhere.")
    if output is None:
        return
    if output.is_dir():
        raise IsADirectoryError(f"{output} is a folder. Name a file to write.")
    if output.exists() and not output.is_file():
        return
    try:
        check_writable(output)
    except OSError as error:
        raise OSError(
            f"Cannot write {output}: {error.strerror}. Choose a folder that exists and that you "
            "may write to."
        ) from error


def table_output(output: Location | None, inputs: Iterable[object]) -> Path | None:
    """The path to write a table to, checked."""
    path = None if output is None else Path(output)
    check_output(path, inputs)
    if path:
        output_format(path)
    return path


def workbook_output(
    table: Table, output: Location | None, inputs: Iterable[object]
) -> tuple["OwnWorkbook | None", Path | None]:
    """The workbook to copy and the path of the copy, or failing that, `table_output`."""
    from semitext.io.workbook_copy import OwnWorkbook, why_no_copy  # slow to import

    workbook = OwnWorkbook.of(table)
    if workbook is None:
        logger.warning(why_no_copy(table))
        return None, table_output(output, inputs)
    source = workbook.path
    path = Path(output or unused_path(source.with_stem, f"{source.stem}-predicted"))
    if path.suffix.lower() != source.suffix.lower():
        raise OptionsError(f"A copy of {source.name} must end in {source.suffix}. Change -o.")
    check_output(path, inputs)
    return workbook, path


def check_model_output(output: Path, inputs: Iterable[object]) -> None:
    """`check_output`, and a model replaces no table: it may hold someone's labels."""
    from semitext.estimator.model_file import is_model_file

    check_output(output, inputs)
    if output.is_file() and not is_model_file(output) and holds_data(output):
        raise InputError(
            f"{output} holds data, which the model would replace. Give -o a name such as "
            f"{output.stem}.model; to train on this file too, name it before -o."
        )


def check_no_labels_lost(output: Path | None, like: Columns | None) -> None:
    """Refuse to replace an earlier table to fill in, if it has labels."""
    if output and output.is_file() and _holds_labels(output, like):
        raise FileExistsError(f"{output} has labels, which would be lost. Name a new file.")


def _holds_labels(output: Path, like: Columns | None) -> bool:
    """Raises if there is a column of labels, and a slip of the hand keeps it from being read."""
    wanted, names = {*map(folded, (like and like.labels) or ["label"])}, []
    try:
        table = open_table(str(output), ReadOptions(), like.names if like else ())
        names = [name for name in table.first_columns if folded(name) in wanted]
        columns = (column for batch in table.batches(names) for column in batch.values())
        return bool(names) and any("".join(cells.texts(column)).strip() for column in columns)
    except InputError as error:
        if not (names or _first_line_names(output, wanted)):  # no table at all
            return False
        message = f"{output} may have labels, which would be lost. Name a new file. {error}"
        raise FileExistsError(message) from None


def _first_line_names(file: Path, columns: Iterable[str]) -> bool:
    """Whatever its delimiter is."""
    with file.open(encoding="utf-8-sig", errors="replace") as lines:
        line = folded(lines.readline(4096))
    return any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", line) for name in columns)


def check_no_batch_lost(output: Path | None, data: Table, like: Columns | None) -> None:
    """Refuse to replace a batch from `suggest` that someone has filled in."""
    if output is None or not output.is_file():
        return
    try:
        with without_notes():
            earlier = open_documents(str(output), ReadOptions(), like)
            is_filled = earlier.columns.label and _is_a_filled_batch(earlier, data)
    except InputError:
        _holds_labels(output, like)  # without texts it is no batch, but a damaged one raises
        return
    if is_filled:
        raise InputError(f"{output} has labels, which would be lost. Name a new file.")


def _is_a_filled_batch(earlier: Documents, data: Table) -> bool:
    """An earlier result may have labels too, copied from its input, and a batch may have guesses.

    But only a batch is some of the input's rows, with labels that the input lacks. A result's first
    rows mostly give it away, and reading all of them could take as long as predicting.
    """
    columns = earlier.columns

    def first_texts(table: Table) -> list[str]:
        batches = Documents(table, columns.with_label(None)).batches(quiet=True)
        return list(islice(chain.from_iterable(batch.texts for batch in batches), _FIRST_ROWS))

    if {"predicted_label", "cluster"}.isdisjoint(earlier.table.columns):
        return any(_filled_rows(earlier.table, columns).values())
    if not {*columns.text} <= {*data.columns}:
        return False
    if (first := first_texts(earlier.table)) == first_texts(data):
        return False
    in_data, marks = _filled_rows(data, columns), set(fingerprints(first).tolist())
    if 2 * len(marks & in_data.keys()) < len(marks):  # not all, since people mend typos
        return False
    filled = _filled_rows(earlier.table, columns)
    return len(filled) < len(in_data) and any(
        filled[mark] > in_data[mark] for mark in filled.keys() & in_data.keys()
    )


def _filled_rows(table: Table, columns: Columns) -> dict[int, bool]:
    """For each text's fingerprint, whether anything is written in its label columns."""
    names = [name for name in columns.labels if name in table.columns]
    filled: dict[int, bool] = {}
    for batch in Documents(table, columns.with_label(None)).batches(every_column=True, quiet=True):
        rows = zip(
            fingerprints(batch.texts).tolist(),
            *(cells.texts(batch.cells[n]) for n in names),
            strict=True,
        )
        for mark, *labels in rows:
            filled[mark] = filled.get(mark, False) or bool("".join(labels).strip())
    return filled


def _identity(file: Path | TextIO) -> tuple[int, int] | None:
    """The same for every name of one regular file."""
    try:
        status = file.stat() if isinstance(file, Path) else os.fstat(file.fileno())
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def added_columns(names: Sequence[str], existing: Sequence[str]) -> list[str]:
    """Names for the columns that a command adds, none of which the input has already."""
    added: list[str] = []
    for name in names:
        added.append(unused_name(name, [*existing, *added]))
        if added[-1] != name:
            logger.info("The input has a column %r, so the new one is %r.", name, added[-1])
    return added


def write_output(
    output: Path | None,
    columns: Sequence[str],
    batches: Iterable[Batch],
    raw: bool,
    form: Form | None = None,
) -> None:
    """`write_table`, with no progress bar among rows that may be going to the terminal."""
    with listening(None) if output is None and not _identity(sys.stdout) else nullcontext():
        write_table(output, columns, batches, raw, form)
