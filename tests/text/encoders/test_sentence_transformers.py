"""Beside sentence-transformers itself, where that is installed."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from semitext.text.encoders import files
from semitext.text.encoders.bert_files import ARCHITECTURES
from semitext.text.encoders.encoder import BERT
from semitext.text.encoders.opening import open_encoder

library = pytest.importorskip("sentence_transformers")

NAME = "sentence-transformers/all-MiniLM-L6-v2"
TEXTS = ["My card is late.", "", "  Où est ma carte ?  ", "a much longer text " * 100]


@pytest.fixture
def saved(tmp_path):
    """The full MiniLM, as the library writes it."""
    library.SentenceTransformer(NAME).save(str(tmp_path / "saved"))
    return tmp_path / "saved"


def update(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | changes))


def cosines(ours, theirs):
    return np.sum(ours * theirs, 1) / np.linalg.norm(ours, axis=1) / np.linalg.norm(theirs, axis=1)


def test_a_name_gives_the_librarys_vectors():
    theirs = library.SentenceTransformer(NAME).encode(TEXTS)
    assert cosines(open_encoder(NAME).encode(TEXTS), theirs).mean() > 0.98


@pytest.mark.parametrize("name", ["e5", "multilingual"])
def test_a_preset_gives_the_librarys_vectors(name):
    encoder = open_encoder(name)
    peer = library.SentenceTransformer(encoder.name)
    peer.max_seq_length = encoder.max_tokens
    ours = encoder.encode(TEXTS)
    theirs = peer.encode(TEXTS, prompt="query: " if name == "e5" else None)
    assert cosines(ours, theirs).min() > 0.98
    assert cosines(ours - ours.mean(0), theirs - theirs.mean(0)).min() > 0.98


def tiny(folder, kind, **settings):
    """A model with random weights, as transformers writes it, with MiniLM's tokeniser."""
    import torch
    import transformers

    torch.manual_seed(0)
    sizes = {"hidden_size": 64, "num_hidden_layers": 2, "num_attention_heads": 4}
    config = transformers.AutoConfig.for_model(
        kind, vocab_size=30522, pad_token_id=0, initializer_range=0.1, **sizes, **settings
    )
    transformers.AutoModel.from_config(config).save_pretrained(folder)
    transformers.AutoTokenizer.from_pretrained(NAME, model_max_length=64).save_pretrained(folder)
    return folder


@pytest.mark.parametrize("kind", ARCHITECTURES)
def test_each_architecture_gives_the_librarys_vectors(tmp_path, kind):
    encoder = open_encoder(tiny(tmp_path / kind, kind))
    assert encoder.runtime == BERT
    ours, theirs = encoder.encode(TEXTS), library.SentenceTransformer(encoder.name).encode(TEXTS)
    assert cosines(ours - ours.mean(0), theirs - theirs.mean(0)).min() > 0.98


def test_another_architecture_runs_through_the_library(tmp_path):
    encoder = open_encoder(tiny(tmp_path / "e5-small-copy", "mpnet"))
    peer = library.SentenceTransformer(encoder.name)
    expected = peer.encode(TEXTS, prompt="query: ")
    np.testing.assert_allclose(encoder.encode(TEXTS), expected, atol=1e-5)
    as_released = replace(encoder, prompt="")
    np.testing.assert_allclose(as_released.encode(TEXTS), peer.encode(TEXTS), atol=1e-5)


@pytest.mark.parametrize("include_prompt", [True, False])
def test_the_onnx_file_gives_the_librarys_vectors(saved, minilm, include_prompt):
    full = files.fetch(minilm.name, minilm.revision, ["onnx/model.onnx"])
    shutil.copy(full / "onnx/model.onnx", saved)
    ways = ["cls", "max", "mean", "mean_sqrt_len_tokens", "weightedmean", "lasttoken"]
    update(saved / "1_Pooling/config.json", pooling_mode=ways, include_prompt=include_prompt)
    prompts = {"prompts": {"query": "query: "}, "default_prompt_name": "query"}
    update(saved / "config_sentence_transformers.json", **prompts)
    encoder = open_encoder(saved)
    assert encoder.runtime == "onnx"
    expected = library.SentenceTransformer(str(saved)).encode(TEXTS)
    np.testing.assert_allclose(encoder.encode(TEXTS), expected, atol=1e-5)


def test_code_in_a_folder_is_not_run(saved, tmp_path):
    (saved / "custom.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    classes = {"AutoConfig": "custom.Config", "AutoModel": "custom.Model"}
    update(saved / "config.json", model_type="custom", auto_map=classes)
    with pytest.raises(ValueError, match="custom code"):
        open_encoder(saved)
    assert not (tmp_path / "ran").exists()
