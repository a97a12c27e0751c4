"""An encoder as a fitted model keeps it: what it is and how it is run, with none of its weights."""

import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from semitext.kept import kept
from semitext.runtime.errors import InputError
from semitext.runtime.progress import track
from semitext.text.encoders import files, own_object
from semitext.text.encoders.errors import reported
from semitext.text.encoders.familiarity import share_unknown
from semitext.text.encoders.tokenizer import Tokenizer

if TYPE_CHECKING:  # every saved model needs this module, and one of words alone needs no runtime
    from semitext.text.encoders.onnx_model import OnnxModel
    from semitext.text.encoders.torch_model import TorchModel

# Model files and the caches hold these names. A graph that gave other vectors would need a new one.
ONNX, BERT, SENTENCE_TRANSFORMERS, OBJECT = "onnx", "bert-8-bit", "sentence-transformers", "object"
AUTO = "auto"  # it stands in until there are texts to choose by, and no model holds it

_TO_RUN = ("huggingface_hub", "onnxruntime", "tokenizers")
_TO_BUILD = (*_TO_RUN, "onnx", "safetensors", "ml_dtypes")
PACKAGES = {ONNX: _TO_RUN, BERT: _TO_BUILD, AUTO: (*_TO_BUILD, "py3langid")}

_TEXTS_A_STEP = 32

_loading = threading.RLock()


@kept
@dataclass(frozen=True)
class Encoder:
    """Turns texts into vectors. `open_encoder` makes one; its model is loaded when first needed."""

    name: str  # on the hub, an absolute folder, or the class of a user's object
    runtime: str
    revision: str = ""  # the hub's commit, or the fingerprint of a folder's files
    files: tuple[str, ...] = ()  # all that it needs; the ONNX file or the weights come first
    dimensions: int = field(default=0, compare=False)  # 0 until it has given a vector
    # How a graph is run. sentence-transformers reads these for itself, but for an added prompt.
    max_tokens: int = 512
    lowercase: bool = False
    prompt: str = ""
    pools_prompt: bool = True
    pooling: tuple[str, ...] = ("mean",)
    unit_length: bool = False
    # What a user's object gave for some fixed sentences, to know it by.
    probe: tuple[float, ...] = field(default=(), repr=False)
    # The ONNX file's output to read. If empty: the tokens' vectors, or else the first output.
    output: str = ""
    dense_layers: tuple[str, ...] = ()  # the folders of those that follow the pooling

    # No field, so that a pickle holds the user's object and a model file does not.
    _object = None

    @property
    def is_users_own(self) -> bool:
        """Whether it runs a user's object, which a model file cannot keep."""
        return self.runtime == OBJECT

    @property
    def lacks_its_object(self) -> bool:
        return self.is_users_own and self._object is None

    def with_object(self, given: "EncoderChoice") -> "Encoder":
        """This encoder with the user's object again, if that still gives the same vectors."""
        if not self.is_users_own:
            raise InputError(f"The model's encoder is {self.name}; train again to use another.")
        if not own_object.can_encode(given):
            raise InputError(
                f"The model needs its own encoder, a {self.name}; got a {type(given).__name__}."
            )
        own_object.check_unchanged(given, self.probe, self.name)
        return holding(self, given)

    def encode(self, texts: Sequence[str]) -> np.ndarray:
        """A float32 row for each text. No text is encoded twice, in a call or across calls."""
        self.check_available()
        rows: dict[str, int] = {}
        order = [rows.setdefault(text, len(rows)) for text in texts]
        if not rows:
            return np.empty((0, self.dimensions), np.float32)
        if self._object is not None:
            vectors = own_object.encode(self._object, list(rows), self.dimensions)
            # An object that only looks its texts up could not show this when it was opened.
            object.__setattr__(self, "dimensions", vectors.shape[1])
        else:
            vectors = self._cached_or_fresh(list(rows))
        return vectors if len(rows) == len(order) else vectors[order]

    def unfamiliarity(self, texts: Sequence[str]) -> float:
        """From 0 to 1: the share of the texts' short words that its tokeniser does not have whole.

        It is 0 where there is no tokeniser to ask. The model is not loaded.
        """
        if not _tokenizer_file(self):
            return 0.0
        self.check_available()
        with _loading:
            tokenizer = _tokenizer(self)
        return share_unknown(tokenizer, texts)

    def check_available(self) -> None:
        """Raise if a package, the folder or the object is missing. Nothing is downloaded."""
        if self.is_users_own:
            if self._object is None:
                raise InputError(
                    f"The model was trained with your own encoder, a {self.name}, which a model "
                    "file cannot hold; call set_params(encoder=...) with it again, or keep the "
                    "model with pickle."
                )
            return
        if self.runtime == SENTENCE_TRANSFORMERS and not installed("sentence_transformers"):
            raise InputError(
                f"The encoder {self.name} is run by sentence-transformers, which is not "
                "installed; run `pip install sentence-transformers`."
            )
        require_extra(*PACKAGES.get(self.runtime, ()))
        files.check_unchanged(self.name, self.revision, self.files)

    def check_runs(self) -> None:
        """Download and load the model now, and raise if it cannot encode a text.

        Otherwise that waits for the first text whose vector is not in the cache.
        """
        self.check_available()
        self._check_chosen()
        if not self.is_users_own:
            trial_vector(self)

    def _check_chosen(self) -> None:
        if self.runtime == AUTO:
            raise InputError(
                'The encoder "auto" needs texts to choose by; name e5 or multilingual.'
            )

    def _cached_or_fresh(self, texts: list[str]) -> np.ndarray:
        from semitext.text.encoders.cache import VectorCache, cache_folder

        self._check_chosen()
        cache = VectorCache(cache_folder(), self._identity())
        vectors = np.empty((len(texts), self.dimensions), np.float32)
        missing = np.flatnonzero(~cache.fill(texts, vectors)).tolist()
        if not missing:
            return vectors
        model = loaded_model(self)
        missing.sort(key=lambda row: -model.length(texts[row]))  # so that they batch well
        steps = [missing[i : i + _TEXTS_A_STEP] for i in range(0, len(missing), _TEXTS_A_STEP)]
        batches = [[texts[row] for row in step] for step in steps]
        done = zip(steps, batches, model.encode_each(batches), strict=True)
        for step, batch, fresh in track(done, "Encoding texts", len(steps)):
            vectors[step] = own_object.checked(fresh, len(batch), self.dimensions)
            cache.add(batch, fresh)  # at once, so that an interruption loses little
        return vectors

    def _identity(self) -> str:
        """All that decides a text's vector. The revision stands for the files."""
        reading = (self.max_tokens, self.lowercase, self.prompt)
        pooling = (self.pools_prompt, self.pooling, self.unit_length)
        output = [self.output] if self.output else []
        return repr((self.runtime, self.revision, self.files[0], *reading, *pooling, *output))


