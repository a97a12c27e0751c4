"""Run an encoder that onnxruntime cannot, through sentence-transformers."""

import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from semitext.runtime import telemetry
from semitext.text.encoders.errors import reported
from semitext.text.encoders.settings import refuse_foreign_code
from semitext.text.strings import well_formed

# Its tokeniser serves one thread at a time, and torch's count of threads is the whole process's.
_running = threading.Lock()


class TorchModel:
    def __init__(self, folder: Path, name: str, prompt: str) -> None:
        refuse_foreign_code(folder, name)
        telemetry.quiet_hub()
        from sentence_transformers import SentenceTransformer
        from transformers.utils import logging

        self._folder, self._name = folder, name
        self._prompt = prompt or None  # None leaves it to the model's own settings
        had_bars = logging.is_progress_bar_enabled()
        logging.disable_progress_bar()  # it would draw one for the weights, even into a log file
        try:
            self._model = SentenceTransformer(
                str(folder), trust_remote_code=False, local_files_only=True
            )
        finally:
            if had_bars:
                logging.enable_progress_bar()

    def length(self, text: str) -> int:
        return len(text)

    def encode_each(self, batches: list[list[str]]) -> Iterator[np.ndarray]:
        return map(self._encode, batches)

    def _encode(self, texts: list[str]) -> np.ndarray:
        import torch

        from semitext.runtime.threads import thread_count

        with _running, reported(self._name, self._folder):
            before = torch.get_num_threads()
            torch.set_num_threads(thread_count())
            try:
                texts = list(map(well_formed, texts))
                return self._model.encode(texts, prompt=self._prompt, show_progress_bar=False)
            finally:
                torch.set_num_threads(before)
