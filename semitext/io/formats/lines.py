"""One text a line, with or without fastText's `__label__` tags."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from semitext.io.table import BATCH_ROWS, Batch, Table
from semitext.io.text_file import TextFile
from semitext.runtime.errors import InputError

TAG = "__label__"
_TAGGED = re.compile(rf"{TAG}(?<!\S{TAG})(\S*)[ \t]?")


class LinesTable(Table):
    """A blank line among texts is an empty text, so that row n of the output is line n."""

    fixed_layout = "one text a line"

    def __init__(self, file: TextFile) -> None:
        self.name = file.name
        self._file = file
        self.first_columns = ["text", "label"] if TAG in file.start() else ["text"]

    @cached_property
    def columns(self) -> list[str]:
        tagged = any(TAG in chunk for chunk in self._file.chunks())
        return ["text", "label"] if tagged else ["text"]

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        done = 0
        for lines in self._line_batches():
            labels: list[Any] = [None] * len(lines)
            for index in [index for index, line in enumerate(lines) if TAG in line]:
                lines[index], labels[index] = self._untag(lines[index], done + index + 1)
            done += len(lines)
            yield {name: lines if name == "text" else labels for name in columns}

    def _line_batches(self) -> Iterator[list[str]]:
        blanks = 0  # held back until a text follows: those that end the file are no rows
        for chunk in self._file.chunks():
            lines = chunk.removesuffix("\n").split("\n")
            count = len(lines)
            while lines and not lines[-1].strip():
                lines.pop()
            if lines:
                for start in range(0, blanks, BATCH_ROWS):
                    yield [""] * min(BATCH_ROWS, blanks - start)
                blanks = 0
            blanks += count - len(lines)
            for start in range(0, len(lines), BATCH_ROWS):
                yield lines[start : start + BATCH_ROWS]

    def _untag(self, line: str, number: int) -> tuple[str, str | list[str] | None]:
        pieces = _TAGGED.split(line)
        tags = list(dict.fromkeys(pieces[1::2]))
        if line.startswith('"' + TAG) or any(not tag or "," in tag or ";" in tag for tag in tags):
            raise InputError(
                f"{self.name}, line {number}: {line[:40]!r} is not in fastText's label format. "
                f"Write {TAG}NAME, then a space, then the text."
            )
        return "".join(pieces[::2]), tags if len(tags) > 1 else next(iter(tags), None)
