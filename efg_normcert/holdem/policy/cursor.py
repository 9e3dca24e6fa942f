"""The cursor of a spot: a line of play with its cards, and both ranges there."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from efg_normcert.holdem.cards import card_names, disjoint, masks_of, possible, sets_of
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.policy.decision import Decision, Table
from efg_normcert.holdem.policy.lines import Line, action_of, cards_after, hand_of, seat_of
from efg_normcert.holdem.policy.report import CardReport, report_of
from efg_normcert.holdem.policy.translation import translated
from efg_normcert.holdem.profile import SpotProfile
from efg_normcert.holdem.sources.spot import Spot
from efg_normcert.holdem.tree import DEAL, FOLD, SHOWDOWN, Node
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.policy import cursor
from efg_normcert.policy.cursor import Cursor, plain
from efg_normcert.support.arrays import Floats, Ints
from efg_normcert.support.errors import InputError

RARE = 0.01  # of the deals
_KEPT_TABLES, _NODES_AT_ONCE = 12, 2000
_DEALS_AT_ONCE = 2048
Seed = int | np.random.Generator | None


class Reader:
    """Reads one policy, and keeps the tables of the streets that were read last."""

    def __init__(self, game: HoldemGame, profile: SpotProfile, target: float) -> None:
        self.game, self.profile, self._target = game, profile, target
        self._table: Callable[..., Table] = lru_cache(_KEPT_TABLES)(self._built)

    def _built(self, nodes: tuple[Node, ...], dealt: tuple[int, ...]) -> Table:
        return Table(self.game, self.profile, dealt, nodes, self._target)

    def table(self, line: Line) -> Table:
        nodes = [line.node.street_start]
        for node in nodes:
            nodes += node.children if node.kind < DEAL else ()
            if len(nodes) > _NODES_AT_ONCE:
                return self._table((line.node,), line.dealt)
        return self._table(tuple(nodes), line.dealt)


class SpotCursor(Cursor):
    """The cursor of a hold'em spot. Its figures are means over the ranges; `values` are EVs."""

    def __init__(
        self, reader: Reader, line: Line, parent: "SpotCursor | None" = None, step: str = ""
    ) -> None:
        self._reader, self._line, self.parent, self.step = reader, line, parent, step
        self._game, self._node = reader.game, line.node

    @cached_property
    def _left(self) -> tuple[int, ...]:
        cards = self._game.cards
        return tuple(np.setdiff1d(cards.deck, [*cards.board, *self._line.dealt]).tolist())

    @cached_property
    def _deals(self) -> Ints:
        """The sets of cards that may come here, the highest first."""
        return sets_of(self._left, self._node.cards)[::-1, ::-1]

    def _child(self, place: int) -> "SpotCursor":
        node, dealt = self._node, self._line.dealt
        cards = self._deals[place].tolist() if node.kind == DEAL else []
        child = node.children[0 if cards else place]
        line = Line(child, (*dealt, *cards))
        return SpotCursor(self._reader, line, self, child.action or card_names(cards))

    def _place_of(self, action: Any) -> int:
        if not isinstance(action, str) or self._node.kind > DEAL:
            return super()._place_of(action)
        if self._node.kind == DEAL:
            mask = masks_of(np.array(cards_after(self._game, self._line, action)))
            return int(np.argmax(masks_of(self._deals) == mask))
        return action_of(self._game, self._line, action)

    @property
    def kind(self) -> str:
        kind = self._node.kind
        return (
            cursor.DECISION if kind < DEAL else cursor.CHANCE if kind == DEAL else cursor.TERMINAL
        )

    @property
    def player(self) -> int | None:
        return self._node.kind if self._node.kind < DEAL else None

    @cached_property
    def actions(self) -> tuple[str, ...]:
        if self._node.kind == DEAL:
            return tuple(map(card_names, self._deals.tolist()))
        return tuple(child.action for child in self._node.children)

    @cached_property
    def _decisions(self) -> list[Decision]:
        return [self._reader.table(self._line).decision(self._node, each) for each in (0, 1)]

    def decision(self, player: str | int | None = None) -> Decision:
        """Return a player's hands here. By default that is whoever acts, or else the first."""
        return self._decisions[seat_of(self._game, player, self.player or 0)]

    def _means(self, prefix: str) -> tuple[float, ...]:
        decision = self.decision()
        means = decision.overall if decision.chances.any() else {}
        return tuple(means.get(prefix + action, math.nan) for action in decision.actions)

    @cached_property
    def probabilities(self) -> tuple[float, ...]:
        if self._node.kind != DEAL:
            return self._means("")
        first, second = (own._standing.weights[each] for each, own in enumerate(self._decisions))
        runouts = self._game.cards.runouts(len(self._line.dealt), self._node.cards)
        return tuple((_unblocked(first, second, self._deals) / runouts).tolist())

    @property
    def action_values(self) -> tuple[float, ...]:
        return self._means("ev ")

    @property
    def values(self) -> tuple[float, ...]:
        return tuple(
            own.overall["ev"] if own.chances.any() else math.nan for own in self._decisions
        )

    @property
    def is_rare(self) -> bool:
        """Whether the line occurs in under 1% of the deals. The target says little of those."""
        return self.decision().frequency < RARE

    def report(self) -> CardReport:
        """Compute both players' equity and EV, and the action frequencies, after each next card."""
        if self._node.kind != DEAL:
            raise InputError("no card comes next; play on to the end of the street's betting")
        if self._node.cards > 1:
            raise InputError("a report is over a single next card; deal these cards, and play on")
        table = self._reader.table(self._line)
        return report_of(self._game, self._reader.profile, table, self._node, self._line.dealt)

    def rest(self) -> tuple[Spot, list[str]]:
        """Return the rest of the hand as a new spot, with the ranges that the players have here.

        Also returns the actions that lead from that spot's start to this point. They are forced
        there.
        """
        node = self._acting()
        spot = self.decision()._standing.spot(anywhere=True)
        return spot, node.actions_since(node.street_start.depth)

    def sample(self, hand: str, seed: Seed = None) -> str:
        """Draw the action of whoever acts here with a hand, such as `"AhKh"`.

        `seed` is a number or a NumPy generator. This computes no EV, and so is quick.
        """
        game, node, dealt = self._game, self._acting(), self._line.dealt
        held = hand_of(game, self._line, hand)
        weights = np.ones(1)
        if node.is_choice:
            (slot,) = game.cards.slots_of(node.kind, dealt, np.array([held]))
            weights = self._reader.profile.block(game.payoffs, node, slice(slot, slot + 1))[:, 0]
        return _drawn(self.actions, normalised(weights.astype(float), 1 / len(weights)), seed)

    def translation(self, action: str) -> dict[str, float]:
        """Map an action such as `"bet 47"` to those that are in the tree, with probabilities.

        A size between two of them goes by the pseudo-harmonic rule of Ganzfried and Sandholm.
        """
        found = translated(self._game, Line(self._acting(), self._line.dealt), action)
        return {child.action: share for child, share in found.items()}

    def translate(self, action: str, seed: Seed = None) -> str:
        """Draw one of the actions of `translation`."""
        shares = self.translation(action)
        return _drawn(list(shares), list(shares.values()), seed)

    def _acting(self) -> Node:
        if self._node.kind >= DEAL:
            raise InputError("no one acts here; go to a decision")
        return self._node

    def _pot_shares(self) -> list[float | None]:
        """For each bet or raise, what it adds to a call as a share of the pot after that call."""
        node, situation = self._node, self._game.tree.situation(self._node)
        more = (child.spent[node.kind] - max(node.spent) for child in node.children)
        return [each / situation.pot if each > 0 else None for each in more]

    def _steps_shown(self) -> dict[str, Any]:
        """Return what any cursor shows. Of a deal of several cards, that has only the cards."""
        if self._node.kind != DEAL or self._node.cards == 1:
            return super().to_dict()
        cards = [card_names([card]) for card in self._left[::-1]]
        shown = {"kind": self.kind, "player": None, "path": self.path, "actions": cards}
        return shown | {"probabilities": [], "action_values": [], "values": plain(self.values)}

    def to_dict(self) -> dict[str, Any]:
        node, decision, game = self._node, self.decision(), self._game
        streets, ranges, tree = game.street_names[node.street :], decision.ranges, game.tree
        stacks = zip(tree.stacks or (), node.spent, strict=False)
        return self._steps_shown() | {
            **{name: getattr(decision, name) for name in ("board", "pot", "frequency", "warning")},
            "note": next(filter(None, (own.note for own in self._decisions)), None),
            "view": "spot",
            "trail": self.path,
            "street": streets[0],
            "next_street": streets[1] if node.kind == DEAL else None,
            "folded": tree.seats[node.spent.index(min(node.spent))] if node.kind == FOLD else None,
            "stacks": [tree.amount(stack - spent) for stack, spent in stacks] or None,
            "movers": [each.kind if each.kind < DEAL else None for each in node.path()[:-1]],
            "ranks": game.cards.ranks,
            "deal": node.cards if node.kind == DEAL else None,
            "may_solve_again": game.takes_locks and not game.cards.is_preflop,
            "pot_in_prizes": game.pot_in_prizes,
            "checked_down": game.checked_down
            and node.kind == SHOWDOWN
            and node.spent != tree.stacks,
            "is_rare": self.is_rare,
            "pot_shares": self._pot_shares() if node.kind < DEAL else [],
            "hands": [_hands(own) | {"range": ranges[own.player]} for own in self._decisions],
        }


