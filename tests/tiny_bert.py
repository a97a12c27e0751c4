"""A tiny BERT with random weights, and a naive reference that runs it in full precision."""

import json

import numpy as np
from safetensors.numpy import save_file
from scipy.special import erf, softmax

WORDS = "the card is late my parcel never came query : . please help".split()  # noqa: SIM905
PIECES = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", *WORDS]
WIDTH, HEADS, LAYERS, POSITIONS = 32, 4, 2, 16
MEAN_POOLING = {"1_Pooling/config.json": {"pooling_mode_mean_tokens": True}}

ACTIVATIONS = {
    "gelu": lambda x: x * (1 + erf(x / 2**0.5)) / 2,
    "gelu_new": lambda x: x * (1 + np.tanh((2 / np.pi) ** 0.5 * (x + 0.044715 * x**3))) / 2,
    "relu": lambda x: np.maximum(x, 0),
}


def random_weights(seed=0):
    random = np.random.default_rng(seed)
    tables = {"word": len(PIECES), "position": POSITIONS, "token_type": 2}
    weights = {
        f"embeddings.{name}_embeddings.weight": random.normal(size=(rows, WIDTH))
        for name, rows in tables.items()
    }
    square = ("self.query", "self.key", "self.value", "output.dense")
    dense = {f"attention.{name}": (WIDTH, WIDTH) for name in square}
    dense |= {"intermediate.dense": (2 * WIDTH, WIDTH), "output.dense": (WIDTH, 2 * WIDTH)}
    norms = ["embeddings"]
    for layer in (f"encoder.layer.{number}" for number in range(LAYERS)):
        norms += [f"{layer}.attention.output", f"{layer}.output"]
        for name, shape in dense.items():
            # Whole steps, which 7 bits hold exactly, leave little rounding to hide a fault in.
            steps = random.integers(-63, 64, shape)
            steps[:, 0] = 63
            weights[f"{layer}.{name}.weight"] = steps / 40 / shape[1] ** 0.5
            weights[f"{layer}.{name}.bias"] = random.normal(0, 0.3, shape[0])
    for name in norms:
        weights[f"{name}.LayerNorm.weight"] = random.uniform(0.5, 1.5, WIDTH)
        weights[f"{name}.LayerNorm.bias"] = random.normal(0, 0.3, WIDTH)
    return {name: tensor.astype(np.float32) for name, tensor in weights.items()}


def write_bert(folder, weights=None, settings=MEAN_POOLING, **config):
    """`settings` are further JSON files, by name."""
    usual = {
        "model_type": "bert",
        "num_hidden_layers": LAYERS,
        "num_attention_heads": HEADS,
        "max_position_embeddings": POSITIONS,
    }
    for file, content in ({"config.json": usual | config} | settings).items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text(json.dumps(content))
    (folder / "vocab.txt").write_text("\n".join(PIECES) + "\n")
    save_file(weights or random_weights(), folder / "model.safetensors")
    return folder


def token_vectors(text, weights=None, activation="gelu", first_position=0):
    weights = weights or random_weights()

    def dense(x, name):
        return x @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def norm(x, name):
        x = (x - x.mean(1, keepdims=True)) / x.std(1, keepdims=True)
        return x * weights[f"{name}.LayerNorm.weight"] + weights[f"{name}.LayerNorm.bias"]

    ids = [PIECES.index(piece) for piece in ["[CLS]", *text.split(), "[SEP]"]]
    x = weights["embeddings.word_embeddings.weight"][ids].astype(float)
    x += weights["embeddings.position_embeddings.weight"][first_position:][: len(ids)]
    x = norm(x + weights["embeddings.token_type_embeddings.weight"][0], "embeddings")
    for layer in (f"encoder.layer.{number}" for number in range(LAYERS)):
        parts = [dense(x, f"{layer}.attention.self.{part}") for part in ("query", "key", "value")]
        heads = zip(*(np.hsplit(part, HEADS) for part in parts), strict=True)
        seen = np.hstack([softmax(q @ k.T / (WIDTH / HEADS) ** 0.5, 1) @ v for q, k, v in heads])
        x = norm(x + dense(seen, f"{layer}.attention.output.dense"), f"{layer}.attention.output")
        wide = ACTIVATIONS[activation](dense(x, f"{layer}.intermediate.dense"))
        x = norm(x + dense(wide, f"{layer}.output.dense"), f"{layer}.output")
    return x
