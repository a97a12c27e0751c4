"""The encoders that have a short name, each at a fixed revision."""

from semitext.text.encoders.encoder import AUTO, BERT, ONNX, Encoder
from semitext.text.encoders.settings import E5_PROMPT

_BERT_FILES = ("model.safetensors", "tokenizer.json", "config.json")

PRESETS = {
    "auto": Encoder("auto", AUTO),
    "e5": Encoder(
        name="intfloat/e5-small-v2",
        runtime=BERT,
        revision="ffb93f3bd4047442299a41ebb6fa998a38507c52",
        files=_BERT_FILES,
        dimensions=384,
        max_tokens=128,
        prompt=E5_PROMPT,
        unit_length=True,
    ),
    "multilingual": Encoder(
        name="sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2",
        runtime=BERT,
        revision="e8f8c211226b894fcb81acc59f3b34ba3efd5f42",
        files=_BERT_FILES,
        dimensions=384,
        max_tokens=128,
        unit_length=True,
    ),
    "minilm": Encoder(
        name="Xenova/all-MiniLM-L6-v2",
        runtime=ONNX,
        revision="751bff37182d3f1213fa05d7196b954e230abad9",
        files=("onnx/model_quantized.onnx", "tokenizer.json"),
        dimensions=384,
        max_tokens=128,
        unit_length=True,
    ),
}


def name_of(encoder: Encoder) -> str:
    """What a user would call it."""
    return next((name for name, preset in PRESETS.items() if preset == encoder), encoder.name)
