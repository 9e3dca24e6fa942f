"""Column-wise operations that the update rules share."""

import numpy as np

from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats


def normalised(weights: Floats, otherwise: Floats | float) -> Floats:
    """Each column of non-negative weights over its sum, or `otherwise` where that is zero.

    A column with a NaN stays NaN.
    """
    totals = weights.sum(axis=0)
    is_zero = totals <= SMALLEST_NORMAL
    return np.where(is_zero, otherwise, weights / np.where(is_zero, 1.0, totals))


def redirected(regrets: Floats, strategy: Floats) -> Floats:
    """Regrets that point along `strategy`, each column with the norm of its old positive part."""
    norms = np.linalg.norm(np.maximum(regrets, 0.0), axis=0)
    return strategy * (norms / np.linalg.norm(strategy, axis=0))
