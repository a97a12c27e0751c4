"""Graphs built from safetensors weights, beside a naive BERT."""

import json
import sys
from dataclasses import replace

import ml_dtypes
import numpy as np
import pytest
from safetensors.numpy import save_file

from semitext import InputError
from semitext.text.encoders import bert_graph, built_graphs
from semitext.text.encoders.opening import open_encoder
from tests.tiny_bert import (
    ACTIVATIONS,
    MEAN_POOLING,
    WIDTH,
    WORDS,
    random_weights,
    token_vectors,
    write_bert,
)

TEXTS = ["the card is late", "my parcel never came", "help", "", "please help my card never came"]


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "bert"


def assert_as_reference(encoder, prefix="", **how):
    """The vectors' numbers are about 1 in size, and 8-bit arithmetic moves them by about 0.01."""
    expected = [token_vectors(prefix + text, **how).mean(0) for text in TEXTS]
    np.testing.assert_allclose(encoder.encode(TEXTS), expected, atol=0.06)


def modules(*kinds):
    paths = ["", *(f"{n}_{kind}" for n, kind in enumerate(kinds) if n)]
    types = [f"sentence_transformers.models.{kind}" for kind in kinds]
    listed = [{"path": p, "type": t} for p, t in zip(paths, types, strict=True)]
    return MEAN_POOLING | {"modules.json": listed}


@pytest.mark.parametrize("activation", ACTIVATIONS)
def test_the_vectors_are_those_of_a_naive_bert(folder, activation):
    encoder = open_encoder(write_bert(folder, hidden_act=activation))
    assert_as_reference(encoder, activation=activation)


def test_robertas_positions_start_after_the_padding(folder):
    encoder = open_encoder(write_bert(folder, model_type="xlm-roberta", pad_token_id=1))
    assert_as_reference(encoder, first_position=2)
    np.testing.assert_array_equal(*encoder.encode(["late " * 12, "late " * 99]))


@pytest.mark.parametrize("kind", [np.float16, ml_dtypes.bfloat16])
def test_older_names_a_head_and_half_precision(folder, kind):
    weights = {}
    for name, tensor in random_weights().items():
        older = name.replace("Norm.weight", "Norm.gamma").replace("Norm.bias", "Norm.beta")
        weights[f"bert.{older}"] = tensor.astype(kind)
    weights["cls.predictions.bias"] = np.zeros(3, kind)
    assert_as_reference(open_encoder(write_bert(folder, weights)))


def test_weights_in_several_files(folder):
    (write_bert(folder) / "model.safetensors").unlink()
    tensors = list(random_weights().items())
    for part in (0, 1):
        save_file(dict(tensors[part::2]), folder / f"model-0000{part + 1}-of-00002.safetensors")
    assert_as_reference(open_encoder(folder))


def test_a_dense_layer_after_the_pooling(folder):
    dense = {"2_Dense/config.json": {"activation_function": "torch.nn.modules.activation.Tanh"}}
    write_bert(folder, settings=modules("Transformer", "Pooling", "Dense", "Normalize") | dense)
    matrix = np.random.default_rng(0).normal(0, 0.2, (5, WIDTH)).astype(np.float32)
    layer = {"linear.weight": matrix, "linear.bias": np.ones(5, np.float32)}
    save_file(layer, folder / "2_Dense/model.safetensors")
    expected = np.tanh(matrix @ token_vectors(TEXTS[0]).mean(0) + 1)
    [vector] = open_encoder(folder).encode(TEXTS[:1])
    np.testing.assert_allclose(vector, expected / np.linalg.norm(expected), atol=0.02)


def test_a_vector_does_not_depend_on_its_batch(folder, monkeypatch):
    monkeypatch.setenv("SEMITEXT_CACHE", "off")
    random = np.random.default_rng(0)
    texts = [" ".join(random.choice(WORDS, random.integers(9, 15))) for _ in range(150)]
    encoder = open_encoder(write_bert(folder))
    alone = np.concatenate([encoder.encode([text]) for text in texts])
    np.testing.assert_array_equal(encoder.encode(texts), alone)


@pytest.mark.parametrize(
    ("config", "named"),
    [
        ({"model_type": "mpnet"}, "has the architecture mpnet"),
        ({"model_type": None}, "no config.json that names its architecture"),
        ({"position_embedding_type": "alibi"}, "bert with alibi positions"),
        ({"hidden_act": "silu"}, "bert with the activation silu"),
        ({"auto_map": {"AutoModel": "own.Model"}}, "bert with code of its own"),
        ({"is_decoder": True}, "bert decoder"),
        ({"settings": modules("Transformer", "Pooling", "LSTM")}, "has a LSTM layer"),
    ],
)
def test_another_architecture_is_refused_by_name(folder, monkeypatch, config, named):
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    with pytest.raises(InputError, match=f"{named}, .*pip install sentence-transformers.*e5"):
        open_encoder(write_bert(folder, **config))


