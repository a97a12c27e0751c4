"""`semitext experiment`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from semitext.cli.console import say, show, table_lines
from semitext.runtime.errors import InputError

if TYPE_CHECKING:
    from semitext.experiments.summary import TrialMeans


@click.command()
@click.argument(
    "paths", metavar="CONFIG...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="results",
    show_default=True,
    metavar="DIR",
    help="The results of NAME.toml go to DIR/NAME.",
)
def experiment(paths: tuple[Path, ...], out: Path) -> None:
    """Reproduce the paper, or draw a learning curve of your data.

    Each CONFIG is a TOML file; for a learning curve, the line file = "DATA" is enough. Writes
    trials.csv, summary.csv and figure.png. Run it again to resume after an interruption.
    """
    from semitext.experiments.config import read_config
    from semitext.experiments.runner import run_experiment

    configs = [read_config(path) for path in paths]  # so that a mistake shows before any long run
    if len({config.name for config in configs}) < len(configs):
        raise InputError("Two configs have one name, and so one folder of results. Rename one.")
    for config in configs:
        _show_tables(run_experiment(config, out / config.name))
        say(f"Wrote trials.csv, summary.csv and figure.png in {out / config.name}.")


def _show_tables(summary: "TrialMeans") -> None:
    methods = summary.config.methods
    legend = "mean ±standard error" + " (published)" * any(method.published for method in methods)
    show(summary.config.title)
    for metric in summary.metrics:
        show(f"{metric} in %: {legend}")
        for line in table_lines(*summary.table(metric)):
            show(line)
        if any(method.best_on_test for method in methods):
            show("† Its setting is chosen on the test set, so this is an upper bound.")
        show()
