"""Names and numbers as messages give them."""

import re
import shlex
from collections.abc import Collection


def listed(names: Collection[object], most: int = 20) -> str:
    """Names or values for a one-line message."""
    texts = [str(name) for name in list(names)[:most]]
    shown = ", ".join(repr(text if len(text) <= 40 else text[:37] + "...") for text in texts)
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def quoted(argument: str) -> str:
    """As it is typed in a shell. Double quotes work in Windows's shells too."""
    if re.fullmatch(r"[\w./:-]+", argument):
        return argument
    argument = " ".join(argument.split("\n"))
    return shlex.quote(argument) if re.search(r"""["$`!]""", argument) else f'"{argument}"'


def flag(name: str, value: str) -> str:
    return f"{name} {quoted(value)}"
