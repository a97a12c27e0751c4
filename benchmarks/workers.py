"""`semitext train --scheduler` with two single-threaded Dask workers, and with one."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from click.testing import CliRunner
from distributed import LocalCluster

from benchmarks.generated import Generator
from benchmarks.timing import Ratio, best_seconds
from semitext.cli import main
from semitext.em.rows import Array


def run(texts: list[str], labels: Array) -> Iterator[Ratio]:
    generator = Generator(texts, labels)
    with tempfile.TemporaryDirectory() as name:
        files = [generator.write(Path(name, f"{i}.csv"), 250_000, 25) for i in range(8)]
        two, one = (_train(files, workers) for workers in (2, 1))
    yield Ratio("train on 2,000,000 texts with two workers", two, one, "one worker")


def _train(files: list[Path], workers: int) -> float:
    """Seconds on a running cluster."""
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=workers, **settings) as cluster:
        model = files[0].with_name("model")
        arguments = ["train", *files, "-o", model, "--scheduler", cluster.scheduler_address]

        def train() -> None:
            if (result := CliRunner().invoke(main, list(map(str, arguments)))).exit_code:
                raise RuntimeError(result.stderr) from result.exception

        return best_seconds(train, repeats=1)
