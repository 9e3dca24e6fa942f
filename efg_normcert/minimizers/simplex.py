"""Column-wise operations that the update rules share."""

from typing import Any

import numpy as np

from efg_normcert.simd.tracing import reduction
from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats


def normalised(weights: Floats, otherwise: Floats | float) -> Floats:
    """Each column of non-negative weights over its sum, or `otherwise` where that is zero.

    A column with a NaN stays NaN.
    """
    totals = weights.sum(axis=0)
    is_zero = totals <= SMALLEST_NORMAL
    return np.where(is_zero, otherwise, weights / np.where(is_zero, 1.0, totals))


def with_forbidden_worst(utilities: Floats, value: Floats, allowed: Any) -> Floats:
    """Make the actions that are not `allowed` worse than all others, so that any rule drops them.

    `value` is that of some mix of the allowed ones.
    """
    kept = np.where(allowed, utilities, value)
    return np.where(allowed, utilities, 2.0 * kept.min(axis=0) - kept.max(axis=0))


def projected(points: Floats) -> Floats:
    """Return the Euclidean projection of each column onto the probability simplex."""
    below = points - (top := points.max(axis=0))
    ones = np.ones_like(top)
    weights = np.maximum(below - threshold(below, ones, -ones), 0.0)
    return weights / weights.sum(axis=0)


@reduction
def threshold(values: Floats, total: Floats, lowest: Floats) -> Floats:
    """Return the τ with `Σ [values - τ]⁺ = total`, by sorting.

    Compiled code does not sort, but searches upward from `lowest`; see `simd/level.py`.
    """
    sums = np.sort(values, axis=0)[::-1].cumsum(axis=0)
    return ((sums - total) / np.arange(1, len(values) + 1)[:, None]).max(axis=0)


def redirected(regrets: Floats, strategy: Floats) -> Floats:
    """Regrets that point along `strategy`, each column with the norm of its old positive part."""
    norms = np.linalg.norm(np.maximum(regrets, 0.0), axis=0)
    return strategy * (norms / np.linalg.norm(strategy, axis=0))
