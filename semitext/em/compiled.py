"""How every kernel in the package is compiled."""

from collections.abc import Callable
from typing import Any

import numba

# Full fastmath assumes that nothing is infinite, and a forbidden component scores -inf.
_SAFE_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, release the GIL, and keep the machine code for the next run."""
    options: dict[str, Any] = {"nogil": True, "fastmath": _SAFE_FASTMATH, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return numba.njit(**options)(function)
