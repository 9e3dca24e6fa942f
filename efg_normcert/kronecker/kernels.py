"""The product of a sum of Kronecker terms with one player's plan. A lane is a path, or a hand."""

from typing import Any, NamedTuple

import numpy as np

from efg_normcert.kronecker.terms import BY, LANES, MATRIX, ROOT, ROWS, ROWS_END, SIGN_BITS, Terms
from efg_normcert.simd.jit import inlined, kernel
from efg_normcert.simd.lanes import (
    add_first,
    double_zeros,
    item,
    load_double,
    multiply_add,
    put,
    store,
)
from efg_normcert.simd.threads import Worker, claim, wait_for_all
from efg_normcert.simd.wide import prefetch
from efg_normcert.support.arrays import Floats, Ints

WIDTH = 8  # the lanes of a vector, and the rows that are multiplied by P at once
_AHEAD = 24  # entries, whose slots are prefetched
_CHUNK = 1 << 16  # slots that a thread claims at once


class Job(NamedTuple):
    """One player's product."""

    player: int
    order: Ints  # the terms, group after group
    groups: Ints  # their bounds
    phases: Ints  # the bounds of the groups
    levels: Floats  # what each code of P stands for
    signs: Floats  # likewise of S
    theirs: Floats  # the other's plan by slot, and some spare lanes
    own: Floats  # the utilities by slot
    scratch: Floats  # [threads, size]


@inlined
def _padded(lanes: int) -> int:
    return -(-lanes // WIDTH) * WIDTH


@inlined
def _entry(terms: Terms, job: Job, at: int) -> tuple[int, float]:
    entry = np.int64(item(terms.entries, at))
    return int(entry >> SIGN_BITS), item(job.signs, entry & (1 << SIGN_BITS) - 1)


@inlined
def _fetch(array: Floats, slot: int, lanes: int) -> None:
    for lane in range(0, lanes + WIDTH - 1, WIDTH):
        prefetch(array, slot + lane)


@inlined
def _fetch_entry(terms: Terms, at: int, array: Floats, lanes: int) -> None:
    ahead = min(at + _AHEAD, len(terms.entries) - 1)
    _fetch(array, item(terms.entries, ahead) >> SIGN_BITS, lanes)


@inlined
def _collect(terms: Terms, job: Job, row: int, is_own: bool, lanes: int, into: Floats) -> None:
    """Read the other's plan for a row: its own run, or the sum over its entries."""
    if not is_own:
        _fetch(job.theirs, item(terms.rows, min(row + WIDTH, len(terms.rows) - 1)), lanes)
        for lane in range(0, lanes, WIDTH):
            store(into, lane, load_double(job.theirs, item(terms.rows, row) + lane))
        return
    first, stop = item(terms.bounds, row), item(terms.bounds, row + 1)
    for lane in range(0, lanes, WIDTH):
        store(into, lane, double_zeros())
    for at in range(first, stop):
        _fetch_entry(terms, at, job.theirs, lanes)
        slot, sign = _entry(terms, job, at)
        for lane in range(0, lanes, WIDTH):
            run = load_double(job.theirs, slot + lane)
            store(into, lane, multiply_add(run, sign, load_double(into, lane)))


@inlined
def _multiply(plans: Floats, theirs: int, matrix: Floats, own: int, results: Floats) -> None:
    """Multiply `WIDTH` rows by P, with a register for each."""
    step, width = _padded(theirs), _padded(own)
    for lane in range(0, own, WIDTH):
        a = b = c = d = e = f = g = h = double_zeros()
        for other in range(theirs):
            run = load_double(matrix, other * width + lane)
            a = multiply_add(run, item(plans, other), a)
            b = multiply_add(run, item(plans, other + step), b)
            c = multiply_add(run, item(plans, other + 2 * step), c)
            d = multiply_add(run, item(plans, other + 3 * step), d)
            e = multiply_add(run, item(plans, other + 4 * step), e)
            f = multiply_add(run, item(plans, other + 5 * step), f)
            g = multiply_add(run, item(plans, other + 6 * step), g)
            h = multiply_add(run, item(plans, other + 7 * step), h)
        for row, total in enumerate((a, b, c, d, e, f, g, h)):
            store(results, row * width + lane, total)


@inlined
def _spread(terms: Terms, job: Job, row: int, is_own: bool, lanes: int, result: Floats) -> None:
    """Add a row's result to the player's utilities: to its own run, or to each of its entries."""
    if is_own:
        for lane in range(0, lanes, WIDTH):
            add_first(
                job.own, item(terms.rows, row) + lane, load_double(result, lane), lanes - lane
            )
        return
    for at in range(item(terms.bounds, row), item(terms.bounds, row + 1)):
        slot, sign = _entry(terms, job, at)
        for lane in range(0, lanes, WIDTH):
            add_first(job.own, slot + lane, load_double(result, lane) * sign, lanes - lane)


@inlined
def _apply(terms: Terms, job: Job, term: Any, scratch: Floats) -> None:
    player, is_reached = job.player, False
    own, theirs, is_own = term[LANES + player], term[LANES + 1 - player], term[BY] == player
    for lane in range(theirs):
        is_reached |= item(job.theirs, term[ROOT + 1 - player] + lane) != 0
    if not is_reached:
        return
    step, width = _padded(theirs), _padded(own)
    plans, results, matrix = scratch, scratch[WIDTH * step :], scratch[WIDTH * (step + width) :]
    codes, strides = terms.codes[term[MATRIX] :], (own, 1) if player else (1, theirs)
    for other in range(theirs):
        for lane in range(own):
            code = item(codes, other * strides[0] + lane * strides[1])
            put(matrix, other * width + lane, item(job.levels, code))
    for first in range(term[ROWS], term[ROWS_END], WIDTH):
        count = min(WIDTH, term[ROWS_END] - first)
        for row in range(count):
            _collect(terms, job, first + row, is_own, theirs, plans[row * step :])
        _multiply(plans, theirs, matrix, own, results)
        for row in range(count):
            _spread(terms, job, first + row, is_own, own, results[row * width :])


@kernel
def product(
    terms: Terms, job: Job, plan: Floats, places: Any, weights: Floats, worker: Worker
) -> None:
    """Compute `job.own` from the other's plan, which has each of their slots at `places`."""
    chunks = -(-max(len(places), len(job.own)) // _CHUNK)
    chunk = claim(worker, -1, 0, chunks)
    while chunk < chunks:
        for slot in range(chunk * _CHUNK, min((chunk + 1) * _CHUNK, len(places))):
            weight = item(weights, slot) if len(weights) else 1.0
            put(job.theirs, slot, weight * item(plan, item(places, slot)))
        for slot in range(chunk * _CHUNK, min((chunk + 1) * _CHUNK, len(job.own))):
            put(job.own, slot, 0.0)
        chunk = claim(worker, chunk, 0, chunks)
    wait_for_all(worker)
    for phase in range(len(job.phases) - 1):
        first, stop = job.phases[phase], job.phases[phase + 1]
        group = claim(worker, first - 1, first, stop)
        while group < stop:
            for at in range(job.groups[group], job.groups[group + 1]):
                _apply(terms, job, terms.table[job.order[at]], job.scratch[worker.thread])
            group = claim(worker, group, first, stop)
        wait_for_all(worker)


@kernel
def add_slots(own: Floats, places: Any, weights: Floats, utilities: Floats) -> None:
    """Add each slot's utility to its place."""
    for slot in range(len(places)):
        weight, at = item(weights, slot) if len(weights) else 1.0, item(places, slot)
        put(utilities, at, item(utilities, at) + weight * item(own, slot))
