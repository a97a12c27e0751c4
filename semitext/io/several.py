"""Several inputs that make one corpus, such as a file and the batches labeled since."""

import logging
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from semitext.io.columns import Columns, find_column, no_label_column
from semitext.io.documents import Documents, open_documents
from semitext.io.opening import open_table
from semitext.io.source import STANDARD_INPUT, Source
from semitext.io.table import ReadOptions
from semitext.io.text_file import TextFile

logger = logging.getLogger(__name__)


def open_all(
    data: Sequence[str], unlabeled: Sequence[str], options: ReadOptions, need_labels: bool
) -> list[Documents]:
    """Every input, those with labels first. All are opened before any is read through."""
    if [*data, *unlabeled].count(STANDARD_INPUT) > 1:
        raise ValueError("Standard input can be read only once. Name a file for the other -.")
    sources = [open_documents(data[0], options)]
    first = sources[0].columns
    sources += [
        open_documents(name, _options_for(name, options, first), first) for name in data[1:]
    ]
    without_labels = [source for source in sources if source.columns.label is None]
    if len(without_labels) < len(sources):
        for source in without_labels:
            logger.info("%s has no label column, so its texts are unlabeled.", source.table.name)
    elif need_labels:
        raise no_label_column(sources[0].table)
    sources.sort(key=lambda source: source.columns.label is None)
    first = sources[0].columns
    return sources + [open_documents(name, options, first, "ignored") for name in unlabeled]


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
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            table = open_table(location, attempt, first.names)
            if not table.fixed_layout and all(find_column(table, name) for name in first.text):
                return attempt
    return options


def _is_plainly_utf8(location: str) -> bool:
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        file = TextFile(Source(location), None)
        return file.encoding == "utf-8" and not file.start().isascii()
    return False
