"""A function's model, and the files that it is used on."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from semitext.classify.trained import Trained, read_trained
from semitext.files.outputs import Location
from semitext.io.columns import Columns
from semitext.io.documents import Documents
from semitext.io.inputs import open_all
from semitext.io.table import ReadOptions

if TYPE_CHECKING:
    from semitext.classify.text_classifier import TextModel

Model: TypeAlias = "Location | TextModel"  # a model file, or a fitted classifier


def load_classifier(model: Model) -> Trained:
    if not isinstance(model, str | os.PathLike):
        from semitext.classify.text_classifier import trained_of

        return trained_of(model)
    return read_trained(model)


def columns_of(model: Trained) -> Columns | None:
    """Those that it was trained on, if it was trained on a file."""
    return Columns.from_json(model.columns) if model.columns else None


def open_for(
    model: Trained, data: Sequence[Location], reading: ReadOptions, need_labels: bool = False
) -> list[Documents]:
    """Inputs whose columns and labels are like the model's."""
    reading = replace(reading, multi_label=model.is_multi_label)
    return open_all(
        [*map(str, data)], [], reading, need_labels, columns_of(model), model.classes.tolist()
    )
