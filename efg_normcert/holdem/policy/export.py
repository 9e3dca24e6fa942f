"""Export the end of a line of play, as two ranges or as a new spot."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from efg_normcert.holdem.betting import STREETS, BettingTree
from efg_normcert.holdem.cards import HANDS, hand_name
from efg_normcert.holdem.payoffs import Rake
from efg_normcert.holdem.prizes import Prizes
from efg_normcert.holdem.sizing import Menu
from efg_normcert.holdem.sources.notation import share_name, size_name
from efg_normcert.holdem.sources.ranges import range_text
from efg_normcert.holdem.sources.spot import Spot
from efg_normcert.holdem.tree import Node, PublicTree
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, warn


@dataclass(frozen=True, eq=False)
class Standing:
    """All that the rest of the hand depends on, at one decision."""

    tree: PublicTree
    rake: Rake
    node: int
    board: str
    weights: Floats  # [players, HOLDINGS]: the ranges, times each player's own play to here
    is_locked: bool
    prizes: Prizes | None = None

    def ranges(self) -> dict[str, str]:
        scaled = self.weights / np.maximum(self.weights.max(axis=1, keepdims=True), 1.0)
        return dict(zip(self.tree.seats, map(_range_text, scaled), strict=True))

    def spot(self, anywhere: bool = False) -> Spot:
        """Return the spot whose tree is the rest of this one.

        If it may start `anywhere`, its play is forced from the start of the street to here.
        """
        tree, here, ranges = self.tree, self.tree.nodes[self.node], self.ranges()
        if not isinstance(tree, BettingTree):
            raise InputError("only a spot has a rest that is a spot; solve this game as a whole")
        if not self.board:
            raise InputError("a spot before the flop has no rest that is a spot; use its ranges")
        if here.action and not anywhere:
            raise InputError(
                "a new spot starts with a street, and this line ends within one; end it with a card"
            )
        node = here.street_start
        for player in (player for player, text in ranges.items() if not text):
            raise InputError(f"{player} never plays to here, and has no range; choose another line")
        if self.is_locked and not anywhere:
            warn("the new spot has none of this policy's locks; give them again with --lock")
        menus = list(tree.menus[node.street :])
        oop, ip = menus[0]
        first_bets = oop.donks if node.may_donk and oop.donks is not None else oop.bets
        menus[0] = oop._replace(bets=first_bets, donks=None), ip
        keys: dict[str, Any] = {
            street: {"oop": _keys_of(oop), "ip": _keys_of(ip._replace(donks=None))}
            for street, (oop, ip) in zip(STREETS[-len(menus) :], menus, strict=True)
        }
        if self.rake.share:
            keys["rake"] = share_name(Fraction(repr(self.rake.share)))
            keys["rake_cap"] = self.rake.cap if np.isfinite(self.rake.cap) else None
        pot, stack = tree.amount(tree.pot + 2 * node.before), tree.amount(tree.stack - node.before)
        if self.prizes:
            payouts, (first, second, *others) = self.prizes
            lead = round(first - second, 9)
            behind = {"oop": stack + max(lead, 0), "ip": stack + max(-lead, 0)}
            keys["icm"] = {"payouts": list(payouts), **behind, "others": others}
        return Spot(
            board=self.board,
            pot=pot,
            stack=stack,
            chip=None if tree.chip == 1 else float(tree.chip),
            round_to=tree.rounding.step and tree.amount(tree.rounding.step),
            halves=None if tree.rounding.halves == "up" else tree.rounding.halves,
            ranges=ranges,
            **keys | _trimming(tree, node) | _edits(tree, here),
        )


def _range_text(weights: Floats) -> str:
    """Write weights over `HOLDINGS`, of pairs of cards or of single ones."""
    singles = len(HANDS) + np.flatnonzero(weights[len(HANDS) :])[::-1]
    named = ", ".join(f"{hand_name(hand)}:{weights[hand]:.6g}" for hand in singles)
    return named or range_text(weights[: len(HANDS)])


def _keys_of(menu: Menu) -> dict[str, str]:
    given = {key: value for key, value in menu._asdict().items() if value is not None}
    return {
        key: share_name(value) if key == "add_all_in" else ", ".join(map(size_name, value))
        for key, value in given.items()
    }


def _trimming(tree: BettingTree, node: Node) -> dict[str, Any]:
    rules = tree.trimming
    if rules.all_in_above is not None and node.before:  # the same amount, of a shorter stack
        allowed = max(int(rules.all_in_above * tree.stack) - node.before, 0)
        share = round(Fraction(2 * allowed + 1, 2 * (tree.stack - node.before)), 10)
        rules = rules._replace(all_in_above=share)
    given = {key: value for key, value in rules._asdict().items() if value is not None}
    return {key: own if key == "max_raises" else share_name(own) for key, own in given.items()}


def _edits(tree: BettingTree, here: Node) -> dict[str, Any]:
    """List the lines by which the way to a node, and the tree below it, differ from the menus'."""
    root, forced = here.street_start, dict(pairwise(here.path()))
    edits, nodes = dict[str, list[str]](), [root]
    for node in nodes:
        children = [forced[node]] if node in forced else node.children
        nodes += children if tree.edits or node in forced else []
        has, offered = ([n.action for n in own] for own in (children, tree.offered(node)))
        for key, own, other in (("add", has, offered), ("remove", offered, has)):
            for action in (action for action in own if action not in other):
                line = ", ".join([*node.actions_since(root.depth), action])
                edits.setdefault(key, []).append(line)
    return edits
