"""The multifrontal LDLᵀ factorisation of a quasi-definite matrix, on vector lanes.

A front is a square array by columns, each padded to whole lanes, of which the lower triangle
counts. A *block* is four of its columns, a to d. L is stored block by block, from the diagonal
down, a lane's worth of each column in turn. All but the entries below the pivots are zero there.
"""

from typing import NamedTuple

import numpy as np

from efg_normcert.methods.lp.fronts import Elimination, Fronts, padded
from efg_normcert.simd.jit import inlined, kernel
from efg_normcert.simd.lanes import (
    LANES,
    Lanes,
    any_lane,
    item,
    lane_numbers,
    lane_sum,
    load,
    multiply_add,
    put,
    splat,
    store,
    where,
)
from efg_normcert.support.arrays import Floats, Ints, aligned_zeros

_PANEL = 48  # pivots that are applied together, and stay in cache meanwhile
_LEFT_OUT = 1e100


class Factor(NamedTuple):
    order: Ints  # the unknown of each pivot
    signs: Floats  # of the pivots, known beforehand
    columns: Floats  # of L
    pivots: Floats  # D
    stack: Floats  # zero outside the fronts under way
    multipliers: Floats  # `LANES` for each pivot of a panel
    sources: Ints  # where those pivots' columns start
    ordered: Floats  # a vector in the order of elimination
    local: Floats  # a vector over one front

    @classmethod
    def empty(cls, elimination: Elimination, signs: Floats) -> "Factor":
        """Allocate a factor. `signs` are by unknown."""
        return cls(
            order=elimination.order,
            signs=signs[elimination.order],
            columns=aligned_zeros(elimination.columns.sum()),
            pivots=np.zeros(len(signs)),
            stack=aligned_zeros(elimination.stack[-1]),
            multipliers=aligned_zeros(LANES * _PANEL),
            sources=np.zeros(_PANEL, np.int64),
            ordered=np.zeros(len(signs) + LANES),
            local=aligned_zeros((elimination.pivots + elimination.borders).max() + LANES),
        )


@inlined
def _shape(fronts: Fronts, front: int) -> tuple[int, int, int, int]:
    """The first pivot, how many there are, and the same for the border."""
    first, start = item(fronts.pivots, front), item(fronts.borders, front)
    count, border = item(fronts.pivots, front + 1) - first, item(fronts.borders, front + 1) - start
    return first, count, start, border


@kernel
def factorise(
    fronts: Fronts, factor: Factor, sizes: Floats, front: int, done: int, budget: int
) -> tuple[int, int]:
    """Go on from `done` pivots into `front`, for about `budget` products. Says where it stopped.

    `sizes` are those of the matrix's diagonal, by unknown.
    """
    stack = factor.stack
    while front < len(fronts.parents) and budget > 0:
        first, count, _, border = _shape(fronts, front)
        base, stride = item(fronts.stack, front), padded(count + border)
        if done == 0:
            for entry in range(item(fronts.entries, front), item(fronts.entries, front + 1)):
                _add(stack, base + item(fronts.places, entry), item(fronts.values, entry))
            for pivot in range(first, first + count):
                value = item(factor.signs, pivot) * item(sizes, item(factor.order, pivot))
                _add(stack, base + (pivot - first) * (stride + 1), value)
        stop = min(done + _PANEL, count)
        for block in range(done, stride, LANES):
            _update(factor, first, base, stride, block, done, min(block, stop))
            if block < stop:
                at = item(fronts.factor, front) + block * stride - block * (block - LANES) // 2
                corner = base + block * (stride + 1)
                _eliminate(
                    factor, sizes, first + block, stop - block, corner, stride, stride - block, at
                )
        budget -= (stop - done + LANES) * (stride - done) ** 2 // 2
        done = stop
        if done == count:
            _hand_on(fronts, factor, front)
            front, done = front + 1, 0
    return front, done


@inlined
def _add(array: Floats, at: int, value: float) -> None:
    put(array, at, item(array, at) + value)


