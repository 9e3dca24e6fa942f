"""Values and best responses, in float64."""

import math
from typing import Any, NamedTuple

from efg_normcert.holdem.kernels.tables import Tables
from efg_normcert.holdem.kernels.walk import Choice, Walk, expected, walker
from efg_normcert.simd.codes import store_signed
from efg_normcert.simd.jit import inlined, kernel
from efg_normcert.simd.lanes import WIDE, Lanes, maximum, store, where
from efg_normcert.simd.threads import Worker
from efg_normcert.simd.wide import filled, read, read_as
from efg_normcert.support.arrays import Floats


class Evaluating(NamedTuple):
    responds: bool  # whether a player takes their best action wherever they are not locked
    responses: tuple[Any, Any]  # if not empty, these are set to 1 at those actions, and else to 0


@inlined
def _offer(choice: Choice, at: int, action: int, locks: Any, space: Floats) -> Lanes:
    """Return an action's value, or minus infinity for the hands that may not choose it."""
    value = read(space, choice.values + at + action * choice.line)
    if choice.lock < 0:
        return value
    is_free = read_as(space, locks, choice.lock + at + action * choice.stride) < 0.0
    return where(is_free, value, -math.inf)


@inlined
def _mark(choice: Choice, at: int, best: Lanes, responses: Any, locks: Any, space: Floats) -> None:
    """Mark each hand's best action. Ties go to the first."""
    left = filled(space, 1.0)
    for action in range(choice.actions):
        taken = where(_offer(choice, at, action, locks, space) < best, 0.0, left)
        store_signed(responses, choice.first + at + action * choice.stride, taken)
        left -= taken


@inlined
def _decide(job: Evaluating, choice: Choice, locks: Any, part: int, space: Floats) -> None:
    responses = job.responses[choice.player]
    for at in range(0, choice.slots, WIDE):
        if not job.responds:
            store(space, choice.value + at, expected(choice, choice.actions, at, space))
            continue
        value = _offer(choice, at, 0, locks, space)
        for action in range(1, choice.actions):
            value = maximum(value, _offer(choice, at, action, locks, space))
        if len(responses):
            _mark(choice, at, value, responses, locks, space)
        if choice.lock >= 0:
            value = where(value > -math.inf, value, expected(choice, choice.actions, at, space))
        store(space, choice.value + at, value)


_walk = walker(_decide)


@kernel
def evaluate(tables: Tables, run: Walk, job: Evaluating, scratch: Floats, worker: Worker) -> None:
    _walk(tables, run, job, scratch, worker)