def test_damaged_weights_are_one_line(folder):
    weights = random_weights()
    del weights["encoder.layer.1.output.dense.bias"]
    with pytest.raises(InputError, match=r"lack encoder\.layer\.1\.output\.dense\.bias\); mend"):
        open_encoder(write_bert(folder, weights))
    (folder / "model.safetensors").write_bytes(b"cut short")
    with pytest.raises(InputError, match=r"^The encoder .* cannot be run .*; mend its files.*\.$"):
        open_encoder(folder)


@pytest.mark.parametrize("module", ["onnx", "safetensors"])
def test_a_missing_package_is_named(folder, monkeypatch, module):
    write_bert(folder)
    for absent in (module, "sentence_transformers"):
        monkeypatch.setitem(sys.modules, absent, None)
    with pytest.raises(InputError, match=rf"needs {module},.*\[encoder\]"):
        open_encoder(folder)


@pytest.mark.parametrize(
    ("name", "card", "prefix"),
    [
        ("e5-small-v2", "", "query : "),
        ("models--intfloat--multilingual-e5-base/snapshots/abc", "", "query : "),
        ("copy", "---\nlicense: mit\n---\n# E5-small-v2\n", "query : "),
        ("multilingual-e5-large-instruct", "", ""),
        ("phase5-small", "# Ours\n## Beside e5-small\n", ""),
    ],
)
def test_e5_gets_its_prefix_with_a_note(tmp_path, notes, name, card, prefix):
    (write_bert(tmp_path / name) / "README.md").write_text(card)
    encoder = open_encoder(tmp_path / name)
    assert_as_reference(encoder, prefix)
    assert ('gets its prefix "query: "' in notes.text) == bool(prefix)
    # A model that was trained without the prefix has recorded that.
    assert_as_reference(open_encoder(replace(encoder, prompt="")))


def test_a_guessed_pooling_is_noted(folder, notes):
    open_encoder(write_bert(folder / "said"))
    assert not notes.text
    assert_as_reference(open_encoder(write_bert(folder / "unsaid", settings={})))
    assert "their mean is a guess" in notes.text


def test_a_folder_keeps_a_name_that_became_a_presets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("e5", "auto"):
        write_bert(tmp_path / name)
        assert_as_reference(open_encoder(name))
    (tmp_path / "multilingual").mkdir()
    (tmp_path / "multilingual" / "texts.json").write_text(json.dumps(TEXTS))
    assert open_encoder("multilingual").dimensions == 384


def test_a_graph_is_built_once_and_again_if_damaged(folder, cache, monkeypatch, forget_models):
    built, build = [], bert_graph.build
    monkeypatch.setattr(bert_graph, "build", lambda *given: built.append(1) or build(*given))
    forget_models()
    encoder = open_encoder(write_bert(folder))
    forget_models()
    encoder.check_runs()
    assert len(built) == 1

    [kept] = cache.glob("*graph")
    damaged = bytearray(kept.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    kept.write_bytes(damaged)
    forget_models()
    assert_as_reference(encoder)
    assert len(built) == 2


def test_few_graphs_are_kept_and_no_other_file_is_removed(cache):
    cache.mkdir()
    (cache / "graph-of-sales.png").touch()
    for number in range(built_graphs.MOST_GRAPHS + 2):
        assert built_graphs.cached(str(number), lambda: b"graph") == b"graph"
    assert len(list(cache.iterdir())) == built_graphs.MOST_GRAPHS + 1
    assert (cache / "graph-of-sales.png").exists()


def test_a_cache_that_cannot_be_written_is_ignored(folder, cache, forget_models):
    cache.write_text("a file, where the folder should be")
    forget_models()
    assert_as_reference(open_encoder(write_bert(folder)))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
def test_cache_files_are_private_in_a_shared_folder(folder, cache, forget_models):
    cache.mkdir(0o755)
    forget_models()
    encoder = open_encoder(write_bert(folder))
    encoder.encode(TEXTS)
    assert [path.stat().st_mode & 0o777 for path in cache.iterdir()] == [0o600, 0o600]
    [older] = cache.glob("*.sqlite")
    older.chmod(0o644)
    encoder.encode(TEXTS)
    assert older.stat().st_mode & 0o777 == 0o600
