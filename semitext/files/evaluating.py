"""`semitext evaluate`"""

import logging
import warnings
from dataclasses import replace
from itertools import chain

import numpy as np

from semitext.assess.assessment import Assessment
from semitext.assess.evaluation import Evaluation
from semitext.files.models import Model, load_classifier, open_for
from semitext.files.outputs import Location
from semitext.io.inputs import read_all
from semitext.io.table import ReadOptions
from semitext.labels.resolve import resolve_typed
from semitext.runtime.errors import InputError
from semitext.runtime.wording import counted, listed

logger = logging.getLogger(__name__)


def evaluate(model: Model, data: Location, *, reading: ReadOptions = ReadOptions()) -> Evaluation:
    """The model's scores on the labeled rows of `data`."""
    trained = load_classifier(model)
    [source] = open_for(trained, [data], replace(reading, usual_split="test"), need_labels=True)
    texts, table, _ = read_all([source])
    resolution = resolve_typed(table, trained.classes.tolist(), trained.is_multi_label)
    labeled = resolution.standing.labeled()
    if not labeled.rows:
        raise InputError(
            f"{source.table.name} has no labels in its column {source.columns.label!r}. "
            "Evaluate on labeled texts, or name another --label-column."
        )
    if unlabeled := len(texts) - len(resolution.replaced) - len(labeled.rows):
        logger.info("Leaving out %s.", counted(unlabeled, "unlabeled row"))
    assessed = Assessment.of(trained, labeled.texts, labeled.labels)
    if trained_on := assessed.trained_on.sum():
        warnings.warn(
            f"The model was trained on {trained_on:,} of these {len(labeled.rows):,} labeled "
            "texts, so this is no test and the scores are too high. Evaluate on other texts.",
            stacklevel=2,
        )
    if unknown := {*chain(*filter(None, labeled.labels))} - {*trained.classes.tolist()}:
        names = listed(sorted(unknown, key=str), 5)
        warnings.warn(f"The model has no class {names}; such rows count as mistakes.", stacklevel=2)
    return assessed.evaluation(np.arange(len(labeled.rows)))
