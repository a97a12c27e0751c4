"""Finding a rare class in any labeled files, with their labels standing in for a user's.

    python -m benchmarks.finding FILE:CLASS... [--encoder NAME] [--share 0.03]

With --share, the class is thinned to that share of at most 2,000 texts. Figures are percentages,
and means over the seeds.

screening: start from one text of each kind, and read the likeliest next, with a refit after each
tenth more. "saved" is the share left unread when 95% are found, less 5% (WSS@95). The peer is the
default recipe of ASReview 3. "read" is the share read when the test says stop, and "held" is how
often 95% had been found by then.

random, examples: the average precision on the other texts, from 200 random labels with at least
two of the class, or from 8 examples alone. The peer is balanced logistic regression. "count" is the
estimated size of the class over the true one, as a geometric mean, and "covers" is how often the
interval has the true one.

recall: half of the texts are labeled. "reached" is how often that recall is reached on the others.

As a part of `scripts/benchmark`, it times a refit of the labeling page on 100,000 texts.
"""

import argparse
import multiprocessing
import resource
import sys
import time
import warnings
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import compress

import numpy as np
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score
from sklearn.svm import LinearSVC

from benchmarks.generated import Generator
from benchmarks.timing import Ratio, best_seconds
from semitext import TextClassifier
from semitext.assess.stopping import CONFIDENCE, RECALL, p_value
from semitext.classify.find.screening import Screener
from semitext.em.rows import Array, Matrix
from semitext.io.documents import open_documents
from semitext.io.inputs import read_all
from semitext.io.table import ReadOptions
from semitext.text.encoders.opening import open_encoder

Order = Callable[[Array, Array], Array]  # as `Screener.likeliest_first`
Figures = Iterator[tuple[str, float]]

_MOST_THINNED = 2000


def asreview(X: Matrix) -> Order:
    def order(read: Array, y: Array) -> Array:
        weights = np.where(y, 1, y.sum() / (9.8 * (~y).sum()))
        svm = LinearSVC(C=0.11, random_state=0).fit(X[read], y, weights / weights.mean())
        rows = np.argsort(-svm.decision_function(X), kind="stable")
        return rows[~np.isin(rows, read)]

    return order


def word_pairs(texts: list[str]) -> Matrix:
    return TfidfVectorizer(ngram_range=(1, 2), sublinear_tf=True, max_df=0.95).fit_transform(texts)


