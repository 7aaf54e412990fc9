"""Vectors of sixteen float32 for kernels whose inner loop LLVM does not vectorise well by itself.

They are portable LLVM vectors: one register with AVX-512, two with AVX2, four with NEON. Inside a
kernel they take + - * / with each other and with numbers. An index is a number for a 1-D array and a
tuple otherwise, and names the first of sixteen neighbours along the last axis. Bounds are not checked.

numba does not see that a cached kernel depends on this file: run scripts/setup after editing it.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

from processing.buffers import aligned_empty
from processing.frames import Plane
from processing.kernels import inline

LANES = 16
QUAD = 4

_LINE = 64  # bytes
_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(_INT, LANES)


def aligned_zeros(*shape: int) -> Plane:
    zeros = aligned_empty(shape, np.float32)
    zeros.fill(0)
    return zeros


def aligned_copy(array: Plane) -> Plane:
    copy = aligned_zeros(*array.shape)
    copy[:] = array
    return copy


@inline
def aligned_row(length: int) -> Plane:
    """An uninitialised row that starts on a cache line, for use in kernels."""
    spare = np.empty(length + LANES, np.float32)
    skip = (LANES - np.intp(spare.ctypes.data) // 4 % LANES) % LANES
    return spare[skip : skip + length]


class _VectorType(types.Type):
    pass


_vector = _VectorType("float32x16")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _shuffle(builder: Any, left: Any, right: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INT, len(lanes)), lanes))


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    kind = ir.FunctionType(result, [_FLOATS])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [vector])


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _vector:
        return value
    scalar = context.cast(builder, value, numba_type, types.float32)
    first = builder.insert_element(ir.Constant(_FLOATS, ir.Undefined), scalar, _INT(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _pointer(context: Any, builder: Any, signature: Any, values: Any, lanes: int = LANES) -> tuple[Any, Any]:
    """The address that the first two arguments (array, index) name, and the type of `lanes` samples."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    if isinstance(index_type, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True))
    else:
        parts = [(values[1], index_type)]
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    address = cgutils.get_item_pointer(context, builder, array_type, array, index)
    samples = ir.VectorType(context.get_data_type(array_type.dtype), lanes)
    return builder.bitcast(address, samples.as_pointer()), samples


def _to_floats(builder: Any, samples: Any, dtype: Any) -> Any:
    if dtype == types.float32:
        return samples
    return builder.sitofp((builder.sext if dtype.signed else builder.zext)(samples, _INTS), _FLOATS)


def _whole(builder: Any, vector: Any, limit: Any) -> Any:
    whole = _call(builder, "llvm.lrint.v16i32.v16f32", _INTS, vector)
    for sign, bound in (">", _INTS([0] * LANES)), ("<", limit):
        whole = builder.select(builder.icmp_signed(sign, whole, bound), whole, bound)
    return whole


def _require_samples(array: Any) -> None:
    if array.layout != "C" or array.dtype not in (types.uint8, types.uint16, types.int16, types.float32):
        raise TypeError(f"vectors need a contiguous uint8, uint16, int16 or float32 array, not {array}")


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Load sixteen consecutive samples as a vector of floats."""
    _require_samples(array)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, samples = _pointer(context, builder, signature, values)
        return _to_floats(builder, builder.load(pointer, align=1, typ=samples), array.dtype)

    return _vector(array, index), build


@intrinsic
def load_run(_: Any, row: Any, index: Any, like: Any) -> Any:
    """A tuple of the vectors that follow one another in a float32 row, as long as the tuple `like`."""
    run = types.UniTuple(_vector, len(like))

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, _ = _pointer(context, builder, signature, values)
        places = (builder.gep(pointer, [_INT(k)], source_etype=_FLOATS) for k in range(len(like)))
        return context.make_tuple(builder, run, [builder.load(at, align=1, typ=_FLOATS) for at in places])

    return run(row, index, like), build


@intrinsic
def store(_: Any, array: Any, index: Any, vectors: Any, peak: Any) -> Any:
    """Write a vector, or a tuple of up to four interleaved: (a, b) gives a0 b0 a1 b1 ...

    An unsigned array gets the nearest integer from 0 to `peak`; a float array gets the value as it is.
    """
    _require_samples(array)
    count = 1 if vectors == _vector else len(vectors)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        parts = [values[2]] if vectors == _vector else cgutils.unpack_tuple(builder, values[2])
        pointer, samples = _pointer(context, builder, signature, values, LANES * count)
        bits = array.dtype.bitwidth
        pieces = 32 // bits  # samples that fit a lane
        if array.dtype != types.float32:
            limit = builder.fptosi(_as_vector(context, builder, values[3], peak), _INTS)
            wholes = [_whole(builder, part, limit) for part in parts]
            shifted = [builder.shl(each, _INTS([n % pieces * bits] * LANES)) for n, each in enumerate(wholes)]
            packed = [reduce(builder.or_, shifted[n : n + pieces]) for n in range(0, count, pieces)]
            parts = [builder.bitcast(each, ir.VectorType(samples.element, LANES * pieces)) for each in packed]
        parts += parts[:1] * (4 - len(parts))
        both = list(range(2 * LANES * pieces))
        left, right = _shuffle(builder, *parts[:2], both), _shuffle(builder, *parts[2:], both)  # type: ignore
        places = [divmod(part, pieces) for part in range(count)]
        order = [(part * LANES + lane) * pieces + piece for lane in range(LANES) for part, piece in places]
        builder.store(_shuffle(builder, left, right, order), pointer, align=1)

    return types.void(array, index, vectors, peak), build


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring a sample into the cache. It may lie beyond the array."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = builder.bitcast(_pointer(context, builder, signature, values)[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, _INT(0), _INT(3), _INT(1)])  # to read, to keep, and data

    return types.void(array, index), build


def _lanewise(instruction: Callable[..., Any]) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pair = zip(values, signature.args, strict=True)
            return instruction(builder, *(_as_vector(context, builder, *operand) for operand in pair))

        return _vector(left, right), build

    return apply


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """A vector that holds sixteen copies of a number."""
    return _vector(number), lambda context, builder, _, values: _as_vector(
        context, builder, values[0], number
    )


minimum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
# 1 where the left is greater, and 0 elsewhere.
above = _lanewise(
    lambda builder, a, b: builder.select(
        builder.fcmp_ordered(">", a, b), _FLOATS([1.0] * LANES), _FLOATS([0.0] * LANES)
    )
)


def _function(name: str) -> Any:
    @intrinsic
    def apply(_: Any, vector: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _call(builder, f"llvm.{name}.v16f32", _FLOATS, values[0])

        return _vector(vector), build

    return apply


root, floor, absolute = _function("sqrt"), _function("floor"), _function("fabs")


@intrinsic
def count_from(_: Any, number: Any) -> Any:
    """A vector of the number and the fifteen whole numbers that follow it."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        steps = _FLOATS([float(lane) for lane in range(LANES)])
        return builder.fadd(_as_vector(context, builder, values[0], number), steps)

    return _vector(number), build