# What a user may give as `encoder`.
EncoderChoice = str | os.PathLike[str] | own_object.Encodes


def holding(encoder: Encoder, given: own_object.Encodes) -> Encoder:
    """A copy of the encoder that runs the user's object."""
    copy = replace(encoder)
    object.__setattr__(copy, "_object", given)
    return copy


def installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except (ImportError, ValueError):
        return False


def require_extra(*modules: str) -> None:
    for module in modules:
        if not installed(module):
            raise InputError(
                f"An encoder needs {module}, which is not installed; install semitext with its "
                "extra: in its folder, run `pip install '.[encoder]'`."
            )


def trial_vector(encoder: Encoder) -> np.ndarray:
    """From the model itself, and never from the cache."""
    [vectors] = loaded_model(encoder).encode_each([["A first text shows that it works."]])
    return own_object.checked(vectors, 1, 0)[0]


def loaded_model(encoder: Encoder) -> "OnnxModel | TorchModel":
    with _loading:
        return _model(encoder)


@lru_cache(maxsize=2)
def _model(encoder: Encoder) -> "OnnxModel | TorchModel":
    from semitext.text.encoders.bert_model import BertModel
    from semitext.text.encoders.onnx_model import OnnxModel
    from semitext.text.encoders.torch_model import TorchModel

    folder = files.fetch(encoder.name, encoder.revision, encoder.files)
    with reported(encoder.name, folder):
        if encoder.runtime == ONNX:
            return OnnxModel(folder, _tokenizer(encoder), encoder)
        if encoder.runtime == BERT:
            return BertModel(folder, _tokenizer(encoder), encoder)
        return TorchModel(folder, encoder.name, encoder.prompt)


@lru_cache(maxsize=4)
def _tokenizer(encoder: Encoder) -> Tokenizer:
    file = _tokenizer_file(encoder)
    needed = encoder.files if file.endswith(".txt") else [file]  # a bare list needs its settings
    folder = files.fetch(encoder.name, encoder.revision, needed)
    with reported(encoder.name, folder):
        return Tokenizer(folder / file, encoder.max_tokens)


def _tokenizer_file(encoder: Encoder) -> str:
    names = ("tokenizer.json", "vocab.txt") if encoder.runtime == BERT else ("tokenizer.json",)
    return next((file for file in encoder.files if Path(file).name in names), "")
