"""How every kernel in the package is compiled.

numba has no public way to change what its cache checks, so this module, and no other, uses its
private names. tests/runtime/test_compiled.py fails if they change.
"""

import hashlib
import inspect
import pickle
import zlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import caching, event, serialize
from numba.core.base import BaseContext
from numba.core.compiler import CompileResult
from numba.core.typing import Signature
from numba.extending import typeof_impl

from semitext.runtime import instructions
from semitext.runtime.compiled import Kernel, source_of
from semitext.runtime.progress import announce

# Full fastmath assumes that nothing is infinite, and a forbidden component scores -inf.
_SAFE_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": _SAFE_FASTMATH,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_INSTRUCTIONS = inspect.getsource(instructions).encode()


def for_python(kernel: Kernel) -> Callable[..., Any]:
    compiled = numba.njit(**_OPTIONS)(kernel.function)
    # Without a writable folder for the cache or a source file, each run compiles.
    with suppress(RuntimeError, OSError):
        compiled._cache = _Cache(kernel.function)
    return compiled


def awaits_compiling(kernel: Kernel) -> bool:
    """Whether it has a cache, and nothing in it."""
    cache = getattr(kernel.compiled, "_cache", None)
    return isinstance(cache, _Cache) and cache.is_empty()


@cache
def _for_kernels(kernel: Kernel) -> Callable[..., Any]:
    """It is saved within the kernel that calls it, and needs no way in from Python."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return numba.njit(**options)(kernel.function)


@typeof_impl.register(Kernel)
def _type_of_kernel(kernel: Kernel, _: object) -> types.Type:
    return numba.typeof(_for_kernels(kernel))


class _Cache(caching.FunctionCache):
    """numba's cache, which on its own looks only at the kernel's file and trusts what it reads."""

    def __init__(self, function: FunctionType) -> None:
        super().__init__(function)
        stamp = _fingerprint(function)
        self._cache_file = _CacheFile(self.cache_path, self._impl.filename_base, stamp)

    def is_empty(self) -> bool:
        with suppress(Exception):  # unpickling a damaged file can raise anything
            return not self._cache_file._load_index()
        return True

    def load_overload(self, sig: Signature, target_context: BaseContext) -> CompileResult | None:
        target_context.refresh()
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # as above
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Signature, data: CompileResult) -> None:
        with suppress(OSError):  # a full disk costs only the next run's time
            super().save_overload(sig, data)


class _CacheFile(caching.IndexDataCacheFile):
    """Each entry says what it is. numba reuses their names, and writes its index first."""

    def save(self, key: Hashable, data: tuple) -> None:
        code = serialize.dumps(data)
        super().save(key, (self._source_stamp, key, zlib.crc32(code), code))

    def load(self, key: Hashable) -> tuple | None:
        if entry := super().load(key):
            *identity, code = entry
            if identity == [self._source_stamp, key, zlib.crc32(code)]:
                return pickle.loads(code)
        return None


def _fingerprint(function: FunctionType) -> bytes:
    """A digest of all that goes into a kernel's machine code."""
    options = repr(_OPTIONS | {"fastmath": sorted(_SAFE_FASTMATH)}).encode()
    package = function.__module__.partition(".")[0]
    parts = [options, _INSTRUCTIONS, *_ingredients(function, package, set())]
    return hashlib.sha256(b"\0".join(parts)).digest()


def _ingredients(function: FunctionType, package: str, seen: set[FunctionType]) -> Iterator[bytes]:
    """The function's source file, the constants that it reads, and the same for all it calls."""
    seen.add(function)
    yield source_of(function.__code__.co_filename)
    names = sorted(_names(function.__code__))
    scope = function.__globals__
    values = [*(function.__defaults__ or ()), *(scope[name] for name in names if name in scope)]
    for module in [value for value in values if isinstance(value, ModuleType)]:
        if module.__name__.startswith(package):
            values += [vars(module)[name] for name in names if name in vars(module)]
    for value in values:
        called = getattr(value, "__wrapped__", value)  # the function in a kernel
        if isinstance(called, FunctionType):
            if called.__module__.startswith(package) and called not in seen:
                yield from _ingredients(called, package, seen)
        elif isinstance(value, np.ndarray | np.generic):
            yield value.dtype.str.encode() + value.tobytes()
        elif isinstance(value, int | float | str | bytes | tuple):
            yield repr(value).encode()


def _names(code: CodeType) -> set[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*map(_names, inner))


class _Compiling(event.Listener):
    """numba tells of each function that it compiles, and of none that it loads from its cache."""

    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("semitext"):
            announce(
                "Compiling for this processor. That takes some seconds, and is done only once."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Compiling())