def screened(order: Order, wanted: Array, first: Array) -> Array:
    """The answers to all the texts, in the order in which they would be read."""
    read = first
    while wanted[read].sum() < wanted.sum():
        read = np.append(read, order(read, wanted[read])[: max(5, len(read) // 10)])
    return np.append(wanted[read], np.zeros(len(wanted) - len(read), bool))


def work_saved(answers: Array) -> float:
    needed = np.ceil(RECALL * answers.sum())
    return RECALL - (np.searchsorted(answers.cumsum(), needed) + 1) / len(answers)


def stop(answers: Array, n_known: int) -> int:
    """How many are read when the test first passes. Only a find can undo that."""
    known, ranked = int(answers[:n_known].sum()), answers[n_known:]

    def passes(n: int) -> bool:
        return p_value(ranked[:n], len(ranked) - n, known) < 1 - CONFIDENCE

    last = next(n for n in [*np.flatnonzero(ranked), len(ranked)] if passes(n))
    start = int(np.flatnonzero(ranked[:last]).max(initial=-1)) + 1
    return n_known + start + bisect_left(range(start, last), True, key=passes)


def labeled_rows(wanted: Array, seed: int) -> dict[str, Array]:
    order = np.random.default_rng(seed).permutation(len(wanted))
    examples = order[wanted[order]]
    drawn = np.append(examples[:2], order[~np.isin(order, examples[:2])][:198])
    return {"random": drawn, "examples": examples[:8]}


def fitted(model: TextClassifier, texts: list[str], wanted: Array, rows: Array) -> TextClassifier:
    labels = np.full(len(texts), None)
    labels[rows] = np.where(wanted[rows], "a", "b").tolist()
    return model.fit(texts, labels)


def precision_on_the_rest(scores: Array, wanted: Array, rows: Array) -> float:
    return average_precision_score(np.delete(wanted, rows), np.delete(scores, rows))


def trials(texts: list[str], wanted: Array, encoder: str | None, seeds: list[int]) -> Figures:
    screener = Screener(texts, open_encoder(encoder, texts) if encoder else None)
    peer, words = asreview(word_pairs(texts)), TfidfVectorizer(min_df=2, sublinear_tf=True)
    X = words.fit_transform(texts)
    logistic = LogisticRegression(C=10, class_weight="balanced", solver="liblinear")

    def fit(rows: Array, seed: int, recall: float | None = None) -> TextClassifier:
        model = TextClassifier(find="a", recall=recall, encoder=encoder, random_state=seed)
        return fitted(model, texts, wanted, rows)

    for seed in seeds:
        order = np.random.default_rng(seed).permutation(len(texts))
        first = np.array([order[wanted[order]][0], order[~wanted[order]][0]])
        answers = screened(screener.likeliest_first, wanted, first)
        read = stop(answers, len(first))
        yield "screening saved", work_saved(answers)
        yield "screening peer", work_saved(screened(peer, wanted, first))
        yield "screening read", read / len(texts)
        yield "screening held", answers[:read].sum() >= RECALL * wanted.sum()

        for task, rows in labeled_rows(wanted, seed).items():
            is_drawn = task == "random"
            known = (X[rows], wanted[rows]) if is_drawn else (X, np.isin(range(len(texts)), rows))
            model, theirs = fit(rows, seed), logistic.fit(*known).decision_function(X)
            ours = model.predict_proba(texts)[:, 0]
            share, low, high = model.estimate_.share
            yield f"{task} precision", precision_on_the_rest(ours, wanted, rows)
            yield f"{task} peer", precision_on_the_rest(theirs, wanted, rows)
            yield f"{task} count", np.log(share / wanted.mean())
            yield f"{task} covers", low <= wanted.mean() <= high

        half, rest = np.array_split(order, 2)
        for recall in (0.8, 0.9):
            with warnings.catch_warnings(record=True, action="always") as said:
                model = fit(half, seed, recall)
            kind = "guessed" if any("promise" in str(each.message) for each in said) else "promised"
            given = (model.predict(texts) == "a")[rest]
            yield f"recall {recall} {kind}: reached", given[wanted[rest]].mean() >= recall
            yield f"recall {recall} {kind}: texts above the cut", given.mean()
            _, low, high = model.estimate_.precision
            yield "recall: precision covered", low <= wanted[rest][given].mean() <= high


def load(name: str, share: float | None) -> tuple[list[str], Array]:
    path, _, label = name.rpartition(":")
    texts, table, _ = read_all([open_documents(path, ReadOptions(), labels="required")])
    wanted = np.isin(
        range(len(texts)), [*compress(table.rows, (x == (label,) for x in table.labels))]
    )
    if share is None:
        return texts, wanted
    order = np.random.default_rng(0).permutation(len(texts))
    others = order[~wanted[order]][: round((1 - share) * _MOST_THINNED)]
    rows = np.append(order[wanted[order]][: round(share / (1 - share) * len(others))], others)
    return [texts[row] for row in rows], wanted[rows]


def show(title: str, figures: dict[str, list[float]]) -> None:
    print(title)
    for name, values in sorted(figures.items()):
        mean = np.exp(np.mean(values)) if name.endswith("count") else np.mean(values)
        print(f"  {name:44}{100 * mean:7.1f}  ({len(values)} runs)", flush=True)


def run(texts: list[str], labels: Array) -> Iterator[Ratio]:
    halves, topics = Generator(texts, labels).documents(200_000)
    order = np.argsort(topics, kind="stable").reshape(-1, 2)  # two make the length of an abstract
    abstracts = [f"{halves[one]} {halves[other]}" for one, other in order]
    costs = []
    for is_ours in (True, False):  # a spawned process would inherit our peak of memory
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as process:
            costs.append(
                process.submit(_costs, is_ours, abstracts, topics[order[:, 0]] == 0).result()
            )
    names = "read 100,000 texts for --find", "refit on 100 answers", "refit on 10,000", "its peak"
    for name, unit, ours, peer in zip(names, ("s", "s", "s", "MB"), *costs, strict=True):
        yield Ratio(name, ours, peer, "tf-idf and LinearSVC", unit)


def _costs(is_ours: bool, texts: list[str], wanted: Array) -> list[float]:
    Screener(texts[:200])  # compiles the kernels, if need be
    start = time.perf_counter()
    words = TfidfVectorizer(sublinear_tf=True)  # generated texts have far too many pairs
    order = Screener(texts).likeliest_first if is_ours else asreview(words.fit_transform(texts))
    costs = [time.perf_counter() - start]
    for n in (100, 10_000):
        read = np.linspace(0, len(texts) - 1, n).astype(int)
        costs.append(best_seconds(lambda read=read: order(read, wanted[read])))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return [*costs, peak * (1 if sys.platform == "darwin" else 1024) / 1e6]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", metavar="FILE:CLASS")
    parser.add_argument("--encoder")
    parser.add_argument("--share", type=float)
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(100, 110)))
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    of_all = defaultdict(list)
    for name in args.files:
        figures = defaultdict(list)
        for figure, value in trials(*load(name, args.share), args.encoder, args.seeds):
            figures[figure].append(value)
            of_all[figure].append(value)
        show(name, figures)
    show("all", of_all)


if __name__ == "__main__":
    main()
