"""On a real cluster of worker processes, every model equals its in-memory twin."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from click.testing import CliRunner
from distributed import Client, LocalCluster
from sklearn.base import clone

import semitext
from semitext.cli import main
from semitext.em.dask_blocks import blocks_and_columns
from semitext.files.scheduler import dask_client
from semitext.runtime import progress
from tests.tickets import hidden, tickets

RANDOM = np.random.default_rng(0)
TRUTH = np.arange(900) % 3
COUNTS = RANDOM.poisson(RANDOM.gamma(2, 0.5, (3, 12))[TRUTH]).astype(float)
POINTS = RANDOM.normal(size=(900, 4)) + 1.5 * np.eye(4)[TRUTH]
LABELS = np.where(np.arange(900) < 15, TRUTH, -1)
TEXTS, TEXT_LABELS = tickets(900)

CASES = {
    "multinomial": (
        semitext.EMNaiveBayes(components_per_class=2, random_state=0),
        COUNTS,
        LABELS,
        "feature_log_prob_",
    ),
    "gaussian": (
        semitext.GaussianMixture(3, tol=1e-4, random_state=0),
        POINTS,
        None,
        "covariances_",
    ),
    "k-means": (semitext.KMeans(5, random_state=0), POINTS, None, "cluster_centers_"),
}


@pytest.fixture(scope="module")
def client():
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        # By default a cluster gives up a killed worker that is not back in 15 seconds, which a
        # busy machine may need to start one.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10 minutes"}),
        LocalCluster(n_workers=2, **settings) as cluster,
        Client(cluster) as client,
    ):
        yield client


def killing_a_worker(client, killed):
    """A progress listener that kills a worker with data on it, before the third round."""

    def listener(steps, description, total):
        for number, step in enumerate(steps):
            if description == "EM rounds" and number == 2 and not killed:
                holder = max(client.has_what().items(), key=lambda item: len(item[1]))[0]
                killed.append(client.run(os.getpid, workers=[holder])[holder])
                # Windows has no SIGKILL. There, SIGTERM ends a process just as abruptly.
                os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))
            yield step

    return listener


@pytest.mark.parametrize("kill", [False, True], ids=["undisturbed", "worker killed"])
@pytest.mark.parametrize("family", CASES)
def test_a_family_fits_on_workers(client, family, kill):
    model, X, y, attribute = CASES[family]
    client.wait_for_workers(2, timeout=600)
    killed = []
    with progress.listening(killing_a_worker(client, killed) if kill else None):
        remote = clone(model).fit(da.from_array(X, chunks=(200, 2)), y)
    local = clone(model).fit(X, y)
    assert len(killed) == kill
    assert remote.n_iter_ == local.n_iter_
    np.testing.assert_allclose(getattr(remote, attribute), getattr(local, attribute), atol=1e-8)
    np.testing.assert_array_equal(remote.predict(da.from_array(X)), local.predict(X))


def test_sparse_chunks_and_dask_labels(client):
    X = da.from_array(COUNTS, chunks=(250, -1)).map_blocks(sp.csr_matrix)
    remote = semitext.EMNaiveBayes().fit(X, da.from_array(LABELS, chunks=100))
    local = semitext.EMNaiveBayes().fit(COUNTS, LABELS)
    np.testing.assert_allclose(remote.feature_log_prob_, local.feature_log_prob_, atol=1e-8)


def test_blocks_are_worked_on_by_the_workers(client):
    blocks, _ = blocks_and_columns(da.ones((40, 2), chunks=10), np.asarray, [])
    workers = set(client.run(os.getpid).values())
    assert set(blocks.collect(lambda _: os.getpid())) <= workers
    assert blocks.sum(np.sum) == 80


@pytest.mark.parametrize("method", ["auto", "em"])
def test_texts_in_a_data_frame(client, method, use_recipe):
    use_recipe(max_pool=400)  # so that EM must go to the workers
    frame = pd.DataFrame({"text": TEXTS, "label": hidden(TEXT_LABELS, 12)})
    remote = dd.from_pandas(frame, npartitions=3)
    first, second = (
        semitext.TextClassifier(method, random_state=0).fit(data.text, data.label)
        for data in (frame, remote)
    )
    np.testing.assert_allclose(first.predict_proba(TEXTS), second.predict_proba(TEXTS), atol=1e-3)


def test_train_gives_one_model_in_memory_on_disk_and_on_workers(
    client, tmp_path, monkeypatch, use_recipe
):
    use_recipe(max_pool=400)
    monkeypatch.setattr("semitext.classify.corpus.MAX_BLOCK_ROWS", 100)
    frame = pd.DataFrame({"text": TEXTS, "label": hidden(TEXT_LABELS, 30)}, dtype="string")
    (tmp_path / "parts").mkdir()
    for part, rows in enumerate([slice(0, 10), slice(10, 10), slice(10, 500), slice(500, 900)]):
        frame[rows].to_parquet(tmp_path / "parts" / f"{part}.parquet")
    answers = []
    for flags in ([], ["--memory", "0"], ["--scheduler", client.scheduler.address]):
        arguments = ["train", str(tmp_path / "parts"), "-o", str(tmp_path / "model"), *flags]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert "Read 900 rows: 30 labeled" in result.stderr
        answers.append(semitext.load(tmp_path / "model").predict_proba(TEXTS))
    np.testing.assert_allclose(answers[1:], [answers[0]] * 2, atol=1e-3)


def test_columns_of_a_merge_stay_together_on_workers(client):
    left = dd.from_pandas(pd.DataFrame({"key": range(900), "text": TEXTS}), npartitions=3)
    right = dd.from_pandas(pd.DataFrame({"key": range(900), "label": TEXT_LABELS}), npartitions=3)
    merged = left.merge(right, on="key", broadcast=False)
    remote = semitext.TextClassifier("nb").fit(merged.text, merged.label)
    local = semitext.TextClassifier("nb").fit(TEXTS, TEXT_LABELS)
    np.testing.assert_allclose(remote.predict_proba(TEXTS), local.predict_proba(TEXTS), atol=1e-3)


def test_workers_read_a_relative_folder(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number in range(9):
        (folder := tmp_path / "texts" / TEXT_LABELS[number]).mkdir(parents=True, exist_ok=True)
        (folder / f"{number}.txt").write_text(TEXTS[number])
    flags = ["--method", "nb", "--scheduler", client.scheduler.address]
    result = CliRunner().invoke(main, ["train", "texts", "-o", "model", *flags])
    assert "Read 9 rows: 9 labeled" in result.stderr


def test_the_loss_of_the_last_worker_is_an_error(monkeypatch):
    settings = {"processes": False, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=1, protocol="tcp", **settings) as cluster,
        pytest.raises(ValueError, match="has had no worker"),
        dask_client(cluster.scheduler_address) as client,
    ):
        monkeypatch.setattr("semitext.files.scheduler._WORKER_SECONDS", 1)
        cluster.scale(0)
        cluster.sync(cluster._correct_state)
        client.gather(client.map(abs, [1]))


def test_a_local_cluster_starts_outside_the_main_thread():
    def total():
        with dask_client("local") as client:
            return client.submit(sum, [1, 2]).result()

    with ThreadPoolExecutor() as pool:
        assert pool.submit(total).result() == 3
