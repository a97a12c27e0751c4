"""Run an encoder's ONNX file, one text at a time on each core.

An 8-bit file scales its activations by their range over the whole batch, so in a batch a text's
vector would depend on its neighbours. Alone, a text always gets the same one, and needs no padding.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from semitext.runtime import telemetry
from semitext.text.encoders.errors import reported
from semitext.text.encoders.tokenizer import Tokenizer

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

    from semitext.text.encoders.encoder import Encoder

# From the tokens' vectors and their positions, which count from 1, to the text's vector.
POOLINGS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "cls": lambda tokens, _: tokens[0],
    "max": lambda tokens, _: tokens.max(axis=0),
    "mean": lambda tokens, _: tokens.mean(axis=0),
    "mean_sqrt_len_tokens": lambda tokens, _: tokens.sum(axis=0) / len(tokens) ** 0.5,
    "weightedmean": lambda tokens, positions: np.average(tokens, 0, positions),
    "lasttoken": lambda tokens, _: tokens[-1],
}

TOKEN_OUTPUTS = ("last_hidden_state", "token_embeddings")


class OnnxModel:
    def __init__(self, folder: Path, tokenizer: Tokenizer, settings: "Encoder") -> None:
        self._folder, self._tokenizer, self._settings = folder, tokenizer, settings
        self._session = self._open()
        self._types = {
            given.name: np.int32 if given.type == "tensor(int32)" else np.int64
            for given in self._session.get_inputs()
        }
        outputs = [output.name for output in self._session.get_outputs()]
        usual = next((name for name in outputs if name in TOKEN_OUTPUTS), outputs[0])
        self._output = settings.output or usual
        self._unpooled = 0
        if settings.prompt and not settings.pools_prompt:
            self._unpooled = tokenizer.length_as_start(self._cased(settings.prompt))

    def length(self, text: str) -> int:
        """What to sort texts by, before they are cut into batches."""
        return len(text)

    def encode_each(self, batches: list[list[str]]) -> Iterator[np.ndarray]:
        from semitext.runtime.threads import thread_map

        return thread_map(self._encode, batches)

    def _open(self) -> "InferenceSession":
        return open_session(str(self._folder / self._settings.files[0]))

    def _encode(self, texts: list[str]) -> np.ndarray:
        with reported(self._settings.name, self._folder):
            vectors = np.array(self._vectors(texts), np.float32)
        if self._settings.unit_length:
            vectors /= np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-12)
        return vectors[:, : self._settings.dimensions or None]  # some are meant to be cut short

    def _vectors(self, texts: list[str]) -> list[np.ndarray]:
        return [self._run([self._ids(text)])[0] for text in texts]

    def _ids(self, text: str) -> list[int]:
        # A tokeniser that adds no special tokens has nothing for an empty text.
        ids = self._tokenizer.ids(self._cased(self._settings.prompt + text))
        return ids or self._tokenizer.ids(".")

    def _run(self, same_length: list[list[int]]) -> list[np.ndarray]:
        ids = np.array(same_length)
        inputs = {
            "input_ids": ids,
            "attention_mask": np.ones_like(ids),
            "token_type_ids": np.zeros_like(ids),
            "position_ids": np.indices(ids.shape)[1],
        }
        feed = {name: inputs[name].astype(kind) for name, kind in self._types.items()}
        [outputs] = self._session.run([self._output], feed)
        return [self._pooled(tokens) for tokens in outputs.astype(np.float32, copy=False)]

    def _pooled(self, tokens: np.ndarray) -> np.ndarray:
        if tokens.ndim == 1:  # the file does its own pooling
            return tokens
        first = min(self._unpooled, len(tokens) - 1)
        positions = np.arange(first, len(tokens)) + 1
        ways = self._settings.pooling
        return np.concatenate([POOLINGS[way](tokens[first:], positions) for way in ways])

    def _cased(self, text: str) -> str:
        return text.lower() if self._settings.lowercase else text


def open_session(graph: str | bytes, unfused: tuple[str, ...] = ()) -> "InferenceSession":
    """For a path or a graph itself, with the optimisers in `unfused` turned off."""
    telemetry.quiet_onnxruntime()
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # our threads share out the texts
    options.enable_mem_pattern = False  # it plans for one length of input
    options.log_severity_level = 4  # errors are raised too
    return onnxruntime.InferenceSession(
        graph, options, providers=["CPUExecutionProvider"], disabled_optimizers=set(unfused)
    )
