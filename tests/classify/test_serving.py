"""One loaded model serves many threads, and the workers that are forked from it."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import semitext
from tests.tagged import tagged
from tests.tickets import hidden, tickets, with_footers

THREADS = 8
NEW = with_footers(tickets(40, seed=1)[0])


@pytest.fixture(scope="module", params=["words", "encoder", "multi-label"])
def path(request, tmp_path_factory):
    if request.param == "multi-label":
        (texts, labels), model = tagged(120), semitext.MultiLabelTextClassifier(random_state=0)
    else:
        encoder = "minilm" if request.param == "encoder" else None
        texts, labels = tickets(120)
        model = semitext.TextClassifier(encoder=encoder, random_state=0)
    path = tmp_path_factory.mktemp("serving") / "model"
    model.fit(with_footers(texts), hidden(labels, 30)).save(path)
    return path


@pytest.fixture(autouse=True)
def batches_use_the_shared_threads(monkeypatch):
    monkeypatch.setattr("semitext.text.counts.BLOCK_SIZE", 1000)
    monkeypatch.setattr("semitext.runtime.threads._allowed_cores", lambda: 2)
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("SEMITEXT_CACHE", "off")


def answers(model, caller):
    """For one text and for a batch. Each caller brings letters that the tokeniser must learn."""
    text = f"{NEW[caller]} {chr(0x5000 + 200 * caller)}"
    label = ["billing"] * isinstance(model, semitext.MultiLabelTextClassifier)
    probabilities = [model.predict_proba(texts) for texts in ([text], NEW[caller:])]
    return probabilities, model.predict([text]), model.explain(text, *label).words


def test_threads_get_the_answers_of_one_thread_from_the_first_call_on(path):
    shared, together = semitext.load(path), threading.Barrier(THREADS)

    def serve(caller):
        together.wait()
        return [answers(shared, caller) for _ in range(3)]

    with ThreadPoolExecutor(THREADS) as threads:
        served = list(threads.map(serve, range(THREADS)))
    alone = semitext.load(path)
    np.testing.assert_equal(served, [[answers(alone, caller)] * 3 for caller in range(THREADS)])


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_a_worker_forked_after_the_warm_up_gives_the_same_answers(path):
    model, forking = semitext.load(path), multiprocessing.get_context("fork")
    expected, queue = answers(model, 0), forking.Queue()
    worker = forking.Process(target=lambda: queue.put(answers(model, 0)), daemon=True)
    worker.start()
    try:
        np.testing.assert_equal(queue.get(timeout=120), expected)
    finally:
        worker.kill()
        worker.join()
