"""How fast a preset encodes, beside sentence-transformers with the same model on the same cores.

    python -m benchmarks.encoding FILE... [--encoder NAME]

Both read the first 128 tokens of the same distinct texts, with their models loaded and our cache
off. They take turns, and each one's best time counts. It needs the package sentence-transformers.
"""

import argparse
import importlib.util
import os
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING
from unittest import mock

import numpy as np

from benchmarks.timing import Ratio, best_seconds
from semitext.io.documents import open_documents
from semitext.io.table import ReadOptions
from semitext.runtime.threads import thread_count
from semitext.text.encoders import Encoder
from semitext.text.encoders.opening import open_encoder

if TYPE_CHECKING:
    from sentence_transformers import SentenceTransformer

# The peer runs a preset's own model, but for this ONNX export.
ORIGINALS = {"Xenova/all-MiniLM-L6-v2": "sentence-transformers/all-MiniLM-L6-v2"}


def sample(path: Path, size: int) -> list[str]:
    batches = open_documents(str(path), ReadOptions()).batches()
    texts = list(dict.fromkeys(text for batch in batches for text in batch.texts))
    return [texts[row] for row in np.random.default_rng(100).permutation(len(texts))[:size]]


def peer_of(encoder: Encoder) -> "SentenceTransformer":
    import torch
    from sentence_transformers import SentenceTransformer

    torch.set_num_threads(thread_count())
    name = ORIGINALS.get(encoder.name, encoder.name)
    prompts = {"query": encoder.prompt}
    peer = SentenceTransformer(name, device="cpu", prompts=prompts, default_prompt_name="query")
    peer.max_seq_length = encoder.max_tokens
    return peer


def cpu_seconds(work: Callable[[], np.ndarray], repeats: int) -> float:
    return min(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1))


def measure(
    encoder: Encoder, peer: "SentenceTransformer", texts: list[str], repeats: int, cpu_time: bool
) -> Iterator[object]:
    seconds = cpu_seconds if cpu_time else best_seconds
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, SEMITEXT_CACHE=folder),
    ):
        vectors = np.array([encoder.encode(texts), peer.encode(texts, normalize_embeddings=True)])
        cached = best_seconds(lambda: encoder.encode(texts))
    with mock.patch.dict(os.environ, SEMITEXT_CACHE="off"):
        turns = [
            [seconds(lambda model=model: model.encode(texts), 1) for model in (encoder, peer)]
            for _ in range(repeats)
        ]
    ours, theirs = np.min(turns, axis=0)
    yield Ratio(f"encode {len(texts)} texts", ours, theirs, "sentence-transformers")
    yield Ratio("the same texts again, from the cache", cached, None, "")
    centred = vectors - vectors.mean(axis=1, keepdims=True)  # as the models read them
    for name, pair in (("vectors", vectors), ("centred vectors", centred)):
        cosines = pair.prod(axis=0).sum(axis=1) / np.linalg.norm(pair, axis=2).prod(axis=0)
        yield f"cosine with its {name}: mean {cosines.mean():.4f}, least {cosines.min():.4f}"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.encoding",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="with a text column")
    add("--encoder", choices=["e5", "multilingual", "minilm"], default="minilm")
    add("--texts", type=int, default=500, metavar="N", help="drawn from each file")
    add("--repeats", type=int, default=3, metavar="N")
    add("--cpu-time", action="store_true", help="for a busy machine, with OMP_NUM_THREADS=1")
    options = parser.parse_args(arguments)
    if min(options.texts, options.repeats) < 1:
        parser.error("--texts and --repeats start from 1")
    if importlib.util.find_spec("sentence_transformers") is None:
        parser.error("the peer is not installed; run `pip install sentence-transformers`")
    try:
        encoder = open_encoder(options.encoder)
        peer = peer_of(encoder)
        for path in options.files:
            texts = sample(path, options.texts)
            words = np.mean([len(text.split()) for text in texts])
            print(f"\n{path.name}: {words:.0f} words a text, {thread_count()} threads")
            for line in measure(encoder, peer, texts, options.repeats, options.cpu_time):
                print(line, flush=True)
    except (OSError, ValueError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
