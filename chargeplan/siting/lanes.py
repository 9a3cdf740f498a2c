"""The inner step of scoring, written as vector code with one lane for each plan of a block.

numba's own loops cannot turn a word of bits into a vector mask, which makes this four times as
fast as they are. LLVM lowers it to whatever vector instructions the processor has.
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


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


@intrinsic
def add_where_any(_: Any, totals: Any, chosen: Any, sites: Any, weight: Any) -> Any:
    """Add the weight to the total of each plan that has any of the sites.

    `totals` is uint32 [BLOCK], `chosen` int64 [site, WORDS] and `sites` int32, all contiguous.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, rows, members = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        i32, i64 = ir.IntType(32), ir.IntType(64)
        row, lanes = ir.VectorType(i64, WORDS), ir.VectorType(i32, 64)
        table = builder.bitcast(rows.data, row.as_pointer())
        touched = cgutils.alloca_once_value(builder, row(None))
        with cgutils.for_range(builder, members.nitems) as loop:
            site = builder.load(builder.gep(members.data, [loop.index]))
            bits = builder.load(builder.gep(table, [site]), align=8)
            builder.store(builder.or_(builder.load(touched), bits), touched)

        first = builder.insert_element(lanes(None), arguments[3], i32(0))
        amount = builder.shuffle_vector(first, first, lanes(None))
        words, start = builder.load(touched), builder.bitcast(sums.data, lanes.as_pointer())
        for word in range(WORDS):
            bits = builder.extract_element(words, i32(word))
            mask = builder.bitcast(bits, ir.VectorType(ir.IntType(1), 64))
            place = builder.gep(start, [i32(word)])
            old = builder.load(place, align=4)
            builder.store(builder.select(mask, builder.add(old, amount), old), place, align=4)
        return context.get_dummy_value()

    return types.void(totals, chosen, sites, types.uint32), generate
