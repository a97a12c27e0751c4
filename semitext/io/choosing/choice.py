"""The columns that the user named, or else the remembered ones, or else the likeliest."""

from pathlib import Path
from typing import Literal

from semitext.io.choosing.exports import Export
from semitext.io.choosing.label import begun_label, obvious_label, plausible_labels
from semitext.io.choosing.text import guess_text
from semitext.io.columns import Columns, find_column, find_field, require_column
from semitext.io.table import ReadOptions, Table
from semitext.runtime.errors import InputError
from semitext.runtime.wording import flag, listed, quoted

LabelUse = Literal["required", "optional", "ignored"]


def choose_columns(
    table: Table, options: ReadOptions, remembered: Columns | None, labels: LabelUse, export: Export
) -> Columns:
    """The label column must be obvious. `likely_label` is for when no input has such a one."""
    if table.fixed_layout:
        options, remembered = ReadOptions(), None
    text = _text_columns(table, options, remembered, export)
    if labels == "ignored":
        return Columns(text)
    label = _label_column(table, options, remembered, text, export)
    if label in text:
        raise InputError(
            f"{table.name}: {label!r} cannot be both text and label. Give --text-column and "
            "--label-column different columns."
        )
    return Columns(text, label)


def _text_columns(
    table: Table, options: ReadOptions, remembered: Columns | None, export: Export
) -> tuple[str, ...]:
    named, known = options.text_columns, export.readers
    # With only some of a model's columns, it would see less than it was trained on: an error.
    # But a format with a text of its own only happens to share a name with the model's table.
    enough = all if table.own_text else any
    if not named and remembered and enough(find_field(table, n, known) for n in remembered.text):
        named = remembered.text
    if named:
        return tuple(dict.fromkeys(require_column(table, n, "--text-column", known) for n in named))
    if table.own_text:
        return table.own_text
    if column := find_column(table, "text"):
        return (column,)
    label = options.label_column and find_field(table, options.label_column, known)
    return guess_text(table, _others(table, (), export), label, export)


def _label_column(
    table: Table,
    options: ReadOptions,
    remembered: Columns | None,
    text: tuple[str, ...],
    export: Export,
) -> str | None:
    if options.label_column:
        return require_column(table, options.label_column, "--label-column", export.readers)
    for name in (remembered and remembered.label, export.label, "label"):
        if name and (column := find_field(table, name, export.readers)):
            return column
    if table.fixed_layout or table.own_text:
        return None
    is_nested = any(name not in table.columns for name in text)
    return obvious_label(table, _others(table, text, export), is_nested)


def likely_label(table: Table, columns: Columns, export: Export, is_needed: bool) -> str | None:
    """The one column that the evidence points to. Less evidence will do if labels are needed."""
    if table.fixed_layout or table.own_text:
        return None
    others = _others(table, columns.text, export)
    if not is_needed:
        return begun_label(table, others)
    likeliest, _ = plausible_labels(table, others)
    return likeliest[0] if len(likeliest) == 1 else None


def no_label_column(table: Table, columns: Columns, export: Export) -> InputError:
    others = [] if table.fixed_layout else _others(table, columns.text, export)
    likeliest, details = plausible_labels(table, others)
    flags = ", or ".join(flag("--label-column", name) for name in [*likeliest, *details][:8])
    if len(likeliest) > 1 and not table.own_text:
        return InputError(
            f"{table.name} has no obvious label column, for several could be it. Pass {flags}. For "
            "labels in several columns, use train --multi-label."
        )
    if table.fixed_layout:
        cause = "has texts but no labels"
        cure = "Or use lines that start with __label__NAME, or a folder for each class."
    elif not others:
        cause, cure = "has texts but no labels", ""
    else:
        cause = f"has no obvious label column among {listed(table.columns)}"
        cure = f"If it has some already, name their column with {flags or '--label-column'}."
        cure += " For labels in several columns, use train --multi-label." * (len(others) > 1)
    return InputError(f"{table.name} {cause}. {how_to_label(table)} {cure}".strip())


def how_to_label(table: Table) -> str:
    data = quoted(table.name) if Path(table.name).exists() else "DATA"
    return f"Label some texts with 'semitext label {data}'."


def _others(table: Table, text: tuple[str, ...], export: Export) -> list[str]:
    return [name for name in table.columns if name not in {*text, *export.bookkeeping}]
