"""How long a command keeps its user waiting, on its first run after installing and later."""

import csv
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import Ratio, best_seconds
from semitext.em.rows import Array

SEMITEXT = Path(sys.executable).with_name("semitext")


def seconds(command: list[str | Path], cache: Path) -> float:
    """A `cache` folder that does not exist yet makes this a first run."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return best_seconds(
        lambda: subprocess.run(command, check=True, capture_output=True, env=environment), 1
    )


def run(texts: list[str], labels: Array) -> Iterator[Ratio]:
    rows = np.random.default_rng(0).permutation(len(texts))[:2000]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model, data, one = folder / "model", folder / "texts.csv", folder / "one.csv"
        with data.open("w", newline="", encoding="utf-8") as file:
            # Texts as short as tickets need the most kernels, and the largest model.
            cells = [
                (texts[row][:200], labels[row] if n < 200 else "") for n, row in enumerate(rows)
            ]
            csv.writer(file).writerows([("text", "label"), *cells])
        one.write_text("text\nmy graphics card overheats when I play hockey games\n")

        # In turns, so that both sides meet the same noise.
        train: list[str | Path] = [SEMITEXT, "train", data, "-o", model]
        times = [[seconds(train, folder / f"train-{n}") for _ in range(2)] for n in range(3)]
        yield Ratio("a first semitext train on 2,000 texts", *np.min(times, axis=0), "a later one")

        commands: list[list[str | Path]] = [
            [SEMITEXT, "predict", model, one],
            [sys.executable, "-c", "import sklearn.base"],
        ]
        times = [[seconds(each, folder / f"predict-{n}") for each in commands] for n in range(7)]
    yield Ratio(
        "a first semitext predict on one text", *np.min(times, axis=0), "import sklearn.base"
    )
