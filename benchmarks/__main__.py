"""Speed and memory, as ratios to peers in the same run. Above 1x, semitext is ahead."""

import os
import platform
from importlib import import_module

import click
import numpy as np

from semitext.experiments import load_20newsgroups
from semitext.runtime.threads import thread_count

PARTS = (
    "kernels",
    "classifier",
    "mixtures",
    "scale",
    "labels",
    "workers",
    "start",
    "keys",
    "multilabel",
    "finding",
    "topics",
    "networks",
)


@click.command(help=f"{__doc__}\n\nPARTS are any of {', '.join(PARTS)}; all by default.")
@click.argument("parts", nargs=-1, type=click.Choice(PARTS), metavar="[PARTS]...")
def main(parts: tuple[str, ...]) -> None:
    corpus = load_20newsgroups(by_date=True)
    labels = np.unique(corpus.labels, return_inverse=True)[1]
    print(f"{platform.machine()}, {os.cpu_count()} cores, {thread_count()} threads")
    for part in parts or PARTS:
        print(f"\n{part}")
        for ratio in import_module(f"benchmarks.{part}").run(corpus.texts, labels):
            print(ratio, flush=True)


if __name__ == "__main__":
    main(prog_name="scripts/benchmark")