def _drawn(actions: Sequence[str], shares: Any, seed: Seed) -> str:
    return actions[np.random.default_rng(seed).choice(len(actions), p=shares)]


def _hands(decision: Decision) -> dict[str, Any]:
    columns = ("weights", "chances", "equity", "ev", "realisation")
    return {
        "names": decision.hands,
        **{name: plain(getattr(decision, name)) for name in columns},
        "strategy": list(map(plain, decision.strategy.T)),
        "action_evs": list(map(plain, decision.action_evs.T)),
        "locked": decision.locked.tolist(),
        "classes": decision.classes,
        "class_names": list(decision.by_class),
    }


def _unblocked(first: Floats, second: Floats, deals: Ints) -> Floats:
    """Compute how likely no player holds a card of each deal, given weights over `HOLDINGS`."""
    own, other = np.flatnonzero(first), np.flatnonzero(second)
    pairs = np.outer(first[own], second[other]) * disjoint(own, other)
    if not pairs.sum():
        return np.full(len(deals), math.nan)
    parts = np.split(deals, range(_DEALS_AT_ONCE, len(deals), _DEALS_AT_ONCE))
    free = [(possible(some, own) @ pairs * possible(some, other)).sum(axis=1) for some in parts]
    return np.asarray(np.concatenate(free) / pairs.sum())
