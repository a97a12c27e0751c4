"""The user's mistakes. The command line reports any other exception as a bug."""

import os
import traceback

from semitext.kept import kept


@kept
class InputError(ValueError):
    """A mistake in the data or the settings. The message names its cause and its cure.

    It is a `ValueError`. For an argument of the wrong type, it is a `TypeError` too.
    """


@kept
class InputTypeError(InputError, TypeError):
    """An argument of the wrong type."""


@kept
class OptionsError(InputError):
    """Options that make no sense together, which the command line points to its help for."""


def described(error: Exception) -> str:
    """One line for the user, who should not search their data for a fault of ours."""
    if isinstance(error, InputError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs, or use fewer texts."
    return (
        f"This is a bug in semitext ({type(error).__name__}: {error}). Please report it, with the "
        "traceback that SEMITEXT_DEBUG=1 shows."
    )


def show_traceback_if_asked() -> None:
    """Of the exception that is being handled."""
    if os.environ.get("SEMITEXT_DEBUG", "0") not in ("", "0"):
        traceback.print_exc()