@inlined
def _update(
    factor: Factor, first: int, base: int, stride: int, block: int, start: int, stop: int
) -> None:
    """Apply the pivots `start` to `stop` to `LANES` columns, but for those that miss them."""
    stack, multipliers, count = factor.stack, factor.multipliers, 0
    for pivot in range(start, stop):
        scaled = load(stack, base + pivot * stride + block) * -item(factor.pivots, first + pivot)
        store(multipliers, count * LANES, scaled)
        put(factor.sources, count, base + pivot * stride)
        count += any_lane(scaled * scaled > 0.0)
    if count == 0:
        return
    row = block
    if (stride - row) & LANES:
        at = base + block * stride + row
        a, b = load(stack, at), load(stack, at + stride)
        c, d = load(stack, at + 2 * stride), load(stack, at + 3 * stride)
        for term in range(count):
            upper, by = load(stack, item(factor.sources, term) + row), term * LANES
            a = multiply_add(upper, item(multipliers, by), a)
            b = multiply_add(upper, item(multipliers, by + 1), b)
            c = multiply_add(upper, item(multipliers, by + 2), c)
            d = multiply_add(upper, item(multipliers, by + 3), d)
        _store_across(stack, at, stride, a, b, c, d)
        row += LANES
    while row < stride:
        # Eight sums at once, so that none waits for its own last addition.
        at, below = base + block * stride + row, base + block * stride + row + LANES
        a, b = load(stack, at), load(stack, at + stride)
        c, d = load(stack, at + 2 * stride), load(stack, at + 3 * stride)
        e, f = load(stack, below), load(stack, below + stride)
        g, h = load(stack, below + 2 * stride), load(stack, below + 3 * stride)
        for term in range(count):
            source, by = item(factor.sources, term) + row, term * LANES
            upper, lower = load(stack, source), load(stack, source + LANES)
            share = item(multipliers, by)
            a, e = multiply_add(upper, share, a), multiply_add(lower, share, e)
            share = item(multipliers, by + 1)
            b, f = multiply_add(upper, share, b), multiply_add(lower, share, f)
            share = item(multipliers, by + 2)
            c, g = multiply_add(upper, share, c), multiply_add(lower, share, g)
            share = item(multipliers, by + 3)
            d, h = multiply_add(upper, share, d), multiply_add(lower, share, h)
        _store_across(stack, at, stride, a, b, c, d)
        _store_across(stack, below, stride, e, f, g, h)
        row += 2 * LANES


@inlined
def _store_across(
    array: Floats, at: int, stride: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes
) -> None:
    store(array, at, a)
    store(array, at + stride, b)
    store(array, at + 2 * stride, c)
    store(array, at + 3 * stride, d)


@inlined
def _inverse(factor: Factor, sizes: Floats, pivot: int, is_pivot: bool, value: float) -> float:
    """Return a pivot's reciprocal, or zero for a column of the border.

    Elimination only adds to a pivot's size. One that shrank is rounding, and is left out too.
    """
    if not is_pivot:
        return 0.0
    least = 0.5 * item(sizes, item(factor.order, pivot))
    value = value if value * item(factor.signs, pivot) > least else _LEFT_OUT
    put(factor.pivots, pivot, value)
    return 1.0 / value


@inlined
def _eliminate(
    factor: Factor,
    sizes: Floats,
    first: int,
    count: int,
    corner: int,
    stride: int,
    rows: int,
    at: int,
) -> None:
    """Turn a block's first `count` columns into those of L, and apply them to its others."""
    stack = factor.stack
    ab, ac, ad = item(stack, corner + 1), item(stack, corner + 2), item(stack, corner + 3)
    by_a = _inverse(factor, sizes, first, count > 0, item(stack, corner))
    bb = item(stack, corner + stride + 1) - ab * ab * by_a
    bc = item(stack, corner + stride + 2) - ab * ac * by_a
    bd = item(stack, corner + stride + 3) - ab * ad * by_a
    by_b = _inverse(factor, sizes, first + 1, count > 1, bb)
    cc = item(stack, corner + 2 * stride + 2) - ac * ac * by_a - bc * bc * by_b
    cd = item(stack, corner + 2 * stride + 3) - ac * ad * by_a - bc * bd * by_b
    by_c = _inverse(factor, sizes, first + 2, count > 2, cc)
    dd = item(stack, corner + 3 * stride + 3) - ad * ad * by_a - bd * bd * by_b - cd * cd * by_c
    by_d = _inverse(factor, sizes, first + 3, count > 3, dd)
    row = 0
    while row < rows:
        place, numbers = corner + row, lane_numbers() + float(row)
        a = where(numbers > 0.0, load(stack, place), 0.0) * by_a
        b = multiply_add(a, -ab, load(stack, place + stride))
        lower_b = where(numbers > 1.0, b, 0.0) * by_b
        c = multiply_add(lower_b, -bc, multiply_add(a, -ac, load(stack, place + 2 * stride)))
        lower_c = where(numbers > 2.0, c, 0.0) * by_c
        d = multiply_add(lower_b, -bd, multiply_add(a, -ad, load(stack, place + 3 * stride)))
        d = multiply_add(lower_c, -cd, d)
        lower_d = where(numbers > 3.0, d, 0.0) * by_d
        _store_across(factor.columns, at + LANES * row, LANES, a, lower_b, lower_c, lower_d)
        b, c = lower_b if count > 1 else b, lower_c if count > 2 else c
        _store_across(stack, place, stride, a, b, c, lower_d if count > 3 else d)
        row += LANES


