"""Arguments and options that several commands share."""

import codecs
import functools
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from semitext.io.table import ReadOptions

Command = Callable[..., None]

model_argument = click.argument("model", metavar="MODEL", type=click.Path(path_type=Path))

SEEDS = click.IntRange(0, 2**32 - 1)

seed_option = click.option(
    "--seed",
    type=SEEDS,
    default=0,
    show_default=True,
    metavar="N",
    help="Seed of every random choice.",
)

class_names_option = click.option(
    "--no-class-names",
    "use_class_names",
    flag_value=False,
    default=True,
    help="Do not take the classes' names as evidence of what their texts are about.",
)

encoder_option = click.option(
    "--encoder",
    metavar="NAME",
    help="Also read the texts with a pretrained encoder: auto (which chooses e5 or multilingual), "
    "minilm, a name on the Hugging Face hub, or a folder. It is downloaded once.",
)


def find_option(help: str) -> Callable[[Command], Command]:
    def only_one(_: click.Context, __: click.Parameter, names: tuple[str, ...]) -> str | None:
        if len(set(names)) > 1:
            raise click.BadParameter("only one class can be sought at a time. Run once for each.")
        return names[0] if names else None

    return click.option("--find", multiple=True, callback=only_one, metavar="CLASS", help=help)


def _encoding(context: click.Context, option: click.Parameter, name: str | None) -> str | None:
    if name is None:
        return None
    try:
        io.TextIOWrapper(io.BytesIO(), name)  # also refuses codecs that are not for text
    except LookupError:
        raise click.BadParameter(f"{name!r} is unknown; try utf-8, cp1252 or gbk.") from None
    return codecs.lookup(name).name


def _delimiter(context: click.Context, option: click.Parameter, mark: str | None) -> str | None:
    if mark is None:
        return None
    words = {"tab": "\t", "\\t": "\t", "none": ""}
    if mark.lower() not in words and (len(mark) != 1 or mark in '"\r\n'):
        raise click.BadParameter("give one character other than a quote, or tab, or none.")
    return words.get(mark.lower(), mark)


def _separators(context: click.Context, option: click.Parameter, marks: str | None) -> str | None:
    words = {"none": "", "space": " ", "tab": "\t", "\\t": "\t", "\\n": "\n"}
    if marks is not None and (marks := words.get(marks.lower(), marks)).strip().isalnum():
        raise click.BadParameter("give marks such as ';' or ';,', or space, or none.")
    return marks


# Each is named after its field of ReadOptions.
_COLUMN_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "text_columns": (
        "--text-column",
        {"multiple": True, "metavar": "NAME", "help": "Column of texts; repeat to join several."},
    ),
}
_LABEL_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "label_columns": (
        "--label-column",
        {
            "multiple": True,
            "metavar": "NAME",
            "help": "Column of labels; repeatable with --multi-label.",
        },
    ),
    "label_separators": (
        "--label-separator",
        {
            "callback": _separators,
            "metavar": "MARKS",
            "help": "What joins several labels in a cell: such as ';', or space, or none.",
        },
    ),
    "unlabeled_markers": (
        "--unlabeled-marker",
        {"multiple": True, "metavar": "LABEL", "help": "A label that means no label; repeatable."},
    ),
}
_FORMAT_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "encoding": (
        "--encoding",
        {"callback": _encoding, "metavar": "NAME", "help": "Encoding of the input, as cp1252."},
    ),
    "delimiter": (
        "--delimiter",
        {
            "callback": _delimiter,
            "metavar": "CHAR",
            "help": "What separates cells: a character, tab, or none for one text a line.",
        },
    ),
    "header": (
        "--no-header",
        {
            "flag_value": False,
            "default": True,
            "help": "The first row is data; columns are column1, column2...",
        },
    ),
    "sheet": ("--sheet", {"metavar": "NAME", "help": "Sheet of a workbook, by name or number."}),
    "split": ("--split", {"metavar": "NAME", "help": "Split of a Hugging Face dataset."}),
}


def reader_options(labels: bool = True) -> Callable[[Command], Command]:
    """Add the reader's flags to a command, which gets them as `reading: ReadOptions`."""
    options = _COLUMN_OPTIONS | (_LABEL_OPTIONS if labels else {}) | _FORMAT_OPTIONS

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**arguments: Any) -> None:
            fields = {name: arguments.pop(name) for name in options}
            command(reading=ReadOptions(**fields), **arguments)

        decorated: Command = gathered
        for name, (flag, settings) in reversed(options.items()):
            decorated = click.option(flag, name, **settings)(decorated)
        return decorated

    return decorate


def file_output_option(
    metavar: str, help: str, required: bool = True
) -> Callable[[Command], Command]:
    """Add `output: Path`, for a command whose result is no table and so needs a file."""
    path = click.Path(path_type=Path)
    return click.option("-o", "--output", required=required, type=path, metavar=metavar, help=help)


def output_options(command: Command) -> Command:
    """Add the flags of a command that writes a table: `output: Path | None` and `raw: bool`."""
    command = click.option(
        "--raw", is_flag=True, help="Do not guard CSV cells that a spreadsheet would run."
    )(command)
    return click.option(
        "-o",
        "--output",
        callback=lambda _, __, name: None if name in (None, "-") else Path(name),
        metavar="FILE",
        help="A .csv, .tsv, .jsonl, .json, .parquet or .xlsx file.  [default: CSV on standard "
        "output]",
    )(command)
