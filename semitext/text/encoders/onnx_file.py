"""What an ONNX file says of itself: the files that hold its weights, and its outputs."""

import posixpath
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from semitext.text.encoders.errors import Unusable
from semitext.text.encoders.onnx_model import TOKEN_OUTPUTS

if TYPE_CHECKING:
    from google.protobuf.message import Message

SENTENCE_OUTPUT = "sentence_embedding"


@dataclass(frozen=True)
class OnnxFile:
    weights: tuple[str, ...]  # from the encoder's folder
    output: str  # the one to read, as in `Encoder`
    is_pooled: bool


def read_onnx_file(folder: Path, file: str, name: str) -> OnnxFile:
    import onnx

    model = onnx.load(folder / file, load_external_data=False)
    beside = posixpath.dirname(file)
    weights = sorted({posixpath.normpath(posixpath.join(beside, at)) for at in _locations(model)})
    if any(path.split("/")[0] in ("", "..") for path in weights):
        raise ValueError(f"{file} names weights outside its folder")

    axes = {output.name: len(output.type.tensor_type.shape.dim) for output in model.graph.output}
    vectors = [output for output in axes if "logits" not in output]
    if not vectors:
        raise Unusable(
            f"The ONNX file of {name} gives only a classifier's scores ({', '.join(axes)}), and no "
            "vectors; export it for feature extraction, or choose another encoder."
        )
    output = next((n for n in (SENTENCE_OUTPUT, *TOKEN_OUTPUTS) if n in axes), vectors[0])
    return OnnxFile(tuple(weights), output, output == SENTENCE_OUTPUT or axes[output] == 2)


def _locations(part: "Message") -> Iterator[str]:
    """Tensors may lie anywhere in a model: in attributes, in functions and in inner graphs."""
    from onnx import TensorProto

    if isinstance(part, TensorProto):
        if part.data_location == TensorProto.EXTERNAL:
            yield from (entry.value for entry in part.external_data if entry.key == "location")
        return
    for field, value in part.ListFields():
        if field.message_type:
            for inner in [value] if hasattr(value, "ListFields") else value:
                yield from _locations(inner)
