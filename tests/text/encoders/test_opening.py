"""Folders with an ONNX file."""

import json
import shutil
from pathlib import Path

import numpy as np
import onnxruntime
import pytest

from semitext.text.encoders.opening import open_encoder

TEXT = "the card is late"


def modules(*kinds):
    paths = ["", *(f"{n}_{kind}" for n, kind in enumerate(kinds) if n)]
    types = [f"sentence_transformers.models.{kind}" for kind in kinds]
    return {"modules.json": [{"path": p, "type": t} for p, t in zip(paths, types, strict=True)]}


def pooled(**settings):
    return modules("Transformer", "Pooling") | {"1_Pooling/config.json": settings}


@pytest.fixture(scope="module")
def tokens(downloaded):
    """The vector of each token of some whole words, with no tokeniser and none of our code."""
    vocabulary = json.loads((downloaded / "tokenizer.json").read_bytes())["model"]["vocab"]
    session = onnxruntime.InferenceSession(downloaded / "onnx/model_quantized.onnx")

    def of(text):
        ids = np.array([[vocabulary[word] for word in ["[CLS]", *text.split(), "[SEP]"]]])
        feed = {"input_ids": ids, "attention_mask": 0 * ids + 1, "token_type_ids": 0 * ids}
        return session.run(None, feed)[0][0]

    return of


PROMPTS = {"prompts": {"a": "find this ", "b": "no "}}
WITH_PROMPT = {"config_sentence_transformers.json": PROMPTS | {"default_prompt_name": "a"}}


@pytest.mark.parametrize(
    ("settings", "read", "pool"),
    [
        ({}, TEXT, lambda t: t.mean(0)),
        (pooled(pooling_mode_cls_token=True, pooling_mode_mean_tokens=False), TEXT, lambda t: t[0]),
        (pooled(pooling_mode="lasttoken"), TEXT, lambda t: t[-1]),
        (pooled(pooling_mode="weightedmean"), TEXT, lambda t: np.arange(1, 7) @ t / 21),
        (
            pooled(pooling_mode=["mean_sqrt_len_tokens", "max"]),
            TEXT,
            lambda t: np.r_[t.sum(0) / 6**0.5, t.max(0)],
        ),
        (
            pooled() | modules("Transformer", "Pooling", "Normalize"),
            TEXT,
            lambda t: t.sum(0) / np.linalg.norm(t.sum(0)),
        ),
        ({"sentence_bert_config.json": {"max_seq_length": 4}}, "the card", lambda t: t.mean(0)),
        ({"tokenizer_config.json": {"model_max_length": 3}}, "the", lambda t: t.mean(0)),
        ({"config_sentence_transformers.json": PROMPTS}, TEXT, lambda t: t.mean(0)),
        ({"config_sentence_transformers.json": {"truncate_dim": 9}}, TEXT, lambda t: t.mean(0)[:9]),
        (WITH_PROMPT, f"find this {TEXT}", lambda t: t.mean(0)),
        (WITH_PROMPT | pooled(include_prompt=False), f"find this {TEXT}", lambda t: t[3:].mean(0)),
    ],
)
def test_a_folders_settings_are_honoured(make_folder, tokens, settings, read, pool):
    encoder, expected = open_encoder(make_folder(settings)), pool(tokens(read))
    assert encoder.dimensions == len(expected)
    np.testing.assert_allclose(encoder.encode([TEXT])[0], expected, atol=1e-4)


def test_a_changed_folder_is_noticed_though_its_vectors_are_cached(make_folder):
    folder = make_folder(pooled(pooling_mode="cls"))
    encoder = open_encoder(str(folder))
    before = encoder.encode([TEXT])
    (folder / "notes.txt").write_text("no part of the encoder")
    (folder / "tokenizer.json").touch()
    np.testing.assert_array_equal(encoder.encode([TEXT]), before)

    (folder / "1_Pooling/config.json").write_text('{"pooling_mode": "max"}')
    with pytest.raises(ValueError, match="has changed since training"):
        encoder.encode([TEXT])
    assert not np.allclose(open_encoder(folder).encode([TEXT]), before)
    shutil.rmtree(folder)
    with pytest.raises(OSError, match="is gone; put it back"):
        encoder.encode([TEXT])


@pytest.mark.parametrize(
    "file", ["onnx/model.onnx", "tokenizer.json", "modules.json", "1_Pooling/config.json"]
)
def test_a_damaged_file_is_one_line(make_folder, file):
    folder = make_folder(pooled())
    (folder / file).write_bytes(b"\xff cut short")
    with pytest.raises(ValueError, match=r"^The encoder .* cannot be run .*; mend its files.*\.$"):
        open_encoder(folder)


def test_what_is_no_encoder_is_refused(tmp_path, make_folder):
    with pytest.raises(ValueError, match="holds no encoder"):
        open_encoder(tmp_path)
    with pytest.raises(ValueError, match="no layers after pooling"):
        open_encoder(make_folder(pooled() | modules("Transformer", "Pooling", "Dense")))
    for name in ("", "two words", str(tmp_path / "absent"), Path("absent"), __file__):
        with pytest.raises(ValueError, match="There is no encoder"):
            open_encoder(name)


def test_an_encoders_own_code_is_refused(make_folder):
    folder = make_folder({"modules.json": [{"path": "", "type": "custom.Transformer"}]})
    with pytest.raises(ValueError, match="needs code of its own, which semitext never runs"):
        open_encoder(folder)
