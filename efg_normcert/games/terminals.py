"""Where play can end, and how likely chance is to lead there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from efg_normcert.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Leaves:
    """For two players a sparse matrix over their moves says the same, and adds equal leaves up."""

    moves: Any  # [players, leaves]: each player's last move
    chances: Floats


def ending_chances(endings: Any, plans: Sequence[Floats]) -> list[Floats]:
    """For each player, how likely each move is to be their last. The plans are over moves."""
    if not isinstance(endings, Leaves):
        return [plans[0] * (endings @ plans[1]), plans[1] * (plans[0] @ endings)]
    pairs, reached = list(zip(plans, endings.moves, strict=True)), endings.chances.copy()
    for plan, moves in pairs:
        reached *= plan[moves]
    return [np.bincount(moves, reached, len(plan)).astype(float) for plan, moves in pairs]
