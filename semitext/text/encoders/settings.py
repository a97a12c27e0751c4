"""Read how an encoder is meant to be run, from the files that sentence-transformers defined."""

import json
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
_USUAL_MAX_TOKENS = 512
_NO_LIMIT = 10**9  # a tokeniser with no limit gives a huge one


def onnx_settings(folder: Path) -> dict[str, Any] | None:
    """The fields of `Encoder` that say how to run the ONNX file.

    None if the encoder has further layers, which that file lacks.
    """
    modules = read_json(folder / "modules.json") or []
    kinds = [module["type"].rpartition(".")[2] for module in modules]
    if kinds not in ([], ["Transformer", "Pooling"], ["Transformer", "Pooling", "Normalize"]):
        return None
    inner, pooling_folder = [module["path"] for module in modules[:2]] or ["", "1_Pooling"]
    reading = read_json(folder / inner / "sentence_bert_config.json")
    pooling = read_json(folder / pooling_folder / "config.json", needed=bool(modules))
    general = read_json(folder / "config_sentence_transformers.json")
    ways = pooling.get("pooling_mode") or [
        way for switch, way in _POOLING_SWITCHES.items() if pooling.get(switch)
    ]
    return {
        "max_tokens": reading.get("max_seq_length") or _longest_input(folder / inner),
        "lowercase": bool(reading.get("do_lower_case")),
        "prompt": (general.get("prompts") or {}).get(general.get("default_prompt_name")) or "",
        "pools_prompt": pooling.get("include_prompt", True),
        "pooling": (ways,) if isinstance(ways, str) else tuple(ways or ["mean"]),
        "dimensions": general.get("truncate_dim") or 0,
        "unit_length": "Normalize" in kinds,
    }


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


def _longest_input(folder: Path) -> int:
    config = read_json(folder / "config.json")
    positions = config.get("max_position_embeddings")
    if positions and "roberta" in config.get("model_type", ""):
        positions -= 2  # its positions start after that of the padding
    limits = [read_json(folder / "tokenizer_config.json").get("model_max_length"), positions]
    return min((int(n) for n in limits if n and 0 < n < _NO_LIMIT), default=_USUAL_MAX_TOKENS)


def read_json(path: Path, needed: bool = False) -> Any:
    return json.loads(path.read_bytes()) if needed or path.is_file() else {}
