"""IREG-PRM+ in 60-digit arithmetic, to tell a gap of exactly zero from rounding."""

from typing import Any

import mpmath

from efg_normcert.support.arrays import Floats

DIGITS, ROUNDS = 60, 200
_HALVINGS = 220
Vector = list[Any]


def first_zero_round(payoffs: Floats) -> int | None:
    """The first round whose gap is exactly zero; None if none of the first `ROUNDS` is."""
    with mpmath.workdps(DIGITS):
        tables = payoffs.tolist(), (-payoffs.T).tolist()

        def utilities(strategies: list[Vector]) -> list[Vector]:
            pairs = zip(tables, reversed(strategies), strict=True)
            return [[mpmath.fdot(row, other) for row in table] for table, other in pairs]

        regrets = [[mpmath.mpf(0)] * len(table) for table in tables]
        played = [[mpmath.mpf(1) / len(table)] * len(table) for table in tables]
        for round_ in range(1, ROUNDS + 1):
            before = list(map(_normalised, regrets, played))
            predictions = [
                m if any(r) else r for m, r in zip(utilities(before), regrets, strict=True)
            ]
            shifted = list(map(_shifted, regrets, predictions))
            played = list(map(_normalised, shifted, before))
            earned = utilities(played)
            if sum(map(max, earned)) == 0:
                return round_
            regrets = list(map(_updated, shifted, predictions, earned, played))
    return None


def _normalised(weights: Vector, otherwise: Vector) -> Vector:
    total = sum(max(weight, 0) for weight in weights)
    return [max(weight, 0) / total for weight in weights] if total else otherwise


def _shifted(regrets: Vector, prediction: Vector) -> Vector:
    if not any(regrets):
        return regrets
    values = [r + m for r, m in zip(regrets, prediction, strict=True)]
    squared = mpmath.fdot(regrets, regrets)
    low, high = max(values) - mpmath.sqrt(squared), max(values)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = [value - middle for value in values if value > middle]
        low, high = (middle, high) if mpmath.fdot(above, above) > squared else (low, middle)
    return [value - low for value in values]


def _updated(shifted: Vector, prediction: Vector, earned: Vector, played: Vector) -> Vector:
    surprise = [u - m for u, m in zip(earned, prediction, strict=True)]
    mean = mpmath.fdot(surprise, played)
    return [max(r + s - mean, mpmath.mpf(0)) for r, s in zip(shifted, surprise, strict=True)]
