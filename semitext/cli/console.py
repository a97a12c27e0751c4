"""What the user sees. Nothing here reads its text as markup, or lets it steer the terminal."""

import logging
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from functools import cache
from typing import Any

from semitext.io.cells import encodable, printable
from semitext.runtime.progress import announcing, listening


def one_line(text: Any) -> str:
    return printable(encodable(" ".join(str(text).replace("\t", " ").splitlines())))


def say(message: str) -> None:
    """One line on standard error."""
    sys.stderr.write(one_line(message) + "\n")


_say_once = cache(say)


@contextmanager
def first_training() -> Iterator[None]:
    """Shortens the wait for compiling, and explains it even in the log of a container."""
    from semitext.classify.compiling import compiling_ahead

    with announcing(_say_once), compiling_ahead():
        yield


def show(line: str = "") -> None:
    """One line of a command's result, on standard output."""
    sys.stdout.write(_for_stdout(one_line(line)) + "\n")


def _for_stdout(text: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def table_lines(header: Sequence[str], rows: Iterable[Sequence[Any]], left: int = 1) -> list[str]:
    """Aligned columns to `say` or `show`: the first `left` of them words, the rest numbers."""
    from rich.cells import cell_len

    cells = [[one_line(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, column: int) -> str:
        padding = " " * (widths[column] - cell_len(cell))
        return cell + padding if column < left else padding + cell

    return ["  ".join(map(padded, row, range(len(row)))).rstrip() for row in cells]


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    """Show the library's log and warnings as single lines, and on a terminal its progress."""
    logger, notes = logging.getLogger("semitext"), _Notes()
    level = logger.level
    logger.addHandler(notes)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(), _progress_bars():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            yield
    finally:
        logger.removeHandler(notes)
        logger.setLevel(level)


@contextmanager
def _progress_bars() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress
    from rich.console import Console

    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(file=sys.stderr, soft_wrap=True),
        transient=True,
        redirect_stdout=False,
    )

    def listener(steps: Iterable[Any], description: str, total: int | None) -> Iterator[Any]:
        if total is None and isinstance(steps, Sized):
            total = len(steps)
        task = bars.add_task(one_line(description), total=total)
        bars.start()
        try:
            for step in steps:
                yield step
                bars.advance(task)
        finally:
            bars.remove_task(task)
            if not bars.tasks:  # results may be printed next
                bars.stop()

    try:
        with listening(listener), announcing(_say_once):
            yield
    finally:
        if bars.live.is_started:
            bars.stop()
