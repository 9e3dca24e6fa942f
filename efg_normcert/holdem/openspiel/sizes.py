"""How large a poker game is, counted without listing a deal."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from math import comb, perm, prod

from efg_normcert.holdem.cards import RENAMINGS
from efg_normcert.holdem.openspiel.betting import PokerTree
from efg_normcert.holdem.openspiel.rules import Rules
from efg_normcert.support.arrays import Bools


def histories(tree: PokerTree) -> int:
    """Count the nodes of OpenSpiel's tree, which deals one card at a time."""
    rules, left = tree.rules, len(tree.rules.left)
    out = list(accumulate(rules.deals, initial=2 * rules.hole_cards))
    counts = Counter((out[node.street], node.cards) for node in tree.nodes)
    counts[0, out[0]] += 1  # the hole cards
    return sum(
        count * perm(left, dealt + more)
        for (dealt, cards), count in counts.items()
        for more in range(cards)
    )


def information_sets(tree: PokerTree, players: Sequence[int] = (0, 1)) -> int:
    """Count the information sets of players who remember in which round each card came."""
    rules = tree.rules
    sizes = rules.hole_cards, *rules.deals
    ways = list(map(comb, (len(rules.left) - out for out in (0, *accumulate(sizes))), sizes))
    return sum(prod(ways[: node.street + 1]) for node in tree.nodes if node.kind in players)


def classes(rules: Rules, symmetries: Bools, sizes: Sequence[int]) -> int:
    """Count the ways to deal sets of these sizes that differ by more than suits.

    By Burnside's lemma, that is the mean number of deals that a renaming leaves as they are.
    """
    counts = [
        _kept_deals(_cycles(rules.left, renaming), tuple(sizes))
        for renaming in RENAMINGS[symmetries].tolist()
    ]
    return sum(counts) // len(counts)


def _cycles(cards: Sequence[int], renaming: Sequence[int]) -> tuple[int, ...]:
    """List the lengths of a renaming's cycles."""
    lengths, left = [], set(cards)
    while left:
        cycle = [left.pop()]
        while renaming[cycle[-1]] != cycle[0]:
            cycle.append(renaming[cycle[-1]])
        left.difference_update(cycle)
        lengths.append(len(cycle))
    return tuple(sorted(lengths))


@lru_cache(256)
def _kept_deals(cycles: tuple[int, ...], sizes: tuple[int, ...]) -> int:
    """Count the ways to fill each set with whole cycles."""
    ways = Counter({sizes: 1})  # by the room that is left in each set
    for length in cycles:
        for room, count in list(ways.items()):
            for place in (place for place, own in enumerate(room) if own >= length):
                ways[*room[:place], room[place] - length, *room[place + 1 :]] += count
    return ways[(0,) * len(sizes)]
