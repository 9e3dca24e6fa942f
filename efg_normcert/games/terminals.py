"""Where play can end, and how likely chance is to lead there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from efg_normcert.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Leaves:
    """The terminal nodes of a game of any number of players.

    For two players a sparse matrix over their moves says the same, and adds equal leaves up.
    """

    moves: Any  # [players, leaves]: each player's last move
    chances: Floats


def leaves_of(terminals: Any) -> Leaves:
    """Return a game's `terminals` as `Leaves`, also if they are a sparse matrix."""
    if isinstance(terminals, Leaves):
        return terminals
    listed = terminals.tocoo()
    return Leaves(np.array([listed.row, listed.col]), listed.data)


def chances_by_move(terminals: Any, player: int, plans: Sequence[Floats]) -> Floats:
    """Compute how likely chance and the others are to end the play right after each move."""
    if not isinstance(terminals, Leaves):
        return plans[0] @ terminals if player else terminals @ plans[1]
    reached = terminals.chances.copy()
    for other, (plan, moves) in enumerate(zip(plans, terminals.moves, strict=True)):
        reached *= 1.0 if other == player else plan[moves]
    return np.bincount(terminals.moves[player], reached, len(plans[player])).astype(float)


def terminal_chances(terminals: Any, plans: Sequence[Floats]) -> list[Floats]:
    """For each player, how likely each move is to be their last. The plans are over moves."""
    if not isinstance(terminals, Leaves):
        return [plans[player] * chances_by_move(terminals, player, plans) for player in (0, 1)]
    pairs, reached = list(zip(plans, terminals.moves, strict=True)), terminals.chances.copy()
    for plan, moves in pairs:
        reached *= plan[moves]
    return [np.bincount(moves, reached, len(plan)).astype(float) for plan, moves in pairs]
