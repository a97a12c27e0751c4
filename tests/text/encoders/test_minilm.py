"""The real MiniLM, on small cases."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from semitext.runtime.progress import listening
from semitext.text.encoders import encoder as encoder_module
from semitext.text.encoders.opening import open_encoder

TEXTS = [
    "My card has not arrived yet.",
    "I am still waiting for the new bank card.",
    "The striker scored twice in the second half.",
    "How do I reset my password?",
]
MANY = [f"order {n} was {'very ' * (n % 7)}late" for n in range(70)]


def run(code, **environment):
    command = [sys.executable, "-c", f"from semitext.text.encoders import open_encoder\n{code}"]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_cosines_are_those_of_sentence_transformers(minilm):
    # From sentence-transformers/all-MiniLM-L6-v2 in full precision, through that library.
    expected = [0.644, -0.011, 0.183, -0.05, 0.11, 0.059]
    vectors = minilm.encode(TEXTS)
    assert vectors.shape == (4, 384)
    assert vectors.dtype == np.float32
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), 1, atol=1e-5)
    np.testing.assert_allclose((vectors @ vectors.T)[np.triu_indices(4, 1)], expected, atol=0.04)


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(st.lists(st.text(st.characters(), max_size=30), min_size=1, max_size=5))
def test_a_vector_does_not_depend_on_the_other_texts(minilm, monkeypatch, texts):
    monkeypatch.setenv("SEMITEXT_CACHE", "off")
    alone = np.concatenate([minilm.encode([text]) for text in texts])
    np.testing.assert_array_equal(minilm.encode([*TEXTS, *texts, *texts])[4:], [*alone, *alone])


def test_odd_texts_keep_their_rows(minilm):
    vectors = minilm.encode(["", " ", "a lone \ud800 surrogate", "nul \0 byte", "word " * 10**6])
    assert np.isfinite(vectors).all()
    # 128 tokens, of which two mark the start and the end.
    np.testing.assert_array_equal(vectors[4:], minilm.encode(["word " * 126]))
    assert not np.array_equal(vectors[4:], minilm.encode(["word " * 125]))
    assert minilm.encode([]).shape == (0, 384)


def test_threads_and_the_cache_change_no_vector(minilm, monkeypatch):
    with ThreadPoolExecutor(4) as pool:
        at_once = list(pool.map(lambda start: minilm.encode(MANY[start:]), range(4)))
    cached = minilm.encode(MANY)
    monkeypatch.setenv("SEMITEXT_CACHE", "off")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    fresh = minilm.encode(MANY)
    np.testing.assert_array_equal(cached, fresh)
    for start, vectors in enumerate(at_once):
        np.testing.assert_array_equal(vectors, fresh[start:])


def test_only_new_texts_are_encoded_and_tracked(minilm, monkeypatch):
    model, seen, bars = encoder_module.loaded_model(minilm), [], []
    vectors = model._vectors
    monkeypatch.setattr(model, "_vectors", lambda texts: seen.extend(texts) or vectors(texts))
    with listening(lambda steps, description, total: bars.append((description, total)) or steps):
        minilm.encode(MANY[:40] * 2)
        minilm.encode(MANY)
        minilm.encode(MANY)
    assert sorted(seen) == sorted(MANY)
    assert bars == [("Encoding texts", 2), ("Encoding texts", 1)]


def test_other_settings_share_no_cached_vectors(minilm):
    usual = minilm.encode(TEXTS)
    for change in ({"max_tokens": 5}, {"prompt": "query: "}, {"pooling": ("cls",)}):
        assert not np.allclose(replace(minilm, **change).encode(TEXTS), usual, atol=0.01)


def test_cached_texts_need_no_heavy_import(minilm):
    minilm.encode(TEXTS)
    heavy = "{'onnxruntime', 'tokenizers', 'huggingface_hub', 'torch', 'numba', 'sklearn'}"
    code = f"import sys; open_encoder('minilm').encode({TEXTS}); print({heavy} & set(sys.modules))"
    assert run(code) == "set()"


def test_it_works_offline_and_without_torch_once_downloaded(minilm, downloaded):
    code = (
        f"import sys; print(open_encoder('minilm').encode({TEXTS})[1, 0], 'torch' in sys.modules)"
    )
    printed = run(code, HF_HUB_OFFLINE="1", SEMITEXT_CACHE="off")
    assert printed == f"{minilm.encode(TEXTS)[1, 0]!s} False"


def test_no_network_before_the_download_is_one_line(tmp_path):
    code = "try: open_encoder('minilm').encode(['a'])\nexcept OSError as error: print(error)"
    printed = run(code, HF_HUB_OFFLINE="1", HF_HUB_CACHE=str(tmp_path / "hub"))
    assert "hub cannot be reached; connect once" in printed
    assert "\n" not in printed


@pytest.mark.parametrize("module", ["onnxruntime", "tokenizers", "huggingface_hub"])
def test_a_missing_extra_is_named(minilm, monkeypatch, module):
    minilm.encode(TEXTS)
    monkeypatch.setitem(sys.modules, module, None)
    for use in (lambda: open_encoder("minilm"), lambda: minilm.encode(TEXTS)):
        with pytest.raises(ValueError, match=rf"needs {module}.*\[encoder\]"):
            use()


def test_a_pickle_holds_no_weights(minilm):
    vectors = minilm.encode(TEXTS)
    data = pickle.dumps(minilm)
    assert len(data) < 1000
    assert minilm.revision.encode() in data
    np.testing.assert_array_equal(pickle.loads(data).encode(TEXTS), vectors)
