"""The norm-preserving γ-shift."""

import numpy as np

from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats

# In units of the regrets' sum the shift is at least -1, so anything below that stays inactive.
FAR_BELOW = -2.0


def shifted(regrets: Floats, prediction: Floats) -> Floats:
    """`regrets + prediction - γ`, with γ such that the positive part keeps the regrets' norm.

    Columns of zero regrets stay zero.
    """
    totals = regrets.sum(axis=0)
    moving = totals > SMALLEST_NORMAL
    unit = np.where(moving, totals, 1.0)
    # Without its maximum, the prediction cannot swallow regrets that are far smaller.
    moved = regrets + (prediction - prediction.max(axis=0))
    squared_norms = np.where(moving, np.square(regrets / unit).sum(axis=0), 1.0)
    level = _level(np.maximum(moved, FAR_BELOW * unit) / unit, squared_norms)
    return np.where(moving, moved - level * unit, 0.0)


def _level(values: Floats, squared_norms: Floats) -> Floats:
    """The γ with `‖[values - γ]⁺‖² = squared_norms`, by the sorted piecewise closed form."""
    top = values.max(axis=0)
    below = np.sort(top - values, axis=0)
    counts = np.arange(1, len(values) + 1)[:, None]
    sums, squares = below.cumsum(axis=0), np.square(below).cumsum(axis=0)
    # An entry is active if the norm is still too small with γ lowered to that entry.
    active = counts * np.square(below) - 2 * below * sums + squares < squared_norms
    count = active.sum(axis=0)
    mean = (below * active).sum(axis=0) / count
    spread = np.square((below - mean) * active).sum(axis=0)
    return top - mean - np.sqrt((squared_norms - spread) / count)
