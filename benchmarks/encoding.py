"""How fast "minilm" encodes, beside sentence-transformers with the same model on the same cores.

    python -m benchmarks.encoding FILE...

Both read the first 128 tokens of the same distinct texts, with their models loaded and our cache
off. They take turns, and each one's best time counts. It needs the package sentence-transformers.
"""

import argparse
import importlib.util
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.timing import Ratio, best_seconds
from semitext.io.documents import open_documents
from semitext.io.table import ReadOptions
from semitext.runtime.threads import thread_count
from semitext.text.encoders import Encoder, open_encoder

PEER = "sentence-transformers/all-MiniLM-L6-v2"


def sample(path: Path, size: int) -> list[str]:
    batches = open_documents(str(path), ReadOptions()).batches()
    texts = list(dict.fromkeys(text for batch in batches for text in batch.texts))
    return [texts[row] for row in np.random.default_rng(100).permutation(len(texts))[:size]]


def peer_of(encoder: Encoder) -> Any:
    import torch
    from sentence_transformers import SentenceTransformer

    torch.set_num_threads(thread_count())
    peer = SentenceTransformer(PEER, device="cpu")
    peer.max_seq_length = encoder.max_tokens
    return peer


def measure(encoder: Encoder, peer: Any, texts: list[str], repeats: int) -> Iterator[object]:
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, SEMITEXT_CACHE=folder),
    ):
        cosines = np.sum(encoder.encode(texts) * peer.encode(texts), axis=1)  # both have length 1
        cached = best_seconds(lambda: encoder.encode(texts))
    with mock.patch.dict(os.environ, SEMITEXT_CACHE="off"):
        turns = [
            [best_seconds(lambda model=model: model.encode(texts), 1) for model in (encoder, peer)]
            for _ in range(repeats)
        ]
    ours, theirs = np.min(turns, axis=0)
    yield Ratio(f"encode {len(texts)} texts", ours, theirs, "sentence-transformers")
    yield Ratio("the same texts again, from the cache", cached, None, "")
    yield f"cosine with its vectors: mean {cosines.mean():.4f}, least {cosines.min():.4f}"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.encoding",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="with a text column")
    add("--texts", type=int, default=500, metavar="N", help="drawn from each file")
    add("--repeats", type=int, default=3, metavar="N")
    options = parser.parse_args(arguments)
    if min(options.texts, options.repeats) < 1:
        parser.error("--texts and --repeats start from 1")
    if importlib.util.find_spec("sentence_transformers") is None:
        parser.error("the peer is not installed; run `pip install sentence-transformers`")
    try:
        encoder = open_encoder("minilm")
        peer = peer_of(encoder)
        for path in options.files:
            texts = sample(path, options.texts)
            words = np.mean([len(text.split()) for text in texts])
            print(f"\n{path.name}: {words:.0f} words a text, {thread_count()} threads")
            for line in measure(encoder, peer, texts, options.repeats):
                print(line, flush=True)
    except (OSError, ValueError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
