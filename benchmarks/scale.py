"""The command line on large files. The peer is the same command on a tenth of the data."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.generated import Generator
from benchmarks.timing import Ratio
from semitext.em.rows import Array

# A process inherits its parent's peak memory, so a small one stands between us and the command.
_MEASURE = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-c", "from semitext.cli import main; main()", *sys.argv[1:]],
               check=True, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run(texts: list[str], labels: Array) -> Iterator[Ratio]:
    generator = Generator(texts, labels)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model, out = folder / "model", folder / "out.csv"
        files = [generator.write(folder / f"{n}.csv", n, 200) for n in (2_000_000, 200_000)]
        measure("train", files[1], "-o", model)  # compiles the kernels, if need be
        runs = [measure("train", file, "-o", model) for file in files]
        yield from ratios("train on 2,000,000 texts", "200,000", runs)
        runs = [measure("predict", model, file, "-o", out) for file in files]
        yield from ratios("predict 2,000,000 texts", "200,000", runs)


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of a command."""
    start = time.perf_counter()
    command = [sys.executable, "-c", _MEASURE, *map(str, arguments)]
    peak = int(subprocess.check_output(command))
    return time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def ratios(name: str, peer: str, runs: list[tuple[float, float]]) -> Iterator[Ratio]:
    for unit, (large, small) in zip(("s", "MB"), zip(*runs, strict=True), strict=True):
        yield Ratio(name, large, small, peer, unit)
