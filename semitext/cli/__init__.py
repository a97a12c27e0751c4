"""The command line: one command a file, which parses, calls `semitext.files` and prints.

NumPy and the rest are imported only when a command runs, so that `--help` answers at once.
"""

import click

from semitext import __version__
from semitext.cli.cluster import cluster
from semitext.cli.demo import demo
from semitext.cli.evaluate import evaluate
from semitext.cli.experiment import experiment
from semitext.cli.explain import explain
from semitext.cli.label import label
from semitext.cli.predict import predict
from semitext.cli.program import Program
from semitext.cli.report import report
from semitext.cli.suggest import suggest
from semitext.cli.train import train


@click.group(
    "semitext",
    cls=Program,
    commands=[demo, label, train, predict, evaluate, explain, suggest, report, cluster, experiment],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="semitext")
def main() -> None:
    """Classify many texts from few labels."""
