"""The norm-preserving γ-shift."""

import numpy as np

from efg_normcert.simd.tracing import reduction
from efg_normcert.support.arrays import Floats

# The shift is at least -1, so anything below that stays inactive.
_FAR_BELOW = -2.0


def shift_for(strategy: Floats, steps: Floats) -> Floats:
    """Return the γ with `‖[strategy + steps - γ]⁺‖ = ‖strategy‖`. The largest step must be 0."""
    values = np.maximum(strategy + steps, _FAR_BELOW)
    squared = np.square(strategy).sum(axis=0)
    # Two lower bounds: by Cauchy-Schwarz, and because no entry can exceed the norm.
    overlap = (strategy * values).sum(axis=0)
    return level(
        values, squared, np.maximum(overlap - squared, values.max(axis=0) - np.sqrt(squared))
    )


@reduction
def level(values: Floats, squared: Floats, lowest: Floats) -> Floats:
    """Return the γ with `‖[values - γ]⁺‖² = squared`, by the sorted piecewise closed form.

    Compiled code does not sort, but searches upward from `lowest`; see `simd/level.py`.
    """
    top = values.max(axis=0)
    below = np.sort(top - values, axis=0)
    counts = np.arange(1, len(values) + 1)[:, None]
    sums, squares = below.cumsum(axis=0), np.square(below).cumsum(axis=0)
    # An entry is active if the norm is still too small with γ lowered to that entry.
    active = counts * np.square(below) - 2 * below * sums + squares < squared
    count = active.sum(axis=0)
    mean = (below * active).sum(axis=0) / count
    spread = np.square((below - mean) * active).sum(axis=0)
    return top - mean - np.sqrt((squared - spread) / count)
