"""Vector operations beyond those of `processing.simd`, whose notes hold here too."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from processing.frames import Plane
from processing.simd import _FLOATS, LANES, _lanewise, _pointer, _shuffle, _vector

QUAD = 4

# 1 where the left is greater, and 0 elsewhere.
above = _lanewise(
    lambda builder, a, b: builder.select(
        builder.fcmp_ordered(">", a, b), _FLOATS([1.0] * LANES), _FLOATS([0.0] * LANES)
    )
)


def aligned(array: Plane) -> Plane:
    """A float32 copy in which no vector spans two cache lines."""
    spare = np.empty(array.size + LANES, np.float32)
    copy = spare[-spare.ctypes.data // 4 % LANES :][: array.size].reshape(array.shape)
    copy[:] = array
    return copy


@intrinsic
def root(_: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.sqrt.v16f32"), values)

    return _vector(vector), build


@intrinsic
def load_quad(_: Any, row: Any, index: Any) -> Any:
    """Four neighbours from a float32 row, four times over."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, samples = _pointer(context, builder, signature, values, QUAD)
        quad = builder.load(pointer, align=1, typ=samples)
        return _shuffle(builder, quad, quad, list(range(QUAD)) * QUAD)

    return _vector(row, index), build


@intrinsic
def store_quad_sums(_: Any, array: Any, index: Any, vectors: Any) -> Any:
    """With `index` (y, x), set float32 `array[y + q, x + v]` to the sum of quad q of the four's vector v."""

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
