"""From the files that a folder or the hub lists, choose how an encoder runs and what it needs."""

import logging
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

from semitext.text.encoders import files
from semitext.text.encoders.bert_files import unlike_bert
from semitext.text.encoders.encoder import (
    BERT,
    ONNX,
    PACKAGES,
    SENTENCE_TRANSFORMERS,
    Encoder,
    installed,
    require_extra,
)
from semitext.text.encoders.errors import Unusable, reported
from semitext.text.encoders.onnx_file import read_onnx_file
from semitext.text.encoders.settings import (
    E5_PROMPT,
    EncoderSettings,
    dense_activation,
    read_settings,
)

_USUAL_ONNX = ("onnx/model.onnx", "model.onnx", "onnx/model_quantized.onnx", "model_quantized.onnx")
_SAFETENSORS = re.compile(r"model(-\d+-of-\d+)?\.safetensors")
_SETTINGS = ("config.json", "modules.json", "config_sentence_transformers.json")
_NO_PART = (".", "checkpoint-")
_VOCABULARIES = (".json", ".txt", ".model")

_notes = logging.getLogger("semitext")


def planned(name: str, revision: str, listed: list[str]) -> Encoder:
    """Its own ONNX file runs it, or else a graph built from its weights, or else torch."""
    listed = [file for file in listed if file.count("/") < 2 and not file.startswith(_NO_PART)]
    setting_files = [file for file in listed if file.endswith(_SETTINGS)]
    folder = files.fetch(name, revision, setting_files)
    with reported(name, folder):
        settings = read_settings(folder, name)
        obstacle = _obstacle_to_building(folder, listed, settings)
    graph, tokenizer = _onnx_file(listed), _named_so(listed, "tokenizer.json")[:1]
    torch_weights = _torch_files(listed)
    torch_serves = bool(torch_weights) and installed("sentence_transformers")
    onnx_is_preferred = not torch_serves or all(map(installed, PACKAGES[BERT]))
    base = _with_settings(Encoder(name, ONNX, revision), settings)
    pools_itself = False

    if graph and tokenizer and not settings.further_layers and onnx_is_preferred:
        require_extra(*PACKAGES[ONNX], "onnx")
        files.fetch(name, revision, [graph])
        with reported(name, folder):
            found = read_onnx_file(folder, graph, name)
        needed = (graph, *found.weights, *tokenizer, *setting_files)
        encoder, pools_itself = replace(base, files=needed, output=found.output), found.is_pooled
    elif not obstacle and onnx_is_preferred:
        dense = tuple(path for kind, path in settings.further_layers if kind == "Dense")
        needed = (
            *_bert_weights(listed, settings.inner),
            *(f"{path}/model.safetensors" for path in dense),
            *(tokenizer or _named_so(listed, "vocab.txt")[:1]),
            *setting_files,
        )
        encoder = replace(base, runtime=BERT, files=needed, dense_layers=dense)
    elif torch_serves:
        others = [file for file in listed if _is_vocabulary(file) or file in setting_files]
        prompt = E5_PROMPT if settings.lacks_e5_prompt else ""
        needed = (*torch_weights, *others)
        encoder = Encoder(name, SENTENCE_TRANSFORMERS, revision, needed, prompt=prompt)
    elif torch_weights:
        raise Unusable(
            f"The encoder {name} {obstacle}, and semitext itself runs only ONNX files and models "
            "shaped like BERT; run `pip install sentence-transformers`, or choose another, such "
            "as e5."
        )
    else:
        raise Unusable(
            f"{name} holds no encoder that semitext can run; it needs a tokenizer.json, and either "
            "safetensors weights or an ONNX file with no layers after pooling."
        )

    if settings.lacks_e5_prompt:
        _notes.info(f'{name} is an e5 encoder, so each text gets its prefix "{E5_PROMPT}".')
    if not settings.pooling and not pools_itself:
        _notes.info(
            f"The files of {name} do not say how to pool its tokens, so taking their mean is a "
            "guess; a 1_Pooling/config.json would settle it."
        )
    return encoder


def holds_weights(listed: list[str]) -> bool:
    return bool(_onnx_file(listed) or _torch_files(listed))


def _with_settings(encoder: Encoder, settings: EncoderSettings) -> Encoder:
    return replace(
        encoder,
        dimensions=settings.dimensions,
        max_tokens=settings.max_tokens,
        lowercase=settings.lowercase,
        prompt=E5_PROMPT if settings.lacks_e5_prompt else settings.prompt,
        pools_prompt=settings.pools_prompt,
        pooling=settings.pooling or ("mean",),
        unit_length=settings.unit_length,
    )


def _obstacle_to_building(folder: Path, listed: list[str], settings: EncoderSettings) -> str:
    """Why no graph can be built, to follow the encoder's name. Empty if one can."""
    if difference := unlike_bert(folder / settings.inner / "config.json"):
        return difference
    if not _bert_weights(listed, settings.inner):
        return "has no model.safetensors"
    if not _named_so(listed, "tokenizer.json") and not _has_word_pieces(listed, settings):
        return "has no tokenizer.json"
    for kind, path in settings.further_layers:
        if kind != "Dense":
            return f"has a {kind} layer"
        if f"{path}/model.safetensors" not in listed:
            return f"has no {path}/model.safetensors"
        if (activation := dense_activation(folder / path)) not in ("Tanh", "Identity"):
            return f"has a Dense layer with the activation {activation}"
    return ""


def _has_word_pieces(listed: list[str], settings: EncoderSettings) -> bool:
    """Other tokenisers, such as those for Japanese, have a vocab.txt too."""
    usual = re.fullmatch(r"((Bert|DistilBert|Electra)Tokenizer(Fast)?)?", settings.tokenizer_class)
    return bool(usual and _named_so(listed, "vocab.txt"))


def _onnx_file(listed: list[str]) -> str:
    """The usual one or the only one."""
    graphs = [file for file in listed if file.endswith(".onnx")]
    only = graphs[0] if len(graphs) == 1 else ""
    return next((file for file in _USUAL_ONNX if file in graphs), only)


def _bert_weights(listed: list[str], inner: str) -> list[str]:
    paths = (path for path in map(PurePosixPath, listed) if path.parent == PurePosixPath(inner))
    found = [path for path in paths if _SAFETENSORS.fullmatch(path.name)]
    whole = [path for path in found if path.stem == "model"]
    return list(map(str, whole or found))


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
