"""An experiment's TOML file, checked. docs/reference.md describes the keys."""

import math
import os
import tomllib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from semitext.experiments.baselines import BASELINES
from semitext.experiments.toml_table import Rule, TomlTable, Value, is_text, one_of, whole
from semitext.io.recognition.encoding import marked_encoding
from semitext.io.table import ReadOptions
from semitext.runtime.errors import InputError

CORPORA = ("20newsgroups", "reuters", "webkb")
KINDS = ("auto", "em", "nb", *BASELINES)

_COMMON_KEYS = ("title", "seed", "trials", "labeled", "unlabeled", "method")
_CORPUS_KEYS = ("corpus", "topics", "unlabeled_weight")
_COLUMN_KEYS = ("text_column", "label_column", "unlabeled_marker")
_FILE_KEYS = ("file", *_COLUMN_KEYS, "encoding", "delimiter", "header", "sheet")
_METHOD_KEYS = ("name", "kind", "trials", "published")

_DELIMITER = Rule((str,), "one character in quotes", lambda value: len(value) == 1)
_SEED = Rule((int,), "a whole number from 0 to 4294967295", lambda value: 0 <= value < 2**32)
_WEIGHT = Rule[float]((int, float), "a number from 0", lambda value: 0 <= value < math.inf)
_SETTINGS: dict[str, Rule] = {"unlabeled_weight": _WEIGHT, "negative_components": whole(1)}


class Point(NamedTuple):
    """One place in the experiment's grid. None where the config has no such axis."""

    labeled: int
    unlabeled: int | None
    topic: str | None
    unlabeled_weight: float | None

    @property
    def axes(self) -> dict[str, float | str]:
        return {axis: value for axis, value in self._asdict().items() if value is not None}


@dataclass(frozen=True)
class Method:
    name: str
    kind: str
    trials: int
    settings: dict[str, float | str] = field(default_factory=dict)
    best_on_test: dict[str, list[float]] = field(default_factory=dict)  # one setting at most
    published: list[float] = field(default_factory=list)  # one a point, NaN if unknown; or none


@dataclass(frozen=True)
class Config:
    name: str
    title: str
    corpus: str | None
    file: Path | None
    read_options: ReadOptions
    seed: int
    labeled: list[int]  # empty if a file's size is to decide
    unlabeled: list[int]
    topics: list[str]
    unlabeled_weight: list[float]
    methods: list[Method] = field(default_factory=list)

    @property
    def points(self) -> list[Point]:
        axes: list[Sequence[float | str | None]] = [
            self.unlabeled,
            self.topics,
            self.unlabeled_weight,
        ]
        return list(map(Point._make, product(self.labeled, *(axis or [None] for axis in axes))))


def read_config(path: Path) -> Config:
    top = TomlTable(_parse(path), str(path))
    top.allow(*_COMMON_KEYS, *_CORPUS_KEYS, *_FILE_KEYS)
    corpus, file = top.get("corpus", one_of(CORPORA), None), top.get("file", is_text, None)
    if (corpus is None) == (file is None):
        raise top.error(f"give either corpus ({', '.join(CORPORA)}) or file, your own data.")
    top.refuse(_FILE_KEYS if corpus else _CORPUS_KEYS, "a corpus" if corpus else "a file")
    if corpus:
        top.require("labeled", "unlabeled", "method", *(["topics"] if corpus == "reuters" else []))
    if corpus != "reuters":
        top.refuse(["topics"], str(corpus))
    config = Config(
        name=path.stem,
        title=top.get("title", is_text, path.stem),
        corpus=corpus,
        # Unlike pathlib, this leaves an unknown ~user to be reported as a missing file.
        file=path.parent / os.path.expanduser(file) if file else None,  # noqa: PTH111
        read_options=ReadOptions(
            text_columns=tuple(top.distinct("text_column", is_text)),
            label_column=top.get("label_column", is_text, None),
            unlabeled_markers=tuple(top.distinct("unlabeled_marker", is_text)),
            encoding=top.get(
                "encoding", Rule((str,), 'an encoding such as "cp1252"', _is_encoding), None
            ),
            header=top.get("header", Rule((bool,), "true or false"), True),
            sheet=top.get("sheet", is_text, None),
            delimiter=top.get("delimiter", _DELIMITER, None),
        ),
        seed=top.get("seed", _SEED, 0),
        labeled=top.distinct("labeled", whole(2)),
        unlabeled=top.distinct("unlabeled", whole(0)),
        topics=top.distinct("topics", is_text),
        unlabeled_weight=top.distinct("unlabeled_weight", _WEIGHT),
    )
    trials = top.get("trials", whole(1), 10 if corpus else 5)
    tables = top.tables("method") or [
        TomlTable({"kind": kind}, str(path)) for kind in ("auto", "linear_svm", "self_training_sgd")
    ]
    methods = [_method(table, config, trials) for table in tables]
    name, times = Counter(method.name for method in methods).most_common(1)[0]
    if times > 1:
        raise top.error(f"{times} methods are called {name!r}; give each a name of its own.")
    return replace(config, methods=methods)


def _parse(path: Path) -> dict[str, Value]:
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}; name an experiment's TOML file.")
    data = path.read_bytes()
    try:
        return tomllib.loads(data.decode(marked_encoding(data) or "utf-8").lstrip("\ufeff"))
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as that.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not TOML: {error}. For a learning curve of your data, write a config "
            'with the line file = "DATA".'
        ) from None


def _method(table: TomlTable, config: Config, trials: int) -> Method:
    table.allow(*_METHOD_KEYS, *_SETTINGS, "best_on_test")
    table.require("kind")
    kind = table.get("kind", one_of(KINDS), "")
    usable = {
        "unlabeled_weight": config.corpus and kind == "em" and not config.unlabeled_weight,
        "negative_components": config.corpus == "reuters" and kind in ("em", "nb"),
    }
    on_test = table.table("best_on_test")
    on_test.allow(*_SETTINGS)
    for part in (table, on_test):
        part.refuse([key for key in usable if not usable[key]], f"{kind!r} in this experiment")
    settings = {
        key: table.get(key, _or_cv(rule), "cv")
        for key, rule in _SETTINGS.items()
        if key in table.values
    }
    best_on_test = {key: on_test.distinct(key, _SETTINGS[key]) for key in on_test.values}
    if len(best_on_test) > 1 or best_on_test.keys() & settings.keys():
        raise on_test.error("name one setting, which the method does not also fix.")
    published = table.flattened("published", Rule[float]((int, float), "a number"))
    if published and len(published) != len(config.points):
        raise table.error(
            f"published has {len(published)} values; give one for each of the experiment's "
            f"{len(config.points)} points."
        )
    name, trials = table.get("name", is_text, kind), table.get("trials", whole(1), trials)
    return Method(name, kind, trials, settings, best_on_test, published)


def _is_encoding(value: str) -> bool:
    try:
        "a".encode(value)
    except (LookupError, ValueError):
        return False
    return True


def _or_cv(rule: Rule[float]) -> Rule[float | str]:
    wanted = f'{rule.wanted}, or "cv"'
    return Rule((*rule.types, str), wanted, lambda value: value == "cv" or rule.passes(value))
