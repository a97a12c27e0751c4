"""Values out of a TOML table, or an error that says where and what is wrong."""

import difflib
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any

from semitext.runtime.errors import InputError

Rule = tuple[Callable[..., object], str]  # a test of a value, and in words what passes it

is_text: Rule = (lambda value: isinstance(value, str) and value.strip(), "text in quotes")
_is_table: Rule = (lambda value: isinstance(value, dict), "a table")


def whole(least: int) -> Rule:
    return (lambda value: type(value) is int and value >= least, f"a whole number from {least}")


def one_of(choices: tuple[str, ...]) -> Rule:
    return (lambda value: value in choices, f"one of {', '.join(choices)}")


def suggestion(word: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."


@dataclass(frozen=True)
class TomlTable:
    values: dict[str, Any]
    place: str

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def allow(self, *keys: str) -> None:
        for key in self.values:
            if key not in keys:
                raise self.error(f"unknown key {key!r}. {suggestion(key, keys)}")

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self.values:
                raise self.error(f"the key {key!r} is missing; add it.")

    def refuse(self, keys: Iterable[str], situation: str) -> None:
        for key in keys:
            if key in self.values:
                raise self.error(f"{key!r} does not apply to {situation}; remove it.")

    def get(self, key: str, rule: Rule, default: Any = None) -> Any:
        return self._checked(key, self.values[key], rule) if key in self.values else default

    def flattened(self, key: str, rule: Rule) -> list[Any]:
        """From one value, a list, or a list of lists. Empty if the key is absent."""
        if key not in self.values:
            return []
        values = [value for row in _as_list(self.values[key]) for value in _as_list(row)]
        if not values:
            raise self.error(f"{key} is empty; give it a value.")
        return [self._checked(key, value, rule) for value in values]

    def distinct(self, key: str, rule: Rule) -> list[Any]:
        values = self.flattened(key, rule)
        if len(set(values)) < len(values):
            raise self.error(f"{key} repeats a value; give each once.")
        return values

    def table(self, key: str) -> "TomlTable":
        return TomlTable(self.get(key, _is_table, {}), f"{self.place}, {key}")

    def tables(self, key: str) -> list["TomlTable"]:
        tables = self.flattened(key, (_is_table[0], f"a [[{key}]] table"))
        return [TomlTable(table, f"{self.place}, {key} {n}") for n, table in enumerate(tables, 1)]

    def _checked(self, key: str, value: Any, rule: Rule) -> Any:
        passes, wanted = rule
        if not passes(value):
            raise self.error(f"{key} must be {wanted}, not {value!r}.")
        return value


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
