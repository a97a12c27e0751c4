"""Which columns hold a text's labels, where there may be more than one column."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from semitext.io.cells import texts
from semitext.io.choosing.exports import Export
from semitext.io.columns import Columns, find_field, require_column
from semitext.io.multilabel.notation import GAP, NO, YES, as_probability, tick_of
from semitext.io.names import LABEL_NAMES
from semitext.io.row_labels import ROUNDING
from semitext.io.table import ReadOptions, Table
from semitext.labels.identity import label_key
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import folded

_NAMES = LABEL_NAMES | {"tags", "classes", "categories", "targets", "topics", "intents"}
_NAMES |= {"theme", "themes", "code", "codes"}
_OTHER, _MOST_SLIPS = "other", 3
_NUMBER = re.compile(r"[ _.#-]*\d+$")


def with_all_label_columns(
    table: Table, chosen: Columns, options: ReadOptions, remembered: Columns | None, export: Export
) -> Columns:
    """The columns that the user named, or else the remembered ones, or else the obvious ones.

    `chosen` are those that would be read if a text had one label.
    """
    if table.fixed_layout:
        return chosen
    others = [name for name in table.columns if name not in {*chosen.text, *export.bookkeeping}]
    if named := options.label_columns or tuple(filter(None, [options.label_column])):
        names = [require_column(table, name, "--label-column", export.readers) for name in named]
        is_plain = len(names) == 1 and folded(names[0]) in _NAMES
        ticks = _ticks(table, [name for name in names if name in table.columns])
        are_soft = len(names) > 1 and list(_probabilities(table, names)) == names
        return _columns(chosen, names, are_soft or (not is_plain and _are_ticks(ticks, names)))
    if remembered and (remembered.more_labels or remembered.are_ticks):
        found = [find_field(table, name, export.readers) for name in remembered.labels]
        if all(found):
            return _columns(chosen, list(filter(None, found)), remembered.are_ticks)
    if chosen.label and chosen.label == export.label:
        return chosen

    ticks = _ticks(table, others)
    used = [name for name, seen in ticks.items() if seen - GAP]
    # Names such as label, label2, label3. With several such families, the one already chosen.
    stems = {name: _NUMBER.sub("", folded(name)) for name in others if name not in used}
    families = {stems.get(chosen.label or "")} & _NAMES or set(stems.values()) & _NAMES
    if remembered and not remembered.are_ticks and chosen.label == remembered.label:
        families = {stems.get(chosen.label or "")} - {None} or families
    family = [name for name, stem in stems.items() if stem in families]
    if len(families) == 1 and not (used and all(name in ticks for name in family)):
        return _columns(chosen, family, False)
    # A column that is filled in even where the others are blank is about something else.
    if any(ticks[name] & NO and ticks[name] & GAP for name in used):
        used = [name for name in used if ticks[name] & GAP]
    if len(used) > 1 or (used and chosen.label in (None, *used) and folded(used[0]) not in _NAMES):
        # A label that no text has yet is an empty column among the others.
        first, last = others.index(used[0]), others.index(used[-1])
        between = [name for name in others[first : last + 1] if name in ticks]
        if odd := [name for name in others[first : last + 1] if name not in ticks]:
            warnings.warn(
                f"{table.name}: {listed(odd, 5)} holds more than 0 and 1, so it is no label. To "
                "make it one, correct it.",
                stacklevel=2,
            )
        return _columns(chosen, [n for n in between if n in used or not ticks[n] - GAP], True)
    return with_probability_columns(table, chosen, options, None, export)


def with_probability_columns(
    table: Table, chosen: Columns, options: ReadOptions, remembered: Columns | None, export: Export
) -> Columns:
    """One label a text comes from several columns only if each has a class's probability."""
    if len(set(map(folded, options.label_columns))) > 1:
        named = [
            require_column(table, n, "--label-column", export.readers)
            for n in options.label_columns
        ]
        if not _sum_to_one(found := _probabilities(table, named)) or found.keys() != set(named):
            raise InputError(
                f"--label-column names {listed(named)}, but a text has one label. Name one column, "
                "or add --multi-label."
            )
        return _columns(chosen, named, True)
    if remembered and remembered.are_ticks and not options.label_column:
        fields = [find_field(table, name, export.readers) for name in remembered.labels]
        if all(fields):
            return _columns(chosen, list(filter(None, fields)), True)
    # The probabilities that `predict` adds are a model's, and no labels.
    if chosen.label or table.fixed_layout or "predicted_label" in table.columns:
        return chosen
    found = _probabilities(table, [name for name in table.columns if name not in chosen.text])
    found = {name: cells for name, cells in found.items() if any(0 < p < 1 for p in cells)}
    return _columns(chosen, list(found), True) if _sum_to_one(found) else chosen


def _probabilities(table: Table, columns: Sequence[str]) -> dict[str, list[float]]:
    """The columns that hold probabilities and gaps, each with its numbers. A gap is 0."""
    found: dict[str, list[float]] = {name: [] for name in columns if name in table.columns}
    for batch in table.batches(list(found)) if len(found) > 1 else ():
        for name in list(found):
            for cell in texts(batch[name]):
                probability = 0 if cell.strip().lower() in GAP else as_probability(cell)
                if probability is None:
                    del found[name]
                    break
                found[name].append(probability)
        if sum(map(any, found.values())) > 1 or len(found) < 2:
            break
    return found


def _sum_to_one(columns: dict[str, list[float]]) -> bool:
    sums = list(filter(None, map(sum, zip(*columns.values(), strict=True))))
    return len(columns) > 1 and 2 * sum(abs(total - 1) < ROUNDING for total in sums) > len(sums)


def _columns(chosen: Columns, labels: list[str], are_ticks: bool) -> Columns:
    first, *more = dict.fromkeys(labels)
    return replace(chosen, label=first, more_labels=tuple(more), are_ticks=are_ticks)


def _are_ticks(ticks: dict[str, set[str]], names: list[str]) -> bool:
    """Whether all these columns hold ticks, or so many that the others must be meant to."""
    used = [name for name, seen in ticks.items() if seen - GAP]
    return 2 * len(used) > len(names) or (bool(used) and len(ticks) == len(names))


def _ticks(table: Table, columns: Sequence[str]) -> dict[str, set[str]]:
    """The columns that hold ticks and gaps, each with those that it holds.

    A few slips do not rule one out, or its label would be lost. They are reported with their row.
    """
    seen: dict[str, Counter[str]] = {name: Counter() for name in columns}
    for batch in table.batches(columns) if columns else ():
        for name in list(seen):
            for cell, count in Counter(texts(batch[name])).items():
                tick = "1" if tick_of(cell) == label_key(name) else tick_of(cell)
                seen[name][tick if tick in YES | NO | GAP else _OTHER] += count
            ticks = sum(seen[name][tick] for tick in YES | NO)
            if seen[name][_OTHER] > min(_MOST_SLIPS, ticks / 2):
                del seen[name]
        if not seen:
            break
    return {name: set(found) for name, found in seen.items()}
