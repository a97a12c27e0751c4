"""Kernels: loops over arrays that are compiled on first use, or run as they are written.

Importing numba and loading machine code take longer than a small job does, even when nothing has
to be compiled. So nothing here imports numba before a kernel needs it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

_is_interpreting = ContextVar("is_interpreting", default=False)


class Kernel:
    """Releases the GIL, and keeps its machine code for the next run."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if not isinstance(function, FunctionType):
            raise TypeError(f"A kernel is a plain function, not {function!r}.")
        self.function = function
        update_wrapper(self, function)
        with suppress(OSError):
            source_of(function.__code__.co_filename)  # now, before an upgrade can replace it

    def __call__(self, *arguments: object) -> Any:
        return (self.function if _is_interpreting.get() else self.compiled)(*arguments)

    @cached_property
    def compiled(self) -> Callable[..., Any]:
        from semitext.runtime import compiler

        return compiler.for_python(self)


def kernel(function: Callable[..., Any]) -> Kernel:
    """It compiles much sooner if its caller makes the arrays, since NumPy's are compiled too."""
    return Kernel(function)


@contextmanager
def interpreting(wanted: bool = True) -> Iterator[None]:
    """Let Python run the kernels that this thread calls, some hundred times more slowly.

    Whole numbers come out the same. Others can differ in their last digits.
    """
    token = _is_interpreting.set(wanted)
    try:
        with np.errstate(over="ignore" if wanted else None):  # hashes wrap around on purpose
            yield
    finally:
        _is_interpreting.reset(token)


def is_interpreting() -> bool:
    return _is_interpreting.get()


@cache
def source_of(path: str) -> bytes:
    return Path(path).read_bytes()
