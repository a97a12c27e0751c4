"""The checks on a command's files, made before any long work."""

import os
import stat
import sys
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from semitext.cli.console import say
from semitext.io import cells
from semitext.io.atomic import check_writable
from semitext.io.columns import Columns
from semitext.io.opening import holds_data, open_table
from semitext.io.source import STANDARD_INPUT
from semitext.io.table import Batch, Form, ReadOptions, unused_name
from semitext.io.writing import output_format, write_table
from semitext.runtime.errors import InputError
from semitext.runtime.progress import listening

if TYPE_CHECKING:
    from semitext.classify.trained import Trained


def load_classifier(path: Path) -> tuple["Trained", Columns | None]:
    """The model, and the columns that it was trained on if it was trained on a file."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no model file {path}. Make one with 'semitext train'.")
    from semitext.classify.trained import Trained

    model = Trained.load(path)
    return model, Columns.from_json(model.columns) if model.columns else None


def check_output(output: Path | None, inputs: Iterable[str | Path]) -> None:
    """Refuse an output (None is standard output) that is an input, or that cannot be written."""
    written = _identity(output or sys.stdout)
    for location in inputs:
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


def check_table_output(output: Path | None, inputs: Iterable[str | Path]) -> None:
    check_output(output, inputs)
    if output:
        output_format(output)


def check_model_output(output: Path, inputs: Iterable[str | Path]) -> None:
    """`check_output`, and a model replaces no table: it may hold someone's labels."""
    from semitext.estimator.model_file import is_model_file

    check_output(output, inputs)
    if output.is_file() and not is_model_file(output) and holds_data(output):
        raise InputError(
            f"{output} holds data, which the model would replace. Give -o a name such as "
            f"{output.stem}.model; to train on this file too, name it before -o."
        )


def check_no_labels_lost(output: Path | None, like: Columns) -> None:
    """Refuse to replace an earlier table to fill in, if it has labels."""
    if output is None or not output.is_file():
        return
    labels = like.labels or ["label"]
    try:
        table = open_table(str(output), ReadOptions(), [*like.text, *labels])
        labels = [name for name in labels if name in table.columns]
        batches = table.batches(labels) if labels else ()
        columns = (batch[name] for batch in batches for name in labels)
        has_labels = any(cell.strip() for column in columns for cell in cells.texts(column))
    except InputError:  # no table at all
        return
    if has_labels:
        raise InputError(f"{output} has labels, which would be lost. Name a new file.")


def _identity(file: Path | IO[Any]) -> tuple[int, int] | None:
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
            say(f"The input has a column {name!r}, so the new one is {added[-1]!r}.")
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
