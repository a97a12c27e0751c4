"""Means over the trials, as a file, a table and a figure."""

import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from semitext.em.rows import Array
from semitext.experiments.config import Config, Method, Point
from semitext.experiments.journal import Run, write_rows
from semitext.experiments.methods import Outcome
from semitext.reports.curves import Panel, Series, draw_curves, draw_dots

_MEAN = "mean"  # as a topic
_LABELS = {
    "labeled": "Labeled documents",
    "unlabeled": "Unlabeled documents",
    "unlabeled_weight": "Weight λ of an unlabeled document",
    "accuracy": "Accuracy (%)",
    "macro_f1": "Macro-F1 (%)",
    "breakeven": "Precision-recall breakeven (%)",
}


class Cell(NamedTuple):
    trials: int
    mean: float
    standard_error: float  # NaN from one trial
    published: float  # NaN where there is none


class TrialMeans:
    """A `Cell` for each metric, point and method. Several topics get their mean as one more."""

    def __init__(
        self,
        config: Config,
        metrics: tuple[str, ...],
        runs: list[Run],
        outcomes: dict[str, Outcome],
    ) -> None:
        self.config, self.metrics = config, metrics
        scores = defaultdict(list)
        for run in runs:
            scores[run.point, run.method.name].append(outcomes[run.key].scores)
        members = {point: [point] for point in config.points}
        for point in config.points if len(config.topics) > 1 else []:
            members.setdefault(point._replace(topic=_MEAN), []).append(point)
        self.points = list(members)
        self.cells: dict[tuple[str, Point, str], Cell] = {}
        for method in config.methods:
            known = dict(zip(config.points, method.published, strict=False))
            for point, parts in members.items():
                shared = zip(*(scores[part, method.name] for part in parts), strict=False)
                by_trial = np.mean(list(shared), axis=1)
                published = float(np.mean([known.get(part, math.nan) for part in parts]))
                for metric, values in zip(metrics, by_trial.T, strict=True):
                    self.cells[metric, point, method.name] = _cell(values, published)
                    published = math.nan  # it is the first metric's

    def write(self, path: Path) -> None:
        columns = [*self.points[0].axes, "method", "metric", *Cell._fields, "chosen_on_test"]
        rows = []
        for metric in self.metrics:
            for method in self.config.methods:
                for point in self.points:
                    trials, *figures = self.cells[metric, point, method.name]
                    cells = [trials, *(None if math.isnan(x) else round(x, 2) for x in figures)]
                    on_test = "yes" if method.best_on_test else "no"
                    rows.append([*point.axes.values(), method.name, metric, *cells, on_test])
        write_rows(path, columns, rows)

    def table(self, metric: str) -> tuple[list[str], list[list[float | str]]]:
        """A header, and a row a point."""
        axes, methods = self._varied or ["labeled"], self.config.methods
        header = [*axes, *(method.name + "†" * bool(method.best_on_test) for method in methods)]
        return header, [
            [
                *(point.axes[axis] for axis in axes),
                *(_text(self.cells[metric, point, method.name]) for method in methods),
            ]
            for point in self.points
        ]

    def draw(self, path: Path) -> None:
        """Along the last axis that varies, with a panel for each value of the others."""
        title = self.config.title
        along = None if self.config.topics else (self._varied or ["labeled"])[-1]
        across = [axis for axis in self._varied if axis != along]
        groups = defaultdict(list)
        for point in self.points:
            groups[", ".join(_caption(axis, point.axes[axis]) for axis in across)].append(point)
        panels = [
            Panel(
                caption,
                _LABELS[metric],
                [float(point.axes[along or "labeled"]) for point in points],
                [self._series(metric, points, method) for method in self.config.methods],
            )
            for metric in self.metrics
            for caption, points in groups.items()
        ]
        if along is None:
            draw_dots(path, title, panels)
        else:
            draw_curves(path, title, panels, _LABELS[along], logarithmic=along != "unlabeled")

    def _series(self, metric: str, points: list[Point], method: Method) -> Series:
        _, *columns = zip(
            *(self.cells[metric, point, method.name] for point in points), strict=True
        )
        name = method.name + " (chosen on the test set)" * bool(method.best_on_test)
        return Series(name, *map(np.array, columns))

    @property
    def _varied(self) -> list[str]:
        axes = self.points[0].axes
        return [axis for axis in axes if len({point.axes[axis] for point in self.points}) > 1]


def _cell(values: Array, published: float) -> Cell:
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    return Cell(len(values), float(values.mean()), float(error), published)


def _text(cell: Cell) -> str:
    text = f"{cell.mean:.1f}"
    if not math.isnan(cell.standard_error):
        text += f" ±{cell.standard_error:.1f}"
    return text if math.isnan(cell.published) else f"{text} ({cell.published:.1f})"


def _caption(axis: str, value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:,} {axis.replace('_', ' ')}"
