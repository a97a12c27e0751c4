"""From a config to its folder of results."""

import logging
import pickle
import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path

from joblib import Parallel, delayed, parallel_config

from semitext.experiments.config import Config, Point
from semitext.experiments.journal import Journal, Run, planned_runs
from semitext.experiments.methods import Outcome, run_trial
from semitext.experiments.own_file import OwnFile
from semitext.experiments.protocols import PAPER_PROTOCOLS, Protocol
from semitext.experiments.summary import TrialMeans
from semitext.runtime.errors import InputError
from semitext.runtime.progress import listening, track
from semitext.runtime.threads import thread_count

logger = logging.getLogger(__name__)


def run_experiment(config: Config, folder: Path) -> TrialMeans:
    """Measure what `folder`'s trials.csv lacks, then write summary.csv and figure.png there."""
    with _errors_naming(config):
        protocol = (
            OwnFile(config.file, config.read_options)
            if config.file
            else PAPER_PROTOCOLS[str(config.corpus)]()
        )
        config = protocol.completed(config)
        runs = planned_runs(config, protocol)
        folder.mkdir(parents=True, exist_ok=True)
        journal = Journal(folder / "trials.csv", runs, protocol.metrics)
        if journal.outcomes:
            done = sum(run.key in journal.outcomes for run in runs)
            message = "%s: reusing %s of %s rows of %s; delete it to measure them again."
            logger.info(message, config.name, f"{done:,}", f"{len(runs):,}", folder / "trials.csv")
        _measure(config, protocol, [r for r in runs if r.key not in journal.outcomes], journal)
    journal.rewrite()
    summary = TrialMeans(config, protocol.metrics, runs, journal.outcomes)
    summary.write(folder / "summary.csv")
    summary.draw(folder / "figure.png")
    return summary


@contextmanager
def _errors_naming(config: Config) -> Iterator[None]:
    """The reader's errors name flags, which here are the config's keys."""
    try:
        yield
    except InputError as error:
        message = str(error).replace("--no-header", "header = false")
        flag = r"--(text-column|label-column|unlabeled-marker|encoding|delimiter|sheet)"
        message = re.sub(flag, lambda match: match[1].replace("-", "_"), message)
        raise InputError(f"{config.name}: {message}") from error


def _measure(config: Config, protocol: Protocol, runs: list[Run], journal: Journal) -> None:
    """One process a core, each on one thread: small fits share threads poorly."""
    if not runs:
        return
    trials: defaultdict[tuple[int, Point], list[Run]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.trial):  # so that the bar moves evenly
        trials[run.trial, run.point].append(run)
    warned: set[str] = set()
    with tempfile.TemporaryDirectory() as scratch, parallel_config("loky", inner_max_num_threads=1):
        handover = Path(scratch, "protocol")
        handover.write_bytes(pickle.dumps(protocol))
        workers = Parallel(thread_count(), return_as="generator_unordered", batch_size=1)
        jobs = (delayed(_work)(handover, config.seed, trial) for trial in trials.values())
        with closing(workers(jobs)) as finished:
            for measured, messages in track(finished, config.name, len(trials)):
                journal.add(measured)
                for message in sorted(messages - warned):
                    logger.warning("%s", message)
                warned |= messages


def _work(handover: Path, seed: int, runs: list[Run]) -> tuple[list[tuple[Run, Outcome]], set[str]]:
    """The runs of one trial, and the warnings that they raised."""
    point, trial, methods = runs[0].point, runs[0].trial, [run.method for run in runs]
    with warnings.catch_warnings(record=True) as raised, listening(None):
        outcomes = run_trial(_received(handover), point, trial, seed, methods)
    return list(zip(runs, outcomes, strict=True)), {str(warning.message) for warning in raised}


@lru_cache(maxsize=1)
def _received(handover: Path) -> Protocol:
    """Once a process, not once a trial: the protocol keeps its counts."""
    return pickle.loads(handover.read_bytes())
