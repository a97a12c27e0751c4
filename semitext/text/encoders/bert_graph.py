"""Build the ONNX graph of a BERT from its weights, with 8-bit arithmetic in the dense layers.

Each token's activations are scaled by their own range. So texts of one length can share a batch,
and each still gets exactly the vector that it would get alone.
"""

import numpy as np
from onnx import NodeProto, TensorProto, helper, numpy_helper

from semitext.text.encoders.bert_files import Shape, Tensors

_FUSED = "com.microsoft"  # the domain of onnxruntime's own operators

# AVX2 adds pairs of products in 16 bits, which weights of more than 7 bits could overflow.
_LARGEST_WEIGHT = 63
_LARGEST_BYTE = 127
_ZERO_BYTE = np.uint8(128)  # activations are unsigned, as the fast kernels want them
_LOWEST_GELU = -0.171
_TINY = 1e-12

Value = str | np.ndarray | np.generic  # the name of an operator's result, or a constant


def build(shape: Shape, weights: Tensors) -> bytes:
    """From `input_ids` and `position_ids` with no padding, to `last_hidden_state`."""
    graph = _Graph(shape, weights)
    tokens = graph.as_rows(graph.embeddings())
    if "embeddings_project.weight" in weights:  # ELECTRA's embeddings may be narrower
        tokens = graph.dense(tokens, "embeddings_project")
    by_text = graph.add("Concat", graph.add("Shape", "input_ids"), np.array([-1]), axis=0)
    for number in range(shape.layers):
        layer = f"encoder.layer.{number}"
        attended = graph.attention(tokens, f"{layer}.attention.self", by_text)
        tokens = graph.added_back(graph.bytes_of(attended), tokens, f"{layer}.attention.output")
        widened = graph.activation(graph.dense(tokens, f"{layer}.intermediate.dense"))
        tokens = graph.added_back(graph.bytes_of(widened, _LOWEST_GELU), tokens, f"{layer}.output")
    return graph.serialized(graph.add("Reshape", tokens, by_text))


