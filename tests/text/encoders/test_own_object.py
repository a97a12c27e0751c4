import copy
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.preprocessing import FunctionTransformer

from semitext import kept
from semitext.estimator import model_file
from semitext.text.encoders.opening import open_encoder

TEXTS = ["banana", "", "cherry", "banana"]


class Letters:
    def __init__(self, letters="abe", scale=1.0):
        self.letters, self.scale = letters, scale

    def encode(self, texts):
        assert type(texts) is list
        return [[self.scale * text.count(letter) for letter in self.letters] for text in texts]


@pytest.fixture
def through_model_file(tmp_path, monkeypatch):
    monkeypatch.setitem(kept.HOMES, "FunctionTransformer", "")

    def saved_and_read(encoder):
        model_file.save(FunctionTransformer(kw_args=encoder), tmp_path / "model")
        return model_file.read(tmp_path / "model").arguments["kw_args"]

    return saved_and_read


def test_its_vectors_are_passed_on_and_never_cached(cache):
    encoder = open_encoder(Letters())
    vectors = encoder.encode(TEXTS * 200 + [f"a{n}" for n in range(600)])
    assert vectors.dtype == np.float32
    assert (
        vectors.tolist() == [[3, 1, 0], [0, 0, 0], [0, 0, 1], [3, 1, 0]] * 200 + [[1, 0, 0]] * 600
    )
    assert (encoder.is_users_own, encoder.dimensions, encoder.unfamiliarity(TEXTS)) == (True, 3, 0)
    assert not cache.exists()


def test_sparse_output_and_a_table_of_texts_serve():
    sparse = SimpleNamespace(encode=lambda texts: sp.csr_array(Letters().encode(texts)))
    table = dict(zip(TEXTS, Letters().encode(TEXTS), strict=True))
    for given in (sparse, SimpleNamespace(encode=lambda texts: [table[text] for text in texts])):
        encoder = open_encoder(given)
        assert encoder.encode(TEXTS).tolist() == Letters().encode(TEXTS)
        assert encoder.dimensions == 3


@pytest.mark.parametrize(
    ("encode", "message"),
    [
        (lambda texts: np.ones(len(texts)), r"shape \(2,\) for 2 texts"),
        (lambda texts: np.ones((len(texts), 0)), r"shape \(2, 0\)"),
        (lambda texts: np.ones((len(texts), 4, 5)), r"shape \(2, 4, 5\)"),
        (lambda texts: np.ones((2, 4)), r"shape \(2, 4\) for 3 texts"),
        (lambda texts: np.eye(len(texts)), r"must return the shape \(3, 2\)"),
        (lambda texts: None, "shape"),
        (lambda texts: texts, "no table of numbers"),
        (lambda texts: [[1] * len(text) for text in texts], "all of one length"),
        (lambda texts: [[1 if text else np.nan] for text in texts], "NaN or infinity"),
        (lambda texts: np.full((len(texts), 2), 1e300), "NaN or infinity"),
    ],
)
def test_bad_output_is_refused(encode, message):
    with pytest.raises(ValueError, match=message):
        open_encoder(SimpleNamespace(encode=encode)).encode(TEXTS)


@pytest.mark.parametrize("given", [None, True, 3, b"minilm", Letters, len])
def test_what_cannot_encode_is_refused(given):
    with pytest.raises(ValueError, match='encoder must be "auto"'):
        open_encoder(given)


def test_pickles_and_copies_keep_the_object():
    encoder = open_encoder(Letters())
    for again in (pickle.loads(pickle.dumps(encoder)), copy.deepcopy(encoder)):
        assert again.encode(TEXTS).tolist() == Letters().encode(TEXTS)


def test_a_model_file_takes_back_only_the_same_object(through_model_file):
    loaded = through_model_file(open_encoder(Letters()))
    assert loaded.is_users_own
    for other in (Letters("abc"), Letters("ab"), Letters(scale=2), "minilm"):
        with pytest.raises(ValueError, match="Letters"):
            loaded.with_object(other)
    assert loaded.with_object(Letters()).encode(TEXTS).tolist() == Letters().encode(TEXTS)
    assert loaded.with_object(Letters(scale=1.001)).dimensions == 3  # as on other hardware
    with pytest.raises(ValueError, match="your own encoder, a Letters"):
        loaded.encode(TEXTS)


def test_a_model_file_keeps_a_named_encoder_whole(through_model_file, minilm):
    loaded = through_model_file(minilm)
    assert vars(loaded) == vars(minilm)
    assert not loaded.is_users_own
    with pytest.raises(ValueError, match="train again"):
        loaded.with_object(Letters())
