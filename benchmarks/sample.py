"""What the labeling page concludes from its random rows, on labeled files that show the truth.

    python -m benchmarks.sample FILE...

Up to 4,000 rows of each file are cut into two months. A model learns from the first, with 100
random labels. Samples of its unlabeled rows stand in for the page's random rows. All is in percent.

covered, width: how often the shares' 95% intervals hold the truth, and their width as a part of the
width of Clopper and Pearson's for a plain count. error: the shares', as a part of the count's.
sure, calibrated: how often the answers above 0.9 are right, before and after calibration.
kept, accepted: how often the accepted rows are as right as was said, and their share of all rows.
old: the accuracy on the second month of the first month's model. The other columns are gains on it,
each with its standard error over the seeds. alone: of a model with the same labels and the second
month's texts. both: of one with both months' texts. macro-F1: of that one, in macro-F1. 50 more: of
one that also has 50 labels of the second month, whose rows are left out of every test.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.stats import sem
from sklearn.metrics import f1_score

from benchmarks.labeling import means_of
from semitext import TextClassifier
from semitext.assess.calibration import Recalibration, ranks
from semitext.assess.shares import powered_shares, summing_to_one
from semitext.em.rows import Array
from semitext.experiments.own_file import read_labeled
from semitext.io.table import ReadOptions
from semitext.labels.metrics import exact_interval

ROWS, LABELS, NEW_LABELS, SIZES = 4000, 100, 50, (25, 50, 100, 200)
TITLES = ["covered", "width", "error", "sure", "calibrated", "kept", "accepted"]
MONTH_TITLES = ["old", "alone", "±", "both", "±", "macro-F1", "±", f"{NEW_LABELS} more", "±"]


def shares(truth: Array, probabilities: Array, n: int, random: np.random.Generator) -> list[float]:
    n_rows, true, runs = len(truth), truth.mean(axis=0), []
    exact = np.diff([exact_interval(count, n) for count in range(n + 1)]).ravel()
    for _ in range(300):
        drawn, rest = np.split(random.permutation(n_rows), [n])
        excess = probabilities[drawn] - probabilities[rest].mean(axis=0)
        found = powered_shares(truth[drawn], np.ones(n, bool), excess, n_rows, n_rows)
        share, low, high = summing_to_one(found).T
        counts = truth[drawn].sum(axis=0)
        errors = abs(share - true), abs(counts / n - true)
        runs.append([(low <= true) & (true <= high), high - low, exact[counts], *errors])
    covered, width, counted_width, error, counted_error = np.mean(runs, axis=(0, 2))
    return [covered, width / counted_width, error / counted_error]


def trust(
    confidence: Array, is_right: Array, blind: float, n: int, random: np.random.Generator
) -> list[float]:
    def right_among(rows: Array) -> float:
        return is_right[rows].mean() if rows.any() else np.nan

    runs, ranked = [], ranks(confidence, confidence)
    for _ in range(30):
        drawn = random.choice(len(is_right), n, replace=False)
        calibration = Recalibration.of(ranked[drawn], is_right[drawn], confidence.mean(), blind)
        calibrated = np.interp(confidence, *calibration.scaling(confidence)).round(6)
        sure = [right_among(each > 0.9) for each in (confidence, calibrated)]
        for precision, least, rows in calibration.acceptable(calibrated):
            kept = right_among(calibrated >= least) >= precision if rows else np.nan
            runs.append([*sure, kept, rows / len(is_right)])
    return list(means_of(runs))


def simulate(texts: list[str], classes: Array, seed: int) -> tuple[list[list[float]], list[float]]:
    random = np.random.default_rng(seed)
    first, second = np.array_split(random.permutation(len(texts))[:ROWS], 2)
    (taught, pool), (new, tested) = np.split(first, [LABELS]), np.split(second, [NEW_LABELS])

    def of(rows: Array) -> list[str]:
        return [texts[row] for row in rows]

    models = [
        TextClassifier(random_state=seed).fit(of(labeled), classes[labeled], unlabeled=of(rows))
        for labeled, rows in [
            (taught, pool),
            (taught, second),
            (taught, np.append(second, pool)),
            (np.append(taught, new), np.append(tested, pool)),
        ]
    ]
    known, probabilities = models[0].classes_, np.zeros((len(pool), classes.max() + 1))
    probabilities[:, known] = models[0].predict_proba(of(pool))
    truth = classes[pool, None] == np.arange(classes.max() + 1)
    judged = (
        probabilities.max(axis=1),
        probabilities.argmax(axis=1) == classes[pool],
        1 / len(known),
    )
    by_size = [shares(truth, probabilities, n, random) + trust(*judged, n, random) for n in SIZES]
    answers = np.array([model.predict(of(tested)) for model in models])
    old, alone, both, more = (answers == classes[tested]).mean(axis=1)
    f1 = [f1_score(classes[tested], each, average="macro") for each in answers]
    return by_size, [old, alone - old, both - old, f1[2] - f1[0], more - old]


def by_month(of_each_seed: Array) -> list[float]:
    old, *gains = of_each_seed.T
    return [old.mean(), *(figure for gain in gains for figure in (gain.mean(), sem(gain)))]


def show(name: object, figures: Iterable[float]) -> None:
    print(f"{name!s:22}" + "".join(f"{100 * figure:11.2f}" for figure in figures), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="labeled throughout")
    parser.add_argument("--seeds", nargs="+", type=int, default=[*range(100, 110)], metavar="N")
    options, runs, months = parser.parse_args(), [], []
    print(f"{'corpus':22}" + "".join(f"{title:>11}" for title in MONTH_TITLES))
    for path in options.files:
        texts, classes = read_labeled(path, ReadOptions())
        runs += (own := [simulate(texts, classes, seed) for seed in options.seeds])
        months.append(np.array([figures for _, figures in own]))
        show(path.name.partition(".")[0], by_month(months[-1]))
    show("mean", by_month(np.mean(months, axis=0)))
    print(f"{'random rows':22}" + "".join(f"{title:>11}" for title in TITLES))
    for size, figures in zip(SIZES, means_of([by_size for by_size, _ in runs]), strict=True):
        show(size, figures)


if __name__ == "__main__":
    main()
