"""Column-wise operations that the update rules share."""

import numpy as np

from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats


def normalised(weights: Floats, otherwise: Floats | float) -> Floats:
    """Each column of non-negative weights over its sum, or `otherwise` where that is zero."""
    totals = weights.sum(axis=0)
    positive = totals > SMALLEST_NORMAL
    return np.where(positive, weights / np.where(positive, totals, 1.0), otherwise)


def redirected(regrets: Floats, strategy: Floats) -> Floats:
    """Regrets that point along `strategy`, each column with the norm of its old positive part."""
    norms = np.linalg.norm(np.maximum(regrets, 0.0), axis=0)
    return strategy * (norms / np.linalg.norm(strategy, axis=0))
