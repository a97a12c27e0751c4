"""The machine instructions for the functions of `simd`. Nothing is bounds-checked.

Left to itself, the compiler keeps the running sums of a sparse product in memory, and is no faster
than SciPy. Here they stay in registers.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import lower_builtin, type_callable

from semitext.runtime import simd

_FLAGS = ("contract",)  # allow fused multiply-add
# A table seldom fits in the near caches, so its rows are asked for this many entries early.
_LOOK_AHEAD = 40


class _Tile:
    """Emits code for `lanes` columns of `table` and of the vector `row`."""

    def __init__(
        self,
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        arguments: Sequence[ir.Value],
    ) -> None:
        self.builder = builder
        self.row, self.table, self.indices, self.values = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:4], arguments[:4], strict=True)
        )
        self.start, self.stop, self.column = (
            context.cast(builder, value, kind, types.intp)
            for kind, value in zip(signature.args[4:7], arguments[4:7], strict=True)
        )
        number = context.get_value_type(signature.args[0].dtype)
        self.vector = ir.VectorType(number, signature.args[7].literal_value)
        self.size = self.vector.count * signature.args[0].dtype.bitwidth // 8
        self.in_row = self._address(self.row.data, self.column)

    @contextmanager
    def each_entry(self) -> Iterator[tuple[ir.Value, ir.Value]]:
        """Loop over the entries: each one's value in every lane, and its place in the table."""
        builder, lane = self.builder, ir.IntType(32)
        last = builder.sub(self.indices.nitems, self.stop.type(1))
        with cgutils.for_range(builder, self.stop, start=self.start) as loop:
            ahead = builder.add(loop.index, last.type(_LOOK_AHEAD))
            ahead = builder.select(builder.icmp_signed("<", ahead, last), ahead, last)
            self._prefetch(self._in_table(ahead))
            value = builder.load(builder.gep(self.values.data, [loop.index]))
            first = builder.insert_element(self.vector(None), value, lane(0))
            everywhere = ir.VectorType(lane, self.vector.count)(None)
            yield builder.shuffle_vector(first, first, everywhere), self._in_table(loop.index)

    def _in_table(self, entry: ir.Value) -> ir.Value:
        builder = self.builder
        width = builder.extract_value(self.table.shape, 1)
        index = builder.sext(builder.load(builder.gep(self.indices.data, [entry])), width.type)
        return self._address(self.table.data, builder.add(builder.mul(index, width), self.column))

    def _prefetch(self, address: ir.Value) -> None:
        builder, flag = self.builder, ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        first = builder.bitcast(address, cgutils.voidptr_t)
        for offset in range(0, self.size, 64):
            builder.call(prefetch, [builder.gep(first, [flag(offset)]), flag(0), flag(3), flag(1)])

    def load(self, address: ir.Value) -> ir.Value:
        return self.builder.load(address, align=4)

    def add_product(self, address: ir.Value, left: ir.Value, right: ir.Value) -> None:
        product = self.builder.fmul(left, right, flags=_FLAGS)
        total = self.builder.fadd(self.load(address), product, flags=_FLAGS)
        self.builder.store(total, address, align=4)

    def _address(self, data: ir.Value, offset: ir.Value) -> ir.Value:
        return self.builder.bitcast(self.builder.gep(data, [offset]), self.vector.as_pointer())


def _tile_type(
    row: types.Array,
    table: types.Array,
    indices: types.Array,
    values: types.Array,
    start: types.Integer,
    stop: types.Integer,
    column: types.Integer,
    lanes: types.Integer,
) -> types.Type | None:
    """The type of the result, or None for arguments that the instructions would misread."""
    contiguous = all(array.layout == "C" for array in (row, table, indices, values))
    fits = contiguous and row.dtype == table.dtype == values.dtype
    return types.void if fits and isinstance(lanes, types.IntegerLiteral) else None


def _emits(function: Callable[..., object], result_type: Callable[..., object]) -> Callable:
    """Has numba call the decorated function wherever a kernel calls `function`."""
    type_callable(function)(lambda _: result_type)
    return lower_builtin(function, types.VarArg(types.Any))


@_emits(simd.gather, _tile_type)
def _gather(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
) -> None:
    tile = _Tile(context, builder, signature, arguments)
    total = cgutils.alloca_once_value(builder, tile.vector(None))
    with tile.each_entry() as (value, in_table):
        tile.add_product(total, value, tile.load(in_table))
    builder.store(tile.load(total), tile.in_row, align=4)


@_emits(simd.scatter, _tile_type)
def _scatter(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
) -> None:
    tile = _Tile(context, builder, signature, arguments)
    row = tile.load(tile.in_row)
    with tile.each_entry() as (value, in_table):
        tile.add_product(in_table, value, row)


def _eight_bytes(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
) -> ir.Value:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    position = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(array.data, [position]), ir.IntType(64).as_pointer())


@_emits(simd.load8, lambda data, position: types.int64)
def _load8(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
) -> ir.Value:
    return builder.load(_eight_bytes(context, builder, signature, arguments), align=1)


@_emits(simd.store8, lambda data, position, value: types.void)
def _store8(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
) -> None:
    value = context.cast(builder, arguments[2], signature.args[2], types.int64)
    builder.store(value, _eight_bytes(context, builder, signature, arguments), align=1)
