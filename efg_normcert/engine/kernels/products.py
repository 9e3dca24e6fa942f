"""Payoff products: the opponent's plan to the utilities of a range of block rows.

Block rows go two at a time, so that a sum need not wait for its own last addition.
"""

from efg_normcert.engine.kernels.block_rows import BlockRows
from efg_normcert.engine.kernels.blocking import HEIGHT
from efg_normcert.simd.jit import inlined
from efg_normcert.simd.lanes import Lanes, double_zeros, item, load_double, scatter
from efg_normcert.support.arrays import Floats


@inlined
def _term(table: Floats, entry: int, plan: Floats) -> Lanes:
    return load_double(table, (entry >> 32) & 0x7FFF_FFFF) * item(plan, entry & 0xFFFF_FFFF)


@inlined
def sparse_product(
    block_rows: BlockRows, start: int, stop: int, plan: Floats, utility: Floats
) -> None:
    at = item(block_rows.bounds, start)
    for block_row in range(start, stop, 2):
        total = second_total = double_zeros()
        # Ending on a mark, not a count, keeps the compiler from unrolling these short loops.
        second = 0
        while second >= 0:
            first, second = item(block_rows.entries, at), item(block_rows.entries, at + 1)
            total += _term(block_rows.table, first, plan)
            second_total += _term(block_rows.table, second, plan)
            at += 2
        scatter(utility, block_rows.rows, block_row * HEIGHT, total)
        scatter(utility, block_rows.rows, (block_row + 1) * HEIGHT, second_total)


@inlined
def dense_product(
    block_rows: BlockRows, player: int, start: int, stop: int, plan: Floats, utility: Floats
) -> None:
    first, end = item(block_rows.dense_columns, player), item(block_rows.dense_columns, player + 1)
    for block_row in range(start, stop, 2):
        second = block_row + 1
        at, second_at = (
            item(block_rows.bounds, block_row) * HEIGHT,
            item(block_rows.bounds, second) * HEIGHT,
        )
        total = second_total = double_zeros()
        for column in range(end - first):
            weight = item(plan, item(block_rows.entries, first + column))
            total += load_double(block_rows.table, at + column * HEIGHT) * weight
            second_total += load_double(block_rows.table, second_at + column * HEIGHT) * weight
        scatter(utility, block_rows.rows, block_row * HEIGHT, total)
        scatter(utility, block_rows.rows, second * HEIGHT, second_total)