@intrinsic
def gather(_: Any, plane: Any, rows: Any, columns: Any) -> Any:
    """`plane[row, column]` for each lane of two vectors of whole numbers."""
    _require_samples(plane)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(plane)(context, builder, values[0])
        width = builder.trunc(builder.extract_value(array.shape, 1), _INT)
        widths = builder.insert_element(_INTS(ir.Undefined), width, _INT(0))
        down, across = (builder.fptosi(each, _INTS) for each in values[1:])
        places = builder.add(builder.mul(down, _shuffle(builder, widths, widths, [0] * LANES)), across)
        samples = ir.VectorType(context.get_data_type(plane.dtype), LANES)(ir.Undefined)
        for lane in map(_INT, range(LANES)):
            place = builder.zext(builder.extract_element(places, lane), ir.IntType(64))
            samples = builder.insert_element(samples, builder.load(builder.gep(array.data, [place])), lane)
        return _to_floats(builder, samples, plane.dtype)

    return _vector(plane, rows, columns), build


@intrinsic
def load_quad(_: Any, row: Any, index: Any) -> Any:
    """Load four consecutive values from a float32 row, and repeat them four times to fill a vector."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, samples = _pointer(context, builder, signature, values, QUAD)
        quad = builder.load(pointer, align=1, typ=samples)
        return _shuffle(builder, quad, quad, list(range(QUAD)) * QUAD)

    return _vector(row, index), build


@intrinsic
def store_quad_sums(_: Any, array: Any, index: Any, vectors: Any) -> Any:
    """With `index` (y, x), set float32 `array[y + q, x + v]` to the sum of lanes 4q to 4q + 3 of
    `vectors[v]`.
    """

    def add_neighbours(builder: Any, left: Any, right: Any) -> Any:
        even = [quad + lane for quad in range(0, LANES, QUAD) for lane in (0, 2, LANES, LANES + 2)]
        odd = [lane + 1 for lane in even]
        return builder.fadd(_shuffle(builder, left, right, even), _shuffle(builder, left, right, odd))

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        a, b, c, d = cgutils.unpack_tuple(builder, values[2])
        sums = add_neighbours(builder, add_neighbours(builder, a, b), add_neighbours(builder, c, d))
        top = builder.extract_value(values[1], 0)
        for quad in range(QUAD):
            place = builder.insert_value(values[1], builder.add(top, top.type(quad)), 0)
            pointer, _ = _pointer(context, builder, signature, (values[0], place), QUAD)
            lanes = list(range(quad * QUAD, (quad + 1) * QUAD))
            builder.store(_shuffle(builder, sums, sums, lanes), pointer, align=1)

    return types.void(array, index, vectors), build


def _define(name: str, *operators: Any) -> None:
    apply = _lanewise(lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"]))

    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if _vector in (left, right) else None

    for each in operators:
        overload(each, strict=False, jit_options={"forceinline": True})(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv, operator.itruediv)
