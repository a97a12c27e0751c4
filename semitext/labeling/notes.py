"""The JSON file beside the answers: the classes, and every setting that shapes the work."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from semitext.io.columns import Columns
from semitext.labeling.work import Work
from semitext.runtime.errors import InputError

FORMAT = 2
LAYOUT_OPTIONS = ("sheet", "encoding", "delimiter", "header", "split", "label_separators")

LayoutOptions: TypeAlias = dict[str, Any]


class EarlierData(NamedTuple):
    """A file that was DATA before, and how it was read."""

    path: Path
    layout: LayoutOptions
    columns: Columns


@dataclass(frozen=True)
class Setup:
    """All that the flags have said, so that the work resumes without them."""

    columns: Columns | None = None
    multi_label: bool = False
    data: Path | None = None  # absolute, unless it came from a pipe or a hub
    layout: LayoutOptions = field(default_factory=dict)
    seed: int = 0  # which decides the rows of the random test
    encoder: str | None = None  # a name, or the absolute path of a folder
    use_class_names: bool = True
    only_random: bool = False
    earlier: tuple[EarlierData, ...] = ()  # the latest first
    find: str | None = None

    @property
    def every_data(self) -> tuple[EarlierData, ...]:
        if self.data and self.columns:
            return EarlierData(self.data, self.layout, self.columns), *self.earlier
        return self.earlier


def as_notes(setup: Setup, work: Work, folder: Path) -> bytes:
    notes = {
        "semitext_labeling_format": FORMAT,
        "data": setup.data and _from(folder, setup.data),
        "layout": setup.layout,
        "columns": setup.columns and setup.columns.to_json(),
        "multi_label": setup.multi_label,
        "seed": setup.seed,
        "encoder": setup.encoder,
        "use_class_names": setup.use_class_names,
        "only_random": setup.only_random,
        "find": setup.find,
        "earlier": [
            {"data": _from(folder, path), "layout": layout, "columns": columns.to_json()}
            for path, layout, columns in setup.earlier
        ],
        "started": work.started,
        "classes": [{"name": name, "keywords": words} for name, words in work.classes.items()],
        "retired": list(work.retired.items()),
        "settled_groups": work.settled_groups,
    }
    return (json.dumps(notes, indent=1, ensure_ascii=False) + "\n").encode(errors="replace")


def _from(folder: Path, path: Path) -> str:
    """Relative where it can be, so that the files can be moved together."""
    return Path(os.path.relpath(path, folder) if path.drive == folder.drive else path).as_posix()


def read_notes(path: Path) -> tuple[Setup, Work]:
    if not path.exists():
        return Setup(), Work()
    try:
        notes = json.loads(path.read_bytes())
        if (version := notes["semitext_labeling_format"]) <= FORMAT:
            return _setup(notes, path.parent), Work(
                classes={_words([c["name"]])[0]: _words(c["keywords"]) for c in notes["classes"]},
                retired=dict(map(_pair, notes["retired"])),
                settled_groups=tuple(map(_words, notes["settled_groups"])),
                started=bool(notes["started"]),
            )
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(
            f"{path} should hold the classes and keywords, but is damaged or is another file. Move "
            "it away, which loses no label, or give --labels another name."
        ) from None
    raise InputError(f"{path} has format {version}, newer than this semitext's. Upgrade semitext.")


def _setup(notes: dict[str, Any], folder: Path) -> Setup:
    """Format 1 has the first four fields."""
    return Setup(
        notes["columns"] and Columns.from_json(notes["columns"]),
        bool(notes["multi_label"]),
        notes["data"] and (folder / notes["data"]).resolve(),
        _layout(notes["layout"]),
        int(notes.get("seed", 0)),
        _words([notes["encoder"]])[0] if notes.get("encoder") else None,
        bool(notes.get("use_class_names", True)),
        bool(notes.get("only_random")),
        tuple(
            EarlierData(
                (folder / each["data"]).resolve(),
                _layout(each["layout"]),
                Columns.from_json(each["columns"]),
            )
            for each in notes.get("earlier", ())
        ),
        _words([notes["find"]])[0] if notes.get("find") else None,
    )


def _layout(saved: LayoutOptions) -> LayoutOptions:
    return {name: saved[name] for name in LAYOUT_OPTIONS if name in saved}


def _words(value: Any) -> tuple[str, ...]:
    if not (isinstance(value, list) and all(isinstance(word, str) for word in value)):
        raise TypeError("no list of strings")
    return tuple(value)


def _pair(value: Any) -> tuple[str, str]:
    first, second = _words(value)
    return first, second
