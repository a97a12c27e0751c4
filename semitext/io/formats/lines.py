"""One text a line, with or without fastText's `__label__` tags."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from semitext.io.cells import Cell
from semitext.io.recognition.text_file import TextFile
from semitext.io.source import Source
from semitext.io.table import BATCH_ROWS, Batch, ReadOptions, Table
from semitext.runtime.errors import InputError

TAG = "__label__"
_TAGGED = re.compile(rf"{TAG}(?<!\S{TAG})(\S*)[ \t]?")
_COMMENT = " __comment__"  # doccano writes these after the text


def open_lines(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    file = TextFile(source, options.encoding)
    file.require_content()
    return LinesTable(file)


class LinesTable(Table):
    """A blank line among texts is an empty text, so that row n of the output is line n."""

    fixed_layout = "one text a line"

    def __init__(self, file: TextFile) -> None:
        self.name = file.name
        self._file = file
        start = file.start()
        self.first_columns = ["text", "label"] if TAG in start else ["text"]
        if TAG in start and (name := _name_with_a_space(start.split("\n"))):
            warnings.warn(
                f"{self.name} seems to have labels with spaces, such as {name!r}. fastText's "
                "format cuts a name at its first space, and the rest joins the text. Export the "
                "labels as JSON Lines (JSONL) instead.",
                stacklevel=2,
            )

    @cached_property
    def columns(self) -> list[str]:
        tagged = any(TAG in chunk for chunk in self._file.chunks())
        return ["text", "label"] if tagged else ["text"]

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        done = 0
        for lines in self._line_batches():
            labels: list[Cell] = [None] * len(lines)
            for index in [index for index, line in enumerate(lines) if TAG in line]:
                lines[index], labels[index] = self._untag(lines[index], done + index + 1)
            done += len(lines)
            yield {name: lines if name == "text" else labels for name in columns}

    def _line_batches(self) -> Iterator[list[str]]:
        blanks = 0  # held back until a text follows: those that end the file are no rows
        for chunk in self._file.chunks():
            lines = chunk.removesuffix("\n").split("\n")
            if _COMMENT in chunk:
                lines = [line.partition(_COMMENT)[0] for line in lines]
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


def _name_with_a_space(lines: list[str]) -> str | None:
    """A label whose tag is always followed by the same few words, before the texts begin."""
    after: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
    first_words = set()
    for words in (line.split(maxsplit=8) for line in lines if line.strip()):
        if not words[0].startswith(TAG):
            first_words.add(words[0])
        elif len(words) > 2 and not words[1].startswith(TAG):
            after[words[0]].append((words[1], " ".join(words[2:])))
    for tag, starts in after.items():
        words_seen = Counter(word for word, _ in starts)
        rests = {rest for _, rest in starts}
        if min(words_seen.values()) < 3 or len(words_seen) > 5 or 2 * len(rests) < len(starts):
            continue
        # Texts may all begin with "Who". But then unlabeled ones do, and no sentence follows.
        is_new = first_words and first_words.isdisjoint(words_seen)
        if is_new or 2 * sum(rest[0].isupper() for rest in rests) > len(rests):
            return f"{tag.removeprefix(TAG)} {starts[0][0]}"
    return None