class _Graph:
    """Each method adds some operators, and returns the name of their result."""

    def __init__(self, shape: Shape, weights: Tensors) -> None:
        self._shape, self._weights = shape, weights
        self._nodes: list[NodeProto] = []
        self._constants: list[TensorProto] = []

    def embeddings(self) -> str:
        table, scales = _rounded(self._weights["embeddings.word_embeddings.weight"], _LARGEST_BYTE)
        words = self.add("Cast", self.add("Gather", table, "input_ids"), to=TensorProto.FLOAT)
        words = self.add("Mul", words, self.add("Gather", scales[:, None], "input_ids"))
        places = self._weights["embeddings.position_embeddings.weight"]
        if "embeddings.token_type_embeddings.weight" in self._weights:
            places = places + self._weights["embeddings.token_type_embeddings.weight"][0]
        place = self.add("Gather", places[self._shape.first_position :], "position_ids")
        return self.normalized(self.add("Add", words, place), "embeddings.LayerNorm")

    def attention(self, tokens: str, name: str, by_text: str) -> str:
        rounded = self.bytes_of(tokens)
        parts = [f"{name}.{part}" for part in ("query", "key", "value")]
        products = [self.add("Reshape", self.product(rounded, part), by_text) for part in parts]
        biases = np.concatenate([self._weights[f"{part}.bias"] for part in parts])
        heads = self._shape.heads
        return self.as_rows(
            self.add("MultiHeadAttention", *products, biases, domain=_FUSED, num_heads=heads)
        )

    def added_back(self, rounded: tuple[str, str], tokens: str, name: str) -> str:
        """A dense layer, the residual connection and the normalisation that end each half layer."""
        change = self.biased(self.product(rounded, f"{name}.dense"), f"{name}.dense")
        return self.normalized(self.add("Add", change, tokens), f"{name}.LayerNorm")

    def activation(self, rows: str) -> str:
        if self._shape.activation == "relu":
            return self.add("Relu", rows)
        exact = self._shape.activation == "gelu"
        return self.add("Gelu" if exact else "FastGelu", rows, domain=_FUSED)

    def dense(self, rows: str, name: str) -> str:
        return self.biased(self.product(self.bytes_of(rows), name), name)

    def biased(self, rows: str, name: str) -> str:
        return self.add("Add", rows, self._weights[f"{name}.bias"])

    def bytes_of(self, rows: str, lowest: float | None = None) -> tuple[str, str]:
        """The rows as bytes, and a column with each one's scale. A known `lowest` saves a pass."""
        highest = self.add("ReduceMax", rows, axes=[1], keepdims=0)
        deepest: Value = (
            self.add("Neg", self.add("ReduceMin", rows, axes=[1], keepdims=0))
            if lowest is None
            else np.float32(-lowest)
        )
        reach = self.add("Max", highest, deepest, np.float32(_TINY))
        scales = self.add("Div", reach, np.float32(_LARGEST_BYTE))
        zeros = self.add("Expand", _ZERO_BYTE, self.add("Shape", scales))
        rounded = self.add("QuantizeLinear", rows, scales, zeros, axis=0)
        return rounded, self.add("Unsqueeze", scales, np.array([1]))

    def product(self, rounded: tuple[str, str], name: str) -> str:
        rows, row_scales = rounded
        matrix, scales = _rounded(self._weights[f"{name}.weight"], _LARGEST_WEIGHT)
        factors = (rows, matrix.T, np.float32(1), scales, _ZERO_BYTE)
        return self.add(
            "Mul", self.add("MatMulIntegerToFloat", *factors, domain=_FUSED), row_scales
        )

    def normalized(self, rows: str, name: str) -> str:
        scale, bias = self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]
        return self.add("LayerNormalization", rows, scale, bias, epsilon=self._shape.epsilon)

    def as_rows(self, by_text: str) -> str:
        """From (texts, tokens, width) to a row for each token."""
        return self.add("Flatten", by_text, axis=2)

    def add(self, operator: str, *inputs: Value, domain: str = "", **how: float | list[int]) -> str:
        result = f"result{len(self._nodes)}"
        node = helper.make_node(operator, list(map(self._named, inputs)), [result], domain=domain)
        node.attribute.extend(helper.make_attribute(*setting) for setting in how.items())
        self._nodes.append(node)
        return result

    def serialized(self, result: str) -> bytes:
        self._nodes.append(helper.make_node("Identity", [result], ["last_hidden_state"]))
        inputs = [
            helper.make_tensor_value_info(name, TensorProto.INT64, ["texts", "tokens"])
            for name in ("input_ids", "position_ids")
        ]
        output = helper.make_tensor_value_info(
            "last_hidden_state", TensorProto.FLOAT, ["texts", "tokens", "width"]
        )
        graph = helper.make_graph(self._nodes, "bert", inputs, [output], self._constants)
        # Fixed versions, since onnx's newest may be ahead of the installed onnxruntime.
        operators = [helper.make_opsetid("", 17), helper.make_opsetid(_FUSED, 1)]
        return helper.make_model(graph, ir_version=8, opset_imports=operators).SerializeToString()

    def _named(self, value: Value) -> str:
        if isinstance(value, str):
            return value
        name = f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.asarray(value), name))
        return name


def _rounded(matrix: np.ndarray, largest: int) -> tuple[np.ndarray, np.ndarray]:
    """Whole numbers up to `largest`, and the scale of each row. No float copy is made."""
    scales = np.maximum(matrix.max(axis=1), -matrix.min(axis=1)).clip(_TINY) / np.float32(largest)
    rounded = np.empty(matrix.shape, np.int8)
    for start in range(0, len(matrix), 4096):
        rows = slice(start, start + 4096)
        rounded[rows] = np.rint(matrix[rows] / scales[rows, None])
    return rounded, scales
