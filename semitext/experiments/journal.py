"""trials.csv: a row for each point, trial and method, kept on disk as soon as it is measured."""

import csv
import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from semitext import __version__
from semitext.experiments.config import Config, Method, Point
from semitext.experiments.methods import Outcome
from semitext.experiments.protocols import Protocol
from semitext.io.cells import guarded
from semitext.io.writing import write_table
from semitext.runtime.errors import InputError


@dataclass(frozen=True)
class Run:
    point: Point
    trial: int
    method: Method
    key: str  # a digest of all that decides the outcome, so that no stale row is reused


def planned_runs(config: Config, protocol: Protocol) -> list[Run]:
    runs = []
    for point in config.points:
        for method in config.methods:
            how = (method.kind, method.settings, method.best_on_test)
            for trial in range(protocol.trials(point, method.trials)):
                inputs = (__version__, protocol.fingerprint, config.seed, point, trial, how)
                digest = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode())
                runs.append(Run(point, trial, method, digest.hexdigest()[:12]))
    return runs


class Journal:
    """The outcomes of the planned runs. Any other row of the file is dropped."""

    def __init__(self, path: Path, runs: list[Run], metrics: tuple[str, ...]) -> None:
        self._path, self._runs, self._metrics = path, runs, metrics
        self._axes = runs[0].point.axes
        # The key goes last, so a row that was cut short matches no run.
        self._columns = [*self._axes, "method", "trial", *metrics, "chosen_on_test", "key"]
        self.outcomes = self._read()
        self.rewrite()

    def add(self, measured: Iterable[tuple[Run, Outcome]]) -> None:
        with self._path.open("a", encoding="utf-8", newline="") as file:
            for run, outcome in measured:
                self.outcomes[run.key] = outcome
                csv.writer(file, lineterminator="\n").writerow(guarded(self._row(run)))

    def rewrite(self) -> None:
        """In the order of the plan, whatever order the rows were measured in."""
        rows = [self._row(run) for run in self._runs if run.key in self.outcomes]
        write_rows(self._path, self._columns, rows)

    def _row(self, run: Run) -> list[str]:
        scores, chosen = self.outcomes[run.key]
        cells = [*run.point.axes.values(), run.method.name, run.trial, *scores, chosen, run.key]
        return list(map(str, cells))

    def _read(self) -> dict[str, Outcome]:
        if not self._path.exists():
            return {}
        keys = {run.key for run in self._runs}
        with self._path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            try:
                rows = csv.DictReader(file)
                if rows.fieldnames and "key" not in rows.fieldnames:
                    raise KeyError("key")
                return {
                    row["key"]: Outcome(
                        tuple(float(row[metric]) for metric in self._metrics), row["chosen_on_test"]
                    )
                    for row in rows
                    if row["key"] in keys
                }
            except (KeyError, TypeError, ValueError, csv.Error):
                raise InputError(
                    f"{self._path} is not as an experiment wrote it. Move it away to start afresh."
                ) from None


def write_rows(
    path: Path, columns: list[str], rows: Sequence[Sequence[str | float | None]]
) -> None:
    write_table(path, columns, [{name: [row[i] for row in rows] for i, name in enumerate(columns)}])
