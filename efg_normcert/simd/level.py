"""Levels that cut one tile's values, which are of order 1.

They are the γ with `‖[values - γ]⁺‖² = squared`, and the τ with `Σ [values - τ]⁺ = total`.
"""

from efg_normcert.simd.jit import inlined
from efg_normcert.simd.lanes import (
    Lanes,
    any_lane,
    maximum,
    minimum,
    nth_like,
    sqrt,
    where,
)
from efg_normcert.support.arrays import Floats

_MAX_STEPS = 100


@inlined
def level_of_two(first: Lanes, second: Lanes, squared: Lanes) -> Lanes:
    top = maximum(first, second)
    gap = top - minimum(first, second)
    both = gap * gap < squared
    root = sqrt(where(both, 2.0 * squared - gap * gap, squared))
    return top - where(both, 0.5 * (gap + root), root)


@inlined
def level_of_three(first: Lanes, second: Lanes, third: Lanes, squared: Lanes) -> Lanes:
    high, low = maximum(first, second), minimum(first, second)
    top = maximum(high, third)
    near, far = top - maximum(low, minimum(high, third)), top - minimum(low, third)
    # An entry is active if the norm is still too small with γ lowered to that entry.
    has_near = near * near < squared
    has_far = far * far + (far - near) * (far - near) < squared
    count = where(has_far, 3.0, where(has_near, 2.0, 1.0))
    near, far = where(has_near, near, 0.0), where(has_far, far, 0.0)
    total = near + far
    return top - (total + sqrt(total * total + count * (squared - near * near - far * far))) / count


@inlined
def level_of_many(actions: int, values: Floats, squared: Lanes, level: Lanes) -> Lanes:
    """Rise from the lower bound `level` until the quadratic of the active entries is exact.

    Its root overshoots while an entry is active that should not be. A Newton step on the norm,
    which is convex, never does.
    """
    norm = sqrt(squared)
    for _ in range(_MAX_STEPS):
        count = total = squares = 0.0 * norm
        least = norm
        for action in range(actions):
            excess = maximum(nth_like(norm, values, action) - level, 0.0)
            count += where(excess > 0.0, 1.0, 0.0)
            least = minimum(least, where(excess > 0.0, excess, least))
            total += excess
            squares += excess * excess
        surplus = squares - squared
        discriminant = total * total - count * surplus
        step = where(discriminant > 0.0, surplus / (total + sqrt(discriminant)), 2.0 * norm)
        if not any_lane(step > least):
            return level + step
        newton = level + (squares - norm * sqrt(squares)) / total
        if not any_lane(where(step > least, newton, level) > level):
            return where(step > least, level, level + step)
        level = where(step > least, newton, level)
    return level


@inlined
def threshold_of_many(actions: int, values: Floats, total: Lanes, level: Lanes) -> Lanes:
    """Rise from the lower bound `level` by Newton steps. Each but the last drops an entry."""
    for _ in range(actions):
        count = above = 0.0 * total
        for action in range(actions):
            value = nth_like(total, values, action)
            count += where(value > level, 1.0, 0.0)
            above += where(value > level, value, 0.0)
        raised = (above - total) / count
        if not any_lane(raised > level):
            break
        level = maximum(raised, level)
    return level
