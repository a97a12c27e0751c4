"""How every command ends: a mistake or a bug in one line, an interruption in silence."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, NoReturn

import click

from semitext.cli.console import messages_on_stderr, say
from semitext.runtime.errors import OptionsError, described, show_traceback_if_asked


class Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of use, not of the alphabet

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        _buffer_stdout()
        atexit.register(gc.freeze)  # which spares a search for garbage among all that was imported
        with _clean_endings():
            return super().make_context(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with _clean_endings(), _signals_as_exits(), _seldom_collecting(), messages_on_stderr():
            return super().invoke(ctx)


@contextmanager
def _clean_endings() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError:
        raise
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "semitext"
        _fail(f"{error.format_message()} See '{command} --help'.", error.exit_code)
    except OptionsError as error:
        name = click.get_current_context().invoked_subcommand
        _fail(f"{error} See 'semitext {name} --help'.", 2)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:
        _discard_stdout()
        sys.exit(141)  # what a shell reports for a program that SIGPIPE ended
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            _discard_stdout()
            _fail("The disk is full. Free some space, or put the output and TMPDIR on another.")
        if error.errno == errno.EFBIG:
            _discard_stdout()
            _fail("The output is larger than a file may be here. Write it to another disk.")
        _flush_or_discard_stdout()
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except (click.ClickException, click.exceptions.Exit, click.Abort):
        raise
    except Exception as error:
        _fail(described(error))


def _fail(message: str, status: int = 1) -> NoReturn:
    show_traceback_if_asked()
    say(f"Error: {message}")
    sys.exit(status)


def _buffer_stdout() -> None:
    """Under PYTHONUNBUFFERED, Python drops what a full disk or a closed pipe does not take."""
    stream: Any = sys.stdout
    is_real = stream is sys.__stdout__
    if is_real and isinstance(getattr(stream, "buffer", None), io.FileIO):
        raw = io.FileIO(stream.fileno(), "w", closefd=False)
        sys.stdout = sys.__stdout__ = io.TextIOWrapper(  # type: ignore[misc]
            io.BufferedWriter(raw), stream.encoding, stream.errors, line_buffering=True
        )


def _flush_or_discard_stdout() -> None:
    try:
        sys.stdout.flush()
    except OSError:
        _discard_stdout()


def _discard_stdout() -> None:
    """Or Python would try again to write what is buffered, and complain, as it exits."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Batches of rows hold no cycles, yet would set off the garbage collector again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(50_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def _signals_as_exits() -> Iterator[None]:
    """Unwind the stack on `kill` or a closed terminal, so that temporary files are removed."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    statuses: list[int] = []

    def leave(received: int, frame: FrameType | None) -> None:
        statuses.append(128 + received)
        sys.exit(statuses[0])

    for number in numbers:
        signal.signal(number, leave)
    try:
        yield
        if statuses:  # the page's server takes an exit for a request to stop, and returns
            sys.exit(statuses[0])
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