@inlined
def _hand_on(fronts: Fronts, factor: Factor, front: int) -> None:
    """Add the front's border to its parent, and clear it."""
    _, count, start, border = _shape(fronts, front)
    stack, parent = factor.stack, item(fronts.parents, front)
    base, stride = item(fronts.stack, front), padded(count + border)
    if border:
        _, parent_count, _, parent_border = _shape(fronts, parent)
        above, parent_stride = item(fronts.stack, parent), padded(parent_count + parent_border)
        for column in range(border):
            source = base + (count + column) * stride + count
            target = above + item(fronts.places_above, start + column) * parent_stride
            for row in range(column, border):
                place = target + item(fronts.places_above, start + row)
                _add(stack, place, item(stack, source + row))
    for place in range(stride * stride):
        put(stack, base + place, 0.0)


@kernel
def substitute(fronts: Fronts, factor: Factor, vector: Floats) -> None:
    """Overwrite `vector` with the solution of LDLᵀ x = vector."""
    order, ordered, local = factor.order, factor.ordered, factor.local
    for position in range(len(order)):
        put(ordered, position, item(vector, item(order, position)))
    for front in range(len(fronts.parents)):
        first, count, start, border = _shape(fronts, front)
        stride, at = padded(count + border), item(fronts.factor, front)
        for row in range(0, stride, LANES):
            kept = lane_numbers() < float(count - row)
            store(local, row, where(kept, load(ordered, first + min(row, count)), 0.0))
        for block in range(0, count, LANES):
            _forward(factor.columns, at, local, block, stride)
            at += LANES * (stride - block)
        for pivot in range(count):
            put(ordered, first + pivot, item(local, pivot) / item(factor.pivots, first + pivot))
        for row in range(border):
            _add(ordered, item(fronts.rows, start + row), item(local, count + row))
    for front in range(len(fronts.parents) - 1, -1, -1):
        first, count, start, border = _shape(fronts, front)
        stride, at = padded(count + border), item(fronts.factor, front + 1)
        for block in range(0, count, LANES):
            store(local, block, load(ordered, first + block))
        for row in range(border):
            put(local, count + row, item(ordered, item(fronts.rows, start + row)))
        for block in range(padded(count) - LANES, -1, -LANES):
            at -= LANES * (stride - block)
            _backward(factor.columns, at, local, block, stride)
        for pivot in range(count):
            put(ordered, first + pivot, item(local, pivot))
            put(vector, item(order, first + pivot), item(local, pivot))


@inlined
def _forward(columns: Floats, at: int, local: Floats, block: int, stride: int) -> None:
    a = -item(local, block)
    b = -item(local, block + 1) - a * item(columns, at + 1)
    c = -item(local, block + 2) - a * item(columns, at + 2) - b * item(columns, at + 6)
    d = -item(local, block + 3) - a * item(columns, at + 3) - b * item(columns, at + 7)
    d -= c * item(columns, at + 11)
    while block < stride:
        total = multiply_add(load(columns, at), a, load(local, block))
        total = multiply_add(load(columns, at + 4), b, total)
        total = multiply_add(load(columns, at + 8), c, total)
        store(local, block, multiply_add(load(columns, at + 12), d, total))
        block, at = block + LANES, at + LANES * LANES


@inlined
def _backward(columns: Floats, at: int, local: Floats, block: int, stride: int) -> None:
    of_a = of_b = of_c = of_d = splat(0.0)
    row = stride - LANES
    while row > block:
        known, place = load(local, row), at + LANES * (row - block)
        of_a = multiply_add(load(columns, place), known, of_a)
        of_b = multiply_add(load(columns, place + 4), known, of_b)
        of_c = multiply_add(load(columns, place + 8), known, of_c)
        of_d = multiply_add(load(columns, place + 12), known, of_d)
        row -= LANES
    d = item(local, block + 3) - lane_sum(of_d)
    c = item(local, block + 2) - lane_sum(of_c) - d * item(columns, at + 11)
    b = (
        item(local, block + 1)
        - lane_sum(of_b)
        - d * item(columns, at + 7)
        - c * item(columns, at + 6)
    )
    a = item(local, block) - lane_sum(of_a) - d * item(columns, at + 3) - c * item(columns, at + 2)
    a -= b * item(columns, at + 1)
    numbers = lane_numbers()
    store(
        local, block, where(numbers > 1.5, where(numbers > 2.5, d, c), where(numbers > 0.5, b, a))
    )
