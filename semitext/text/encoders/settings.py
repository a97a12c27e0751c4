"""Read how an encoder is meant to be run, from the files that sentence-transformers defined."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from semitext.text.encoders.errors import Unusable

# Their older form has a switch for each way of pooling. The results are joined in this order.
_POOLING_SWITCHES = {
    "pooling_mode_cls_token": "cls",
    "pooling_mode_max_tokens": "max",
    "pooling_mode_mean_tokens": "mean",
    "pooling_mode_mean_sqrt_len_tokens": "mean_sqrt_len_tokens",
    "pooling_mode_weightedmean_tokens": "weightedmean",
    "pooling_mode_lasttoken": "lasttoken",
}
E5_PROMPT = "query: "
# Those that follow instructions were trained with another prompt.
_E5_NAME = re.compile(r"(?<![a-z0-9])e5[-_](small|base|large)(?!.*instruct)", re.IGNORECASE)
_USUAL_MAX_TOKENS = 512
_NO_LIMIT = 10**9  # a tokeniser with no limit gives a huge one


@dataclass(frozen=True)
class EncoderSettings:
    """Most are fields of `Encoder`."""

    inner: str  # the folder of the transformer
    # The kind and folder of each, which ONNX files lack.
    further_layers: tuple[tuple[str, str], ...]
    tokenizer_class: str
    max_tokens: int
    lowercase: bool
    prompt: str
    lacks_e5_prompt: bool
    pools_prompt: bool
    pooling: tuple[str, ...]  # empty if the files do not say
    dimensions: int
    unit_length: bool


def read_settings(folder: Path, name: str) -> EncoderSettings:
    refuse_foreign_code(folder, name)
    modules = read_json(folder / "modules.json")
    layers = [(module["type"].rpartition(".")[2], module["path"]) for module in modules]
    is_usual = [kind for kind, _ in layers[:2]] == ["Transformer", "Pooling"]
    inner, pooling_folder = [path for _, path in layers[:2]] if is_usual else ["", "1_Pooling"]
    unit_length = bool(layers) and layers[-1][0] == "Normalize"
    reading = read_json(folder / inner / "sentence_bert_config.json")
    pooling = read_json(folder / pooling_folder / "config.json", needed=is_usual)
    general = read_json(folder / "config_sentence_transformers.json")
    tokenizer = read_json(folder / inner / "tokenizer_config.json")
    ways = pooling.get("pooling_mode") or [
        way for switch, way in _POOLING_SWITCHES.items() if pooling.get(switch)
    ]
    prompt = (general.get("prompts") or {}).get(general.get("default_prompt_name")) or ""
    return EncoderSettings(
        inner=inner,
        further_layers=tuple(layers[2 * is_usual : len(layers) - unit_length]),
        tokenizer_class=tokenizer.get("tokenizer_class") or "",
        max_tokens=reading.get("max_seq_length") or _longest_input(folder / inner),
        lowercase=bool(reading.get("do_lower_case")),
        prompt=prompt,
        lacks_e5_prompt=not prompt and _is_e5(folder, name),
        pools_prompt=pooling.get("include_prompt", True),
        pooling=(ways,) if isinstance(ways, str) else tuple(ways),
        dimensions=general.get("truncate_dim") or 0,
        unit_length=unit_length,
    )


def dense_activation(folder: Path) -> str:
    config = read_json(folder / "config.json", needed=True)
    return config.get("activation_function", "Tanh").rpartition(".")[2]


def refuse_foreign_code(folder: Path, name: str) -> None:
    """sentence-transformers imports whatever this list names, and may trust a local folder."""
    for module in read_json(folder / "modules.json"):
        if not module["type"].startswith("sentence_transformers."):
            raise Unusable(
                f"The encoder {name} needs code of its own, which semitext never runs; choose "
                "another, or load it yourself and pass the object."
            )


def _is_e5(folder: Path, name: str) -> bool:
    """No setting says so. A copy under another name still has the title of its model card."""
    path, card = Path(name), folder / "README.md"
    names = [path.parent.parent.name if path.parent.name == "snapshots" else path.name]
    names.append(Path(read_json(folder / "config.json").get("_name_or_path") or "").name)
    if path == folder and card.is_file():
        names += re.findall(r"^#+ (.*)", card.read_text("utf-8", "replace"), re.MULTILINE)[:1]
    return any(map(_E5_NAME.search, names))


def _longest_input(folder: Path) -> int:
    config = read_json(folder / "config.json")
    positions = config.get("max_position_embeddings")
    if positions and re.search("roberta|camembert", config.get("model_type") or ""):
        positions -= 2  # its positions start after that of the padding
    limits = [read_json(folder / "tokenizer_config.json").get("model_max_length"), positions]
    return min((int(n) for n in limits if n and 0 < n < _NO_LIMIT), default=_USUAL_MAX_TOKENS)


def read_json(path: Path, needed: bool = False) -> Any:
    return json.loads(path.read_bytes()) if needed or path.is_file() else {}
