"""The inner step of scoring, written as vector code with one lane for each plan of a block.

numba's own loops cannot turn a word of bits into a vector mask, which makes this several times as
fast as they are.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

WORDS = 16
BLOCK = 64 * WORDS  # plan p of a block is bit p % 64 of word p // 64
_I32 = ir.IntType(32)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


@intrinsic
def add_where_any(
    _: Any, totals: Any, chosen: Any, sites: Any, weight: Any, start: Any, stop: Any
) -> Any:
    """Add the weight to the total of each plan that has any of `sites[start:stop]`.

    `totals` is uint32 [BLOCK], `chosen` int64 [site, WORDS] and `sites` int32, all contiguous.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, rows, members = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        row = ir.VectorType(ir.IntType(64), WORDS)
        table = builder.bitcast(rows.data, row.as_pointer())
        touched = cgutils.alloca_once_value(builder, row(None))
        with cgutils.for_range(builder, arguments[5], start=arguments[4]) as loop:
            site = builder.load(builder.gep(members.data, [loop.index]))
            bits = builder.load(builder.gep(table, [site]), align=8)
            builder.store(builder.or_(builder.load(touched), bits), touched)

        _add_by_masks(builder, sums.data, touched, arguments[3])
        return context.get_dummy_value()

    return types.void(totals, chosen, sites, types.uint32, types.intp, types.intp), generate


def _add_by_masks(builder: Any, totals: Any, touched: Any, weight: Any) -> None:
    """LLVM lowers this to whatever vector instructions the processor has."""
    lanes, bits = ir.VectorType(_I32, 64), ir.VectorType(ir.IntType(1), 64)
    first = builder.insert_element(lanes(None), weight, _I32(0))
    amount, words = builder.shuffle_vector(first, first, lanes(None)), builder.load(touched)
    for word in range(WORDS):
        mask = builder.bitcast(builder.extract_element(words, _I32(word)), bits)
        place = builder.gep(builder.bitcast(totals, lanes.as_pointer()), [_I32(word)])
        old = builder.load(place, align=4)
        builder.store(builder.select(mask, builder.add(old, amount), old), place, align=4)
