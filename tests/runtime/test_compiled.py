"""Cached machine code is used only while it is whole and all its sources are unchanged."""

import os
import subprocess
import sys

import numba
import pytest
from numba.core import caching

from semitext.runtime import threads

HEAD = "from semitext.runtime.compiled import kernel\n"
FILES = {
    "constants": "STEP = 1\n",
    "inner": HEAD + "from toy.constants import STEP\n@kernel\ndef add(x):\n    return x + STEP\n",
    "other": HEAD + "@kernel\ndef unused(x):\n    return x\n",
    "outer": HEAD + "from toy import inner, other\n@kernel\ndef run(x):\n    return inner.add(x)\n",
}


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "toy").mkdir()
    for name, source in FILES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(source)
    return tmp_path / "toy"


def run(toy):
    """The kernel's result in a new process, and whether it came from the cache."""
    program = "from toy.outer import run; print(run(10), len(run.compiled.stats.cache_hits))"
    paths = os.pathsep.join([str(toy.parent), *sys.path])
    settings = {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(toy / "cache")}
    printed = subprocess.check_output(
        [sys.executable, "-B", "-c", program], env=os.environ | settings
    )
    return tuple(map(int, printed.split()))


def test_only_a_change_in_what_a_kernel_uses_recompiles_it(toy):
    assert run(toy) == (11, 0)
    (toy / "other.py").write_text(FILES["other"].replace("return x", "return -x"))
    assert run(toy) == (11, 1)
    (toy / "inner.py").write_text(FILES["inner"].replace("+", "-"))
    assert run(toy) == (9, 0)
    (toy / "constants.py").write_text("STEP = 5\n")
    assert run(toy) == (5, 0)


def test_a_damaged_cache_is_rebuilt(toy):
    run(toy)
    for pattern in ("*.nbi", "*.nbc"):
        for path in toy.rglob(pattern):
            path.write_bytes(path.read_bytes()[:40])
        assert run(toy) == (11, 0)
    assert run(toy) == (11, 1)


def test_threads_keep_within_a_quota(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr("joblib.cpu_count", lambda: 3)
    monkeypatch.setattr(threads, "_allowed_cores", threads._allowed_cores.__wrapped__)
    assert threads.thread_count() == 3
    monkeypatch.setenv("NUMBA_NUM_THREADS", "64")
    assert threads.thread_count() == 64


def test_numba_still_has_the_private_names_that_the_cache_relies_on():
    """If one went, the cache would swallow the error, or numba would keep using its own checks."""

    def function(x):
        return x

    assert isinstance(numba.njit(cache=True)(function)._cache, caching.FunctionCache)
    cache = caching.FunctionCache(function)
    assert cache._py_func is function
    assert isinstance(cache._cache_file, caching.IndexDataCacheFile)
    file = caching.IndexDataCacheFile(cache.cache_path, cache._impl.filename_base, b"stamp")
    assert file._load_index() == {}
    assert file._source_stamp == b"stamp"
