"""Which models are shaped like BERT, and their safetensors weights under BERT's names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from semitext.text.encoders.settings import read_json

# RoBERTa and its kin count their positions from after the id of the padding.
_ROBERTAS = ("roberta", "xlm-roberta", "camembert")
ARCHITECTURES = ("bert", "distilbert", "electra", *_ROBERTAS)
_ACTIVATIONS = ("gelu", "gelu_new", "gelu_fast", "gelu_pytorch_tanh", "relu")

# From the names in DistilBERT, and in the first BERT files, to today's.
_RENAMED = {
    "transformer.layer": "encoder.layer",
    "q_lin": "self.query",
    "k_lin": "self.key",
    "v_lin": "self.value",
    "out_lin": "output.dense",
    "sa_layer_norm": "attention.output.LayerNorm",
    "ffn.lin1": "intermediate.dense",
    "ffn.lin2": "output.dense",
    "output_layer_norm": "output.LayerNorm",
    "LayerNorm.gamma": "LayerNorm.weight",
    "LayerNorm.beta": "LayerNorm.bias",
}
_BEFORE_THE_ENCODER = re.compile(r"^(bert|distilbert|electra|roberta)\.")  # in a model with a head


@dataclass(frozen=True)
class Shape:
    """What the weights themselves do not say."""

    layers: int
    heads: int
    activation: str
    epsilon: float
    first_position: int


def unlike_bert(config_file: Path) -> str:
    """How the model differs from BERT, to follow its name in a sentence. Empty if it does not."""
    config = read_json(config_file)
    kind = config.get("model_type")
    if not kind:
        return "has no config.json that names its architecture"
    if kind not in ARCHITECTURES:
        return f"has the architecture {kind}"
    if "AutoModel" in config.get("auto_map", {}):
        return f"is a {kind} with code of its own"
    if config.get("is_decoder"):
        return f"is a {kind} decoder"
    if (positions := config.get("position_embedding_type", "absolute")) != "absolute":
        return f"is a {kind} with {positions} positions"
    if (activation := read_shape(config_file).activation) not in _ACTIVATIONS:
        return f"is a {kind} with the activation {activation}"
    return ""


def read_shape(config_file: Path) -> Shape:
    config = read_json(config_file)
    is_roberta = config["model_type"] in _ROBERTAS
    return Shape(
        layers=config.get("n_layers") or config["num_hidden_layers"],
        heads=config.get("n_heads") or config["num_attention_heads"],
        activation=config.get("hidden_act") or config.get("activation", "gelu"),
        epsilon=config.get("layer_norm_eps", 1e-12),
        first_position=config.get("pad_token_id", 1) + 1 if is_roberta else 0,
    )


class Tensors:
    """The tensors of one or several files. Each is read when asked for, as float32."""

    def __init__(self, paths: Sequence[Path]) -> None:
        import ml_dtypes  # noqa: F401  (it teaches NumPy bfloat16)
        from safetensors import safe_open

        opened = [safe_open(path, "numpy") for path in paths]
        self._places = {_as_in_bert(key): (file, key) for file in opened for key in file.keys()}  # noqa: SIM118

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self:
            raise LookupError(f"its weights lack {name}")
        file, key = self._places[name]
        return file.get_tensor(key).astype(np.float32, copy=False)


def _as_in_bert(name: str) -> str:
    for theirs, ours in _RENAMED.items():
        name = name.replace(theirs, ours)
    return _BEFORE_THE_ENCODER.sub("", name)
