"""Small ONNX files that look their tokens up in a table."""

import shutil
import sys
from dataclasses import replace

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper

from semitext import InputError
from semitext.text.encoders.opening import open_encoder

TABLE = np.random.default_rng(0).normal(size=(30522, 4)).astype(np.float32)
TOKENS = TABLE[[101, 1996, 4003, 102]]  # "the card", between BERT's marks of start and end
# Each output's operator over the tokens, which tells it from the others and from their mean.
OUTPUTS = {"logits": "ReduceMin", "sentence_embedding": "ReduceMax", "last_hidden_state": None}


@pytest.fixture
def write(tmp_path, downloaded):
    def write(*outputs, **saving):
        nodes, described = [helper.make_node("Gather", ["table", "input_ids"], ["tokens"])], []
        for name in outputs:
            how = {"axes": [1], "keepdims": 0} if OUTPUTS[name] else {}
            nodes.append(helper.make_node(OUTPUTS[name] or "Identity", ["tokens"], [name], **how))
            shape = [1, 4] if how else [1, "n", 4]
            described.append(helper.make_tensor_value_info(name, TensorProto.FLOAT, shape))
        ids = helper.make_tensor_value_info("input_ids", TensorProto.INT64, [1, "n"])
        table = numpy_helper.from_array(TABLE, "table")
        graph = helper.make_graph(nodes, "lookup", [ids], described, [table])
        model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])
        (tmp_path / "encoder" / "onnx").mkdir(parents=True)
        onnx.save(model, str(tmp_path / "encoder/onnx/model.onnx"), **saving)
        shutil.copy(downloaded / "tokenizer.json", tmp_path / "encoder")
        return tmp_path / "encoder"

    return write


@pytest.mark.parametrize(
    ("first", "as_released"), [("logits", TOKENS.min(0)), ("last_hidden_state", TOKENS.mean(0))]
)
def test_the_files_own_sentence_vector_is_preferred(write, notes, first, as_released):
    encoder = open_encoder(write(first, "sentence_embedding"))
    np.testing.assert_array_equal(encoder.encode(["the card"])[0], TOKENS.max(0))
    assert "guess" not in notes.text
    # A released model has recorded no output, and must keep the vectors that it learned from.
    np.testing.assert_allclose(replace(encoder, output="").encode(["the card"])[0], as_released)


def test_tokens_are_pooled_with_a_note(write, notes):
    encoder = open_encoder(write("logits", "last_hidden_state"))
    np.testing.assert_allclose(encoder.encode(["the card"])[0], TOKENS.mean(0))
    assert "their mean is a guess" in notes.text


def test_a_classifier_is_refused(write):
    with pytest.raises(InputError, match=r"only a classifier's scores \(logits\).*export it"):
        open_encoder(write("logits"))


def test_the_files_are_those_that_the_graph_names(write):
    folder = write("sentence_embedding", save_as_external_data=True, location="weights.bin")
    (folder / "onnx/model.onnx.bak").write_text("a backup")
    encoder = open_encoder(folder)
    assert encoder.files == ("onnx/model.onnx", "onnx/weights.bin", "tokenizer.json")
    (folder / "onnx/model.onnx.bak").unlink()
    np.testing.assert_array_equal(encoder.encode(["the card"])[0], TOKENS.max(0))

    if sys.platform == "win32":
        pytest.skip("Windows lets nobody change the weights while they are mapped into memory")
    (folder / "onnx/weights.bin").write_bytes((TABLE + 1).tobytes())
    with pytest.raises(InputError, match="has changed since training"):
        encoder.encode(["the card"])
    (folder / "onnx/weights.bin").unlink()
    with pytest.raises(InputError, match=r"cannot be run .*weights\.bin"):
        open_encoder(folder)


def test_weights_outside_the_folder_are_refused(write):
    folder = write("sentence_embedding", save_as_external_data=True, location="weights.bin")
    graph = folder / "onnx/model.onnx"
    graph.write_bytes(graph.read_bytes().replace(b"weights.bin", b"../../w.bin"))
    (folder / "onnx/weights.bin").rename(folder.parent / "w.bin")
    with pytest.raises(InputError, match="names weights outside its folder"):
        open_encoder(folder)
