"""Values out of a TOML table, or an error that says where and what is wrong."""

import difflib
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date, time
from typing import Generic, TypeAlias, TypeGuard, TypeVar

from semitext.runtime.errors import InputError

T = TypeVar("T")
D = TypeVar("D")

Value: TypeAlias = "str | float | date | time | list[Value] | dict[str, Value]"


@dataclass(frozen=True)
class Rule(Generic[T]):
    """What a key may hold: a value of exactly one of these types, so that true is no number."""

    types: tuple[type[T], ...]
    wanted: str  # the rule in words
    holds: Callable[[T], bool] = lambda value: True

    def passes(self, value: Value) -> TypeGuard[T]:
        return any(type(value) is kind and self.holds(value) for kind in self.types)


is_text = Rule((str,), "text in quotes", lambda value: bool(value.strip()))


def whole(least: int) -> Rule[int]:
    return Rule((int,), f"a whole number from {least}", lambda value: value >= least)


def one_of(choices: tuple[str, ...]) -> Rule[str]:
    return Rule((str,), f"one of {', '.join(choices)}", lambda value: value in choices)


def suggestion(word: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."


@dataclass(frozen=True)
class TomlTable:
    values: dict[str, Value]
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

    def get(self, key: str, rule: Rule[T], default: D) -> T | D:
        return self._checked(key, self.values[key], rule) if key in self.values else default

    def flattened(self, key: str, rule: Rule[T]) -> list[T]:
        """From one value, a list, or a list of lists. Empty if the key is absent."""
        if key not in self.values:
            return []
        values = [value for row in _as_list(self.values[key]) for value in _as_list(row)]
        if not values:
            raise self.error(f"{key} is empty; give it a value.")
        return [self._checked(key, value, rule) for value in values]

    def distinct(self, key: str, rule: Rule[T]) -> list[T]:
        values = self.flattened(key, rule)
        if len(set(values)) < len(values):
            raise self.error(f"{key} repeats a value; give each once.")
        return values

    def table(self, key: str) -> "TomlTable":
        return TomlTable(self.get(key, Rule((dict,), "a table"), {}), f"{self.place}, {key}")

    def tables(self, key: str) -> list["TomlTable"]:
        tables = self.flattened(key, Rule((dict,), f"a [[{key}]] table"))
        return [TomlTable(table, f"{self.place}, {key} {n}") for n, table in enumerate(tables, 1)]

    def _checked(self, key: str, value: Value, rule: Rule[T]) -> T:
        if not rule.passes(value):
            raise self.error(f"{key} must be {rule.wanted}, not {value!r}.")
        return value


def _as_list(value: Value) -> list[Value]:
    return value if isinstance(value, list) else [value]
