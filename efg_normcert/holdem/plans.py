"""A spot's realization plans in float32, which are also weights of the same strategies."""

from typing import Any

import numpy as np

from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.profile import SpotProfile
from efg_normcert.holdem.tree import DEAL

# Where a plan never goes, it keeps its probabilities in this size.
_TRACE = np.float32(1e-25)


def add_plan(
    total: Any, share: float, payoffs: HandPayoffs, profile: SpotProfile, player: int
) -> None:
    """Add a share of a player's plan to a vector over their sequences."""
    streets = payoffs.cards.streets
    start = np.full(len(streets[0].rows[player]), share, np.float32)
    waiting = [(payoffs.tree.nodes[0], start)] if share else []
    while waiting:
        node, reach = waiting.pop()
        if node.kind == DEAL:
            waiting.append((node.children[0], reach[streets[node.street + 1].rows[player].above]))
        elif node.kind == player and node.is_choice:
            plan = profile.block(payoffs, node).astype(np.float32, copy=False)
            sums = plan.sum(axis=0)
            is_even = sums == 0
            np.copyto(plan, 1.0, where=is_even)
            plan /= np.where(is_even, np.float32(len(plan)), sums)
            plan *= np.maximum(reach, _TRACE)
            payoffs.block(node, total)[:] += plan
            waiting += zip(node.children, plan, strict=True)
        else:
            waiting += ((child, reach) for child in node.children)
