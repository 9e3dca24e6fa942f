"""Map a bet that a tree lacks to the sizes that it has.

The rule is the pseudo-harmonic one of Ganzfried and Sandholm, *Action Translation in
Extensive-Form Games with Large Action Spaces*, 2013.
"""

from typing import Any

from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.policy.lines import Line, action_of
from efg_normcert.holdem.sizing import Size
from efg_normcert.holdem.sources.notation import ACTION, action_in, plain
from efg_normcert.holdem.tree import FOLD, Node
from efg_normcert.support.errors import InputError, quoted, spelled


def translated(game: HoldemGame, line: Line, written: Any) -> dict[Node, float]:
    """Return the children that an action stands for at the end of a line, with their shares."""
    node, action = line.node, action_in(ACTION.fullmatch(plain(spelled(written))))
    size = action and (action.size or (Size("a") if action.word == "all-in" else None))
    if not (action and size) or game.tree.fitting(node, action):
        return {node.children[action_of(game, line, written)]: 1.0}
    situation = game.tree.situation(node)
    above, below = situation.unrounded(size)
    total = size.amount / game.tree.chip if size.unit == "=" else above / below
    if total <= situation.top or situation.top >= situation.all_in:
        raise InputError(
            f"{quoted(written, 60)} raises nothing here; give the player's total on this street, "
            "or call"
        )
    # Sizes are shares of the pot after a call, and a check or a call has the size 0.
    wanted = float(min(total, situation.all_in) - situation.top) / situation.pot
    children = (child for child in node.children if child.kind != FOLD)
    sizes = {
        (child.spent[node.kind] - max(node.spent)) / situation.pot: child for child in children
    }
    if not sizes:
        raise InputError(
            f"the tree has only a fold after {quoted(line)}; add a size, and solve again"
        )
    low = max((each for each in sizes if each <= wanted), default=min(sizes))
    high = min((each for each in sizes if each >= wanted), default=max(sizes))
    if low == high:
        return {sizes[low]: 1.0}
    share = (high - wanted) * (1 + low) / ((high - low) * (1 + wanted))
    return {sizes[low]: share, sizes[high]: 1 - share}
