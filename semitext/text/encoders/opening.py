"""From what a user names or passes to an `Encoder` that is pinned for good."""

import os
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from semitext.runtime.errors import InputError
from semitext.text.encoders import files, own_object
from semitext.text.encoders.encoder import (
    OBJECT,
    ONNX,
    SENTENCE_TRANSFORMERS,
    Encoder,
    holding,
    installed,
    loaded_model,
    require_extra,
)
from semitext.text.encoders.errors import no_such_encoder, reported
from semitext.text.encoders.presets import PRESETS
from semitext.text.encoders.settings import onnx_settings, refuse_foreign_code

_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*", re.ASCII)
_USUAL_ONNX = ("onnx/model.onnx", "model.onnx", "onnx/model_quantized.onnx", "model_quantized.onnx")
_SETTINGS = ("config.json", "modules.json", "config_sentence_transformers.json")
_NO_PART = (".", "checkpoint-")
_VOCABULARIES = (".json", ".txt", ".model")


def open_encoder(given: Any) -> Encoder:
    """For "minilm", a name on the hub, a folder, or an object with `encode(list_of_texts)`."""
    if isinstance(given, Encoder):
        encoder = given
    elif isinstance(given, str | os.PathLike):
        encoder = PRESETS[given] if isinstance(given, str) and given in PRESETS else _named(given)
    elif own_object.can_encode(given):
        probe = own_object.probe(given)
        kind, numbers = type(given).__name__, tuple(probe.ravel().tolist())
        encoder = holding(Encoder(kind, OBJECT, dimensions=probe.shape[1], probe=numbers), given)
    else:
        raise InputError(
            'encoder must be "minilm", a name on the Hugging Face hub, a folder, or an object '
            f"with encode(list_of_texts); got a {type(given).__name__}."
        )
    encoder.check_available()
    return encoder


def _named(given: str | os.PathLike[str]) -> Encoder:
    name = os.fspath(given)
    folder = Path(os.path.expanduser(name))  # noqa: PTH111 (it leaves an unknown user alone)
    if name and folder.is_dir():
        folder = folder.resolve()
        encoder = _planned(str(folder), "", files.in_folder(folder))
        encoder = replace(encoder, revision=files.fingerprint(folder, encoder.files))
    elif isinstance(given, str) and _HUB_NAME.fullmatch(name) and not folder.exists():
        require_extra("huggingface_hub")
        encoder = _planned(name, *files.on_hub(name))
    else:
        raise no_such_encoder(name)
    encoder.check_available()
    [vectors] = loaded_model(encoder).encode_each([["A first text shows that it works."]])
    return replace(encoder, dimensions=own_object.checked(vectors, 1, 0).shape[1])


def _planned(name: str, revision: str, listed: list[str]) -> Encoder:
    """Choose the runtime, and the files that it needs."""
    listed = [file for file in listed if file.count("/") < 2 and not file.startswith(_NO_PART)]
    settings = [file for file in listed if file.endswith(_SETTINGS)]
    folder = files.fetch(name, revision, settings)
    with reported(name, folder):
        refuse_foreign_code(folder, name)
        how = onnx_settings(folder)
    graph, tokenizers = _onnx_files(listed), _named_so(listed, "tokenizer.json")
    weights = _torch_files(listed)
    torch_serves = bool(weights) and installed("sentence_transformers")
    if graph and tokenizers and how and (installed("onnxruntime") or not torch_serves):
        return Encoder(name, ONNX, revision, (*graph, tokenizers[0], *settings), **how)
    if not weights:
        raise InputError(
            f"{name} holds no encoder that semitext can run; it needs an ONNX file with a "
            "tokenizer.json and no layers after pooling, or a sentence-transformers model."
        )
    others = [file for file in listed if _is_vocabulary(file) or file in settings]
    return Encoder(name, SENTENCE_TRANSFORMERS, revision, (*weights, *others))


def _onnx_files(listed: list[str]) -> list[str]:
    """The usual ONNX file or the only one, then any weights that it keeps beside it."""
    graphs = [file for file in listed if file.endswith(".onnx")]
    chosen = [file for file in _USUAL_ONNX if file in graphs] or (
        graphs if len(graphs) == 1 else []
    )
    return [file for file in listed if chosen and file.startswith(chosen[0])]


def _torch_files(listed: list[str]) -> list[str]:
    """Each layer's weights, in the older form only where it lacks the newer."""
    newer = [file for file in listed if file.endswith(".safetensors")]
    served = {PurePosixPath(file).parent for file in newer}
    older = (path for path in map(PurePosixPath, listed) if path.match("pytorch_model*.bin"))
    return newer + [str(path) for path in older if path.parent not in served]


def _named_so(listed: list[str], name: str) -> list[str]:
    """Those at the top first."""
    return sorted((file for file in listed if PurePosixPath(file).name == name), key=len)


def _is_vocabulary(file: str) -> bool:
    """Or another small file that a tokeniser may read. A user's notes beside them are not."""
    name = PurePosixPath(file).name
    parts = ("token", "vocab", "merges", "piece", "index")
    return name.endswith(_VOCABULARIES) and any(part in name for part in parts)
