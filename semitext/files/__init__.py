"""What the commands do, as functions of files. Each takes its command's flags as keywords.

They log their notes to the logger "semitext". Each is imported on first use, so that one command
does not wait for the libraries of another.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from semitext.io.table import ReadOptions

if TYPE_CHECKING:
    from semitext.files.clustering import cluster
    from semitext.files.evaluating import evaluate
    from semitext.files.labeling import label
    from semitext.files.predicting import predict
    from semitext.files.reporting import report
    from semitext.files.suggesting import suggest
    from semitext.files.training import train

__all__ = ["ReadOptions", "cluster", "evaluate", "label", "predict", "report", "suggest", "train"]

_MODULES = (
    "clustering",
    "evaluating",
    "labeling",
    "predicting",
    "reporting",
    "suggesting",
    "training",
)


def __getattr__(name: str) -> object:
    for function, module in zip(__all__[1:], _MODULES, strict=True):
        if name == function:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
