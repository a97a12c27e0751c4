import multiprocessing
import sqlite3
import zlib
from contextlib import closing

import numpy as np
import platformdirs
import pytest

from semitext.text.encoders import cache as cache_module
from semitext.text.encoders.cache import VectorCache, cache_folder

WIDTH = 96
TEXTS = [f"a secret text {n}" for n in range(1200)]


def vectors_of(texts):
    seeds = (zlib.crc32(text.encode(errors="surrogatepass")) for text in texts)
    return np.array([np.random.default_rng(seed).random(WIDTH) for seed in seeds], np.float32)


def add(folder, texts, step=100):
    for start in range(0, len(texts), step):
        some = texts[start : start + step]
        VectorCache(folder, "one").add(some, vectors_of(some))


def known(folder, texts, encoder="one"):
    """Which texts the cache has. Whatever it gives must be right."""
    vectors = np.zeros((len(texts), WIDTH), np.float32)
    found = VectorCache(folder, encoder).fill(texts, vectors)
    np.testing.assert_array_equal(vectors[found], vectors_of(texts)[found])
    return found


def test_vectors_are_found_by_encoder_and_text(cache):
    add(cache, [*TEXTS[::2], "\ud800", ""])
    np.testing.assert_array_equal(known(cache, TEXTS), np.arange(len(TEXTS)) % 2 == 0)
    assert known(cache, ["\ud800", "\ud801", "", " "]).tolist() == [True, False, True, False]
    assert not known(cache, TEXTS, "another").any()
    assert not VectorCache(cache, "one").fill(TEXTS, np.zeros((len(TEXTS), 5))).any()


def test_it_holds_no_text(cache):
    add(cache, TEXTS)
    [file] = cache.iterdir()
    assert b"secret" not in file.read_bytes()


def test_it_stays_within_its_bound_and_keeps_the_newest(cache, monkeypatch):
    monkeypatch.setattr(cache_module, "MAX_BYTES", 200_000)
    add(cache, TEXTS, step=10)
    found = known(cache, TEXTS)
    assert found[-250:].all()
    assert not found[:600].any()
    assert sum(file.stat().st_size for file in cache.iterdir()) < 230_000


def test_two_processes_write_at_once(cache):
    context = multiprocessing.get_context("spawn")
    code = (
        "from semitext.text.encoders.cache import VectorCache\n"
        "start.wait()\n"
        "for text, vector in zip(texts, vectors):\n"
        "    VectorCache(folder, 'one').add([text], vector[None])"
    )
    shared = {"folder": cache, "start": context.Barrier(2)}
    writers = [
        context.Process(target=exec, args=(code, shared | {"texts": t, "vectors": vectors_of(t)}))
        for t in (TEXTS[:150], TEXTS[100:250])
    ]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert [writer.exitcode for writer in writers] == [0, 0]
    assert known(cache, TEXTS[:250]).all()


@pytest.mark.parametrize("seed", range(20))
def test_damage_gives_misses_and_then_mends(cache, seed):
    texts, random = TEXTS[:200], np.random.default_rng(seed)
    add(cache, texts)
    [file] = cache.iterdir()
    data = np.frombuffer(file.read_bytes(), np.uint8).copy()
    start, end = [(0, 16), (100, 8192), (8192, len(data))][seed % 3]
    data[random.integers(start, end, 300)] = random.integers(0, 256, 300)
    file.write_bytes(data[: len(data) // 2 if seed % 5 == 4 else None].tobytes())
    for _ in range(3):  # a write may be the first to meet the damage
        found = known(cache, texts)
        add(cache, [text for text, hit in zip(texts, found, strict=True) if not hit], step=200)
    assert known(cache, texts).all()


def test_a_locked_cache_is_passed_by_and_left_whole(cache, monkeypatch):
    monkeypatch.setattr(cache_module, "_PATIENCE_SECONDS", 0.01)
    add(cache, TEXTS[:5])
    with closing(sqlite3.connect(next(cache.iterdir()))) as other:
        other.execute("BEGIN EXCLUSIVE")
        add(cache, TEXTS[5:10])
        assert not known(cache, TEXTS[:10]).any()
    assert known(cache, TEXTS[:10]).sum() == 5


def test_a_folder_that_cannot_be_made_stops_nothing(tmp_path):
    (tmp_path / "file").write_text("mine")
    for folder in (tmp_path / "file", tmp_path / "file" / "below", None):
        add(folder, TEXTS[:5])
        assert not known(folder, TEXTS[:5]).any()
    assert (tmp_path / "file").read_text("utf-8") == "mine"


def test_the_environment_chooses_the_folder(cache, monkeypatch):
    assert cache_folder() == cache
    monkeypatch.setenv("SEMITEXT_CACHE", "OFF")
    assert cache_folder() is None
    monkeypatch.delenv("SEMITEXT_CACHE")
    assert cache_folder() == platformdirs.user_cache_path("semitext")
