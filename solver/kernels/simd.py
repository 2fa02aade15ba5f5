"""A numba type that holds one number for each of LANES samples.

Arithmetic on it compiles straight to the processor's vector instructions, whatever their width.
Left to itself, LLVM keeps a tridiagonal sweep's recurrence in memory, or does not vectorise it.
Lanes never mix, so a sample's result does not depend on the block that it is solved in.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# Enough independent work to hide the latency of a sweep, while 40 cells still fit the L1 cache.
LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"lanes{LANES}")


def _model(manager: Any, numba_type: Any) -> Any:
    return models.PrimitiveModel(manager, numba_type, _VECTOR)


register_model(_LanesType)(_model)
_LANES = _LanesType()


def _vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    """Lanes as they are; a plain number repeated in every lane."""
    if numba_type == _LANES:
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    pairs = zip(arguments, signature.args, strict=True)
    return [_vector(context, builder, value, numba_type) for value, numba_type in pairs]


def _define_operator(function: Callable[[Any, Any], Any], instruction: str) -> None:
    def typer(_context: Any) -> Callable[[Any, Any], Any]:
        return lambda a, b: _LANES if _LANES in (a, b) else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = _operands(context, builder, signature, arguments)
        return getattr(builder, instruction)(*operands, flags=("contract",))

    type_callable(function)(typer)
    for pair in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *pair)(emit)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    start = builder.gep(table.data, [builder.mul(row, row.type(LANES))], inbounds=True)
    return builder.bitcast(start, _VECTOR.as_pointer())


def _is_table(table: Any) -> bool:
    return bool(table.dtype == types.float64 and table.ndim == 2 and table.layout == "C")


def _load(_typing: Any, table: Any, row: Any) -> Any:
    """`table[row, :]` of a C-ordered table with LANES columns. Nothing checks the bounds."""

    def emit(*call: Any) -> Any:
        return call[1].load(_row_pointer(*call), align=8)

    return (_LANES(table, row), emit) if _is_table(table) else None


def _store(_typing: Any, table: Any, row: Any, value: Any) -> Any:
    """`table[row, :] = value`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _vector(context, builder, arguments[2], value)
        builder.store(vector, _row_pointer(context, builder, signature, arguments), align=8)

    return (types.void(table, row, value), emit) if _is_table(table) else None


def _lanes(_typing: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _LANES(value), lambda *call: _operands(*call)[0]


def _if_greater(_typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then if a > b else otherwise`, lane by lane. A comparison with NaN is false."""

    def emit(*call: Any) -> Any:
        left, right, if_true, if_false = _operands(*call)
        return call[1].select(call[1].fcmp_ordered(">", left, right), if_true, if_false)

    return _LANES(a, b, then, otherwise), emit


def _any(comparison: str) -> Any:
    """Whether the comparison holds in any lane."""

    def typer(_typing: Any, a: Any, b: Any) -> Any:
        def emit(*call: Any) -> Any:
            mask = call[1].fcmp_ordered(comparison, *_operands(*call))
            return cgutils.is_not_null(call[1], call[1].bitcast(mask, ir.IntType(LANES)))

        return types.boolean(a, b), emit

    return intrinsic(typer)


def _power_of_two(_typing: Any, exponent: Any) -> Any:
    """For whole numbers from −1022 to 1023."""

    def emit(*call: Any) -> Any:
        builder = call[1]
        biased = builder.fadd(_operands(*call)[0], _VECTOR([2.0**52 + 1023] * LANES))
        bits = builder.shl(builder.bitcast(biased, _BITS), _BITS([52] * LANES))
        return builder.bitcast(bits, _VECTOR)

    return _LANES(exponent), emit


def _binary_exponent(_typing: Any, value: Any) -> Any:
    """⌊log₂ value⌋, for positive values."""

    def emit(*call: Any) -> Any:
        builder = call[1]
        biased = builder.lshr(builder.bitcast(_operands(*call)[0], _BITS), _BITS([52] * LANES))
        # As the low bits of 2⁵², it is that number plus itself.
        joined = builder.or_(biased, _BITS([(1023 + 52) << 52] * LANES))
        return builder.fsub(builder.bitcast(joined, _VECTOR), _VECTOR([2.0**52 + 1023] * LANES))

    return _LANES(value), emit


def _square_root(_typing: Any, value: Any) -> Any:
    def emit(*call: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        root = cgutils.get_or_insert_function(call[1].module, kind, f"llvm.sqrt.v{LANES}f64")
        return call[1].call(root, _operands(*call))

    return _LANES(value), emit


def _align_stack(_typing: Any) -> Any:
    """Start the calling kernel's stack frame on a cache line.

    Lanes that do not fit the registers go there. Left to chance, half of them may straddle two
    lines, which makes some processes a third slower than others.
    """

    def emit(_context: Any, builder: Any, *_: Any) -> None:
        slot = cgutils.alloca_once(builder, ir.DoubleType())
        slot.align = 64
        # Code that may read the slot keeps it from being optimised away.
        builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], side_effect=True)

    return types.void(), emit


align_stack = intrinsic(_align_stack)
load = intrinsic(_load)
store = intrinsic(_store)
lanes = intrinsic(_lanes)
if_greater = intrinsic(_if_greater)
any_greater = _any(">")
any_at_least = _any(">=")
power_of_two = intrinsic(_power_of_two)
binary_exponent = intrinsic(_binary_exponent)
square_root = intrinsic(_square_root)
