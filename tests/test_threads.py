"""One seed gives one result, to the last bit, on any number of threads."""

import json
import os
import subprocess
import sys

import pytest

# The corpus is large enough to be cut into several blocks, and for BLAS to use its threads.
PROGRAM = """
import hashlib, json
import numpy as np
import semitext
from semitext.cluster.of_columns import cluster_columns
from semitext.em.blocks import even_ranges
from semitext.runtime.threads import thread_count

random = np.random.default_rng(0)
topics = random.dirichlet(np.full(1500, 0.3), 4)
classes = np.arange(3000) % 4
drawn = [random.choice(1500, 50, p=0.3 * topics[c] + 0.7 * topics.mean(0)) for c in classes]
texts = [" ".join(f"w{word}" for word in words) for words in drawn]
labels = [f"c{c}" if row < 40 else None for row, c in enumerate(classes)]
tags = [label and [label, "odd"][: 1 + row % 2] for row, label in enumerate(labels)]
counts = semitext.TextVectorizer().fit_transform(texts)
vectors = (random.normal(size=(3000, 40)) + classes[:, None] / 3).astype(np.float32)
assert len(even_ranges(counts)) > 1 and len(even_ranges(vectors)) > 1

single = semitext.TextClassifier(random_state=0).fit(texts, labels)
multi = semitext.MultiLabelTextClassifier(random_state=0).fit(texts, tags)
results = {
    "classifier": single.predict_proba(texts),
    "multi-label": multi.predict_proba(texts),
    "suggest": semitext.suggest(texts, n=20, model=single, random_state=0),
    "suggest without a model": semitext.suggest(texts, n=20, random_state=0),
    "topics": semitext.TopicModel(4, max_iter=3, random_state=0).fit_transform(counts),
}
for model in ("tempered", "kmeans", "multinomial", "gaussian"):
    clusterer = semitext.TextClusterer(7, model=model, random_state=0).fit(texts)
    results[model] = clusterer.labels_
    results[f"{model} rule"] = np.vstack(list(clusterer._grouping.rule.tables.values()))
for model in ("kmeans", "gaussian"):
    results[f"{model} of columns"] = cluster_columns(vectors, ["x"] * 40, 6, model, 0).numbers
digests = {name: hashlib.sha256(np.array(r).tobytes()).hexdigest() for name, r in results.items()}
print(json.dumps([thread_count(), digests]))
"""


def results_on(threads):
    names = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
    settings = os.environ | dict.fromkeys(names, str(threads))
    used, digests = json.loads(
        subprocess.check_output([sys.executable, "-c", PROGRAM], env=settings)
    )
    assert used == threads
    return digests


@pytest.fixture(scope="module")
def on_one_thread():
    return results_on(1)


@pytest.mark.parametrize("threads", [2, 5])
def test_labels_clusters_and_picks_do_not_depend_on_the_threads(threads, on_one_thread):
    assert results_on(threads) == on_one_thread
