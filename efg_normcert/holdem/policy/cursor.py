"""The cursor of a spot: a line of play with its cards, and both ranges there."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from efg_normcert.holdem.betting import DEAL, FOLD, PLAYERS, STREETS, Node
from efg_normcert.holdem.cards import DECK, HANDS, card_names, disjoint
from efg_normcert.holdem.game import SpotGame
from efg_normcert.holdem.policy.decision import Decision, Table
from efg_normcert.holdem.policy.lines import Line, action_of, card_after, seat_of
from efg_normcert.holdem.policy.report import CardReport, report_of
from efg_normcert.holdem.profile import SpotProfile
from efg_normcert.holdem.sources.spot import Spot
from efg_normcert.policy import cursor
from efg_normcert.policy.cursor import Cursor, plain
from efg_normcert.support.errors import InputError

RARE = 0.01  # of the deals
_KEPT_TABLES, _NODES_AT_ONCE = 12, 2000


class Reader:
    """Reads one policy, and keeps the tables of the streets that were read last."""

    def __init__(self, game: SpotGame, profile: SpotProfile, target: float) -> None:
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
    def _cards(self) -> list[int]:
        return list(np.setdiff1d(DECK, [*self._game.cards.board, *self._line.dealt])[::-1].tolist())

    def _child(self, place: int) -> "SpotCursor":
        node, dealt = self._node, self._line.dealt
        is_card = node.kind == DEAL
        line = (
            Line(node.children[0], (*dealt, self._cards[place]))
            if is_card
            else Line(node.children[place], dealt)
        )
        return SpotCursor(self._reader, line, self, self.actions[place])

    def _place_of(self, action: Any) -> int:
        if not isinstance(action, str) or self._node.kind > DEAL:
            return super()._place_of(action)
        if self._node.kind == DEAL:
            return self._cards.index(card_after(self._game, self._line, action))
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
            return tuple(card_names([card]) for card in self._cards)
        return tuple(child.action for child in self._node.children)

    @cached_property
    def _decisions(self) -> list[Decision]:
        return [self._reader.table(self._line).decision(self._node, each) for each in (0, 1)]

    def decision(self, player: str | int | None = None) -> Decision:
        """Return a player's hands here. By default that is whoever acts, or else `oop`."""
        return self._decisions[seat_of(player, self.player or 0)]

    def _means(self, prefix: str) -> tuple[float, ...]:
        decision = self.decision()
        means = decision.overall if decision.chances.any() else {}
        return tuple(means.get(prefix + action, math.nan) for action in decision.actions)

    @cached_property
    def probabilities(self) -> tuple[float, ...]:
        if self._node.kind != DEAL:
            return self._means("")
        first, second = (own._standing.weights[each] for each, own in enumerate(self._decisions))
        return tuple(card_chances(first, second, len(self._cards))[self._cards].tolist())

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
        table = self._reader.table(self._line)
        return report_of(self._game, self._reader.profile, table, self._node, self._line.dealt)

    def rest(self) -> tuple[Spot, list[str]]:
        """Return the rest of the hand as a new spot, with the ranges that the players have here.

        Also returns the actions that lead from that spot's start to this point. They are forced
        there.
        """
        if self._node.kind >= DEAL:
            raise InputError("no one acts here; go to a decision")
        spot = self.decision()._standing.spot(anywhere=True)
        return spot, self._node.actions_since(self._node.street_start.depth)

    def _pot_shares(self) -> list[float | None]:
        """For each bet or raise, what it adds to a call as a share of the pot after that call."""
        node, situation = self._node, self._game.tree.situation(self._node)
        more = (child.spent[node.kind] - max(node.spent) for child in node.children)
        return [each / situation.pot if each > 0 else None for each in more]

    def to_dict(self) -> dict[str, Any]:
        node, decision, game = self._node, self.decision(), self._game
        streets, ranges = STREETS[len(game.cards.board) - 3 + node.street :], decision.ranges
        return super().to_dict() | {
            **{name: getattr(decision, name) for name in ("board", "pot", "frequency", "warning")},
            "note": next(filter(None, (own.note for own in self._decisions)), None),
            "view": "spot",
            "trail": self.path,
            "street": streets[0],
            "next_street": streets[1] if node.kind == DEAL else None,
            "folded": PLAYERS[node.spent.index(min(node.spent))] if node.kind == FOLD else None,
            "stacks": [game.tree.amount(game.tree.stack - own) for own in node.spent],
            "is_rare": self.is_rare,
            "pot_shares": self._pot_shares() if node.kind < DEAL else [],
            "hands": [_hands(own) | {"range": ranges[own.player]} for own in self._decisions],
        }


def _hands(decision: Decision) -> dict[str, Any]:
    columns = ("weights", "chances", "equity", "ev", "realisation")
    return {
        "names": decision.hands,
        **{name: plain(getattr(decision, name)) for name in columns},
        "strategy": list(map(plain, decision.strategy.T)),
        "action_evs": list(map(plain, decision.action_evs.T)),
        "locked": decision.locked.tolist(),
    }


def card_chances(first: Any, second: Any, left: int) -> Any:
    """For each card, how likely it is to come of so many, given a weight for each of `HANDS`."""
    own, other = np.flatnonzero(first), np.flatnonzero(second)
    pairs = np.outer(first[own], second[other]) * disjoint(own, other)
    if not pairs.sum():
        return np.full(len(DECK), math.nan)
    held = np.concatenate([pairs.sum(axis=1), pairs.sum(axis=0)]) / pairs.sum()
    cards = HANDS[np.concatenate([own, other])].ravel()
    return np.maximum(1 - np.bincount(cards, np.repeat(held, 2), len(DECK)), 0) / (left - 4)
