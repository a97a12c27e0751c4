"""Long loops say here how far they are. Nothing is shown unless someone listens."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

T = TypeVar("T")


class Listener(Protocol):
    def __call__(
        self, steps: Iterable[T], description: str, total: int | None, /
    ) -> Iterable[T]: ...


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)

# Of the whole process, since a wait may begin on any of its threads.
_announcers: list[Callable[[str], None]] = []


def track(steps: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """The same steps, seen by the listener as they are taken."""
    listener = _listener.get()
    return steps if listener is None else listener(steps, description, total)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Pass every tracked loop of this thread through `listener`; None hides them."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(reason: str) -> None:
    """Say why there will be a wait whose length is not known."""
    for announcer in _announcers:
        announcer(reason)


@contextmanager
def announcing(announcer: Callable[[str], None]) -> Iterator[None]:
    _announcers.append(announcer)
    try:
        yield
    finally:
        _announcers.remove(announcer)


@contextmanager
def without_notes() -> Iterator[None]:
    """For work that trains many times on one corpus, and would say the same each time."""
    notes = logging.getLogger("semitext")
    level = notes.level
    notes.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    finally:
        notes.setLevel(level)
