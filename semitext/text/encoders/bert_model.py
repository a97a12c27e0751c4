"""Run a BERT from its safetensors weights, through a graph that is built on first use."""

from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

import numpy as np

from semitext.text.encoders import built_graphs
from semitext.text.encoders.bert_files import Tensors, read_shape
from semitext.text.encoders.onnx_model import OnnxModel, open_session
from semitext.text.encoders.settings import dense_activation
from semitext.text.encoders.tokenizer import Tokenizer

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

    from semitext.text.encoders.encoder import Encoder

_TOKENS_A_RUN = 256  # enough to share the reading of the weights, and few enough for the cache
_CHARACTERS_A_TOKEN = 8  # seldom more, so the rest of a text will not change its length


class BertModel(OnnxModel):
    def __init__(self, folder: Path, tokenizer: Tokenizer, settings: "Encoder") -> None:
        super().__init__(folder, tokenizer, settings)
        self._dense_layers = [_DenseLayer(folder / layer) for layer in settings.dense_layers]

    def length(self, text: str) -> int:
        return len(self._ids(text[: self._settings.max_tokens * _CHARACTERS_A_TOKEN]))

    def _open(self) -> "InferenceSession":
        key = repr((self._settings.runtime, self._settings.revision, self._settings.files[0]))
        # onnxruntime's fused addition and normalisation is several times slower than the two apart.
        return open_session(built_graphs.cached(key, self._build), ("SkipLayerNormFusion",))

    def _build(self) -> bytes:
        from semitext.text.encoders.bert_graph import build

        files = list(map(PurePosixPath, self._settings.files))
        inner = files[0].parent
        parts = [file for file in files if file.parent == inner and file.suffix == ".safetensors"]
        weights = Tensors([self._folder / part for part in parts])
        return build(read_shape(self._folder / inner / "config.json"), weights)

    def _vectors(self, texts: list[str]) -> list[np.ndarray]:
        ids = list(map(self._ids, texts))
        rows_by_length = defaultdict(list)
        for row, text in enumerate(ids):
            rows_by_length[len(text)].append(row)
        vectors: dict[int, np.ndarray] = {}
        for length, rows in rows_by_length.items():
            step = -(-_TOKENS_A_RUN // length)
            for start in range(0, len(rows), step):
                some = rows[start : start + step]
                vectors.update(zip(some, self._run([ids[row] for row in some]), strict=True))
        return [vectors[row] for row in range(len(texts))]

    def _pooled(self, tokens: np.ndarray) -> np.ndarray:
        vector = super()._pooled(tokens)
        for layer in self._dense_layers:
            vector = layer(vector)
        return vector


class _DenseLayer:
    def __init__(self, folder: Path) -> None:
        weights = Tensors([folder / "model.safetensors"])
        self._matrix = weights["linear.weight"]
        self._bias = weights["linear.bias"] if "linear.bias" in weights else np.float32(0)
        self._has_tanh = dense_activation(folder) == "Tanh"

    def __call__(self, vector: np.ndarray) -> np.ndarray:
        vector = (self._matrix * vector).sum(axis=1) + self._bias  # BLAS's sums vary with threads
        return np.tanh(vector) if self._has_tanh else vector
