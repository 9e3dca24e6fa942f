"""The payoffs of a hold'em game, by terminal node and hand. No deal is ever listed."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.games.game import digest
from efg_normcert.games.treeplex import Block, Treeplex
from efg_normcert.holdem.cards import disjoint
from efg_normcert.holdem.lock_tables import Locks, allowed_by, distinct, is_choosing, mapped
from efg_normcert.holdem.prizes import Prizes
from efg_normcert.holdem.streets import Cards
from efg_normcert.holdem.tree import DEAL, SHOWDOWN, Node, PublicTree
from efg_normcert.support.arrays import Floats, Ints, offsets

_ALL = slice(None)


class Stakes(NamedTuple):
    """What a player wins at a terminal node."""

    anyway: float  # at a fold or a tie
    if_better: float = 0.0  # what the better hand wins besides
    if_worse: float = 0.0  # what the worse one loses of it. Only prizes make the two differ


class Matchups(NamedTuple):
    """Some of a player's slots against the slots of the other's hands, on one board."""

    mine: Ints
    others: Ints
    meets: Any  # for each pair, 1 if it can be dealt
    beats: Any  # and then +1, 0 or -1 for how its showdown ends
    wins: Any  # and 1 if that is won; None unless there are prizes


class Rake(NamedTuple):
    """The share of the matched pot that the house takes from the winner, and the most it takes."""

    share: float = 0.0
    cap: float = math.inf


class Trail(NamedTuple):
    """How one player got to a node, for each of their slots on its street."""

    sequences: Ints  # the last one that they played
    fixed: Floats  # the product of their locked actions' probabilities


@dataclass(frozen=True, eq=False)
class HandPayoffs:
    """The payoffs. A player's sequences are a block `[actions, slots]` for each choice.

    A locked slot keeps its sequences, but nothing hangs from them and they earn nothing.
    """

    tree: PublicTree
    cards: Cards
    weights: tuple[Floats, ...]  # of each player's hands; the largest is 1
    largest: tuple[float, ...]  # what each player's weights were divided by
    locks: Locks = field(default_factory=dict)
    rake: Rake = Rake()  # noqa: RUF009, since it cannot change
    prizes: Prizes | None = None  # if the payoffs are in those, and not in chips

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what is cached, which points into the tree."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def piece(self, parts: range | None) -> "HandPayoffs":
        """Return the payoffs on `cards.piece(parts)`."""
        return replace(self, cards=self.cards.piece(parts), locks=self.cut(self.locks, parts))

    def cut(self, tables: Locks, parts: range | None) -> Locks:
        """Return what such a piece keeps of some nodes' tables."""

        def kept(index: int, table: Any) -> Any:
            node = self.tree.nodes[index]
            return table[:, self.cards.slots_in(node.street, node.kind, parts)]

        return mapped(tables, kept)

    def rake_at(self, terminal: Node, pot: float) -> float:
        return min(self.rake.share * pot, self.rake.cap)

    def _matched(self, node: Node) -> float:
        return self.tree.amount(self.tree.pot + 2 * min(node.spent))

    @cached_property
    def prizes_by_winnings(self) -> dict[float, list[float]]:
        """Both players' prizes, by each amount that `oop` can win, in rising order."""
        assert self.prizes is not None
        halves = {self._matched(node) / 2 for node in self.tree.nodes if node.kind > DEAL}
        amounts = sorted({0.0, *halves, *(-own for own in halves)})
        return dict(zip(amounts, self.prizes.after(amounts).T.tolist(), strict=True))

    @cached_property
    def least_prizes(self) -> list[float]:
        """What each player's payoffs leave out."""
        return [min(own) for own in zip(*self.prizes_by_winnings.values(), strict=True)]

    def stakes(self, terminal: Node, player: int) -> Stakes:
        pot, has_folded = self._matched(terminal), terminal.spent[player] == min(terminal.spent)
        if self.prizes:
            won, least = pot / 2 * (1 - 2 * player), self.least_prizes[player]
            best, tied, worst = (self.prizes_by_winnings[n][player] - least for n in (won, 0, -won))
            if terminal.kind == SHOWDOWN:
                return Stakes(tied, best - tied, tied - worst)
            return Stakes(worst if has_folded else best)
        rake = self.rake_at(terminal, pot)
        if terminal.kind == SHOWDOWN:
            return Stakes(0.0 - rake / 2, (pot - rake) / 2, (pot - rake) / 2)
        return Stakes(-pot / 2 if has_folded else pot / 2 - rake)

    def baseline(self, node: Node, player: int) -> float:
        """Return what turns a payoff into an EV there: the prize, or the chips against a fold."""
        return self.least_prizes[player] if self.prizes else self.tree.stake(node, player)

    @cached_property
    def choices(self) -> list[list[Node]]:
        return [[n for n in self.tree.nodes if n.is_choice and n.kind == own] for own in (0, 1)]

    def width(self, node: Node) -> int:
        """The slots of the player who decides there."""
        return len(self.cards.streets[node.street].rows[node.kind])

    @cached_property
    def bounds(self) -> list[Ints]:
        """For each player, those of their choices' sequences."""
        sizes = ([len(node.children) * self.width(node) for node in own] for own in self.choices)
        return [offsets(np.array(own, np.int64), 1) for own in sizes]

    @cached_property
    def firsts(self) -> dict[int, int]:
        """For each choice, its first sequence."""
        return self._by_choice(self.bounds)

    @cached_property
    def set_bounds(self) -> list[Ints]:
        """For each player, the bounds of their choices' information sets, one for each slot."""
        return [offsets(np.array(list(map(self.width, own)), np.int64)) for own in self.choices]

    @cached_property
    def first_sets(self) -> dict[int, int]:
        """For each choice, its first information set."""
        return self._by_choice(self.set_bounds)

    def _by_choice(self, bounds: list[Ints]) -> dict[int, int]:
        pairs = zip(self.choices, bounds, strict=True)
        return {n.index: at for own, ats in pairs for n, at in zip(own, ats.tolist(), strict=False)}

    def block(self, node: Node, vector: Any) -> Any:
        """A choice's part of a vector over its player's sequences, as `[actions, slots]`."""
        first, actions = self.firsts[node.index], len(node.children)
        return vector[first : first + actions * self.width(node)].reshape(actions, -1)

    @cached_property
    def deals(self) -> float:
        """The total weight of the pairs of hands that can be dealt."""
        return float(
            np.einsum("i,ij,j", self.weights[0], disjoint(*self.cards.hands), self.weights[1])
        )

    def chances(self, street: int, player: int, slots: Ints | slice = _ALL) -> Floats:
        """For each slot, the probability of a deal of it, per unit of the other hand's weight."""
        cards = self.cards
        row = cards.streets[street].rows[player]
        runouts = math.prod(map(cards.runouts, cards.dealt_by[:street], cards.deals))
        return row.copies[slots] * self.weights[player][row.hands[slots]] / (self.deals * runouts)

    @property
    def size(self) -> int:
        streets = self.cards.streets
        terminals = (node for node in self.tree.nodes if node.kind > DEAL)
        return sum(len(row) for node in terminals for row in streets[node.street].rows)

    def identity(self) -> list[Any]:
        tree = np.frombuffer(self.tree.fingerprint.encode(), np.uint8)
        cards, money = self.cards, [float(self.tree.chip), *self.rake]
        parts = [tree, np.sort(cards.board), *cards.hands, *self.weights, cards.symmetries]
        parts += map(np.array, self.prizes or ())
        return parts if money == [1, *Rake()] else [*parts, np.array(money)]

    @cached_property
    def key(self) -> str:
        """A digest of these payoffs and their locks."""
        tables, places = distinct(self.locks)
        return digest([*self.identity(), np.array([*self.locks, *places], np.int64), *tables])

    # What follows is as large as the whole game, and only the NumPy engine asks for it.

    @cached_property
    def trails(self) -> list[list[Trail]]:
        """For each player, their trail at each node."""
        found = []
        for player in (0, 1):
            slots = len(self.cards.streets[0].rows[player])
            trails = [Trail(np.zeros(slots, np.int64), np.ones(slots))]
            for node in self.tree.nodes:
                trails += self._onward(node, player, trails[node.index])
            found.append(trails)
        return found

    def _onward(self, node: Node, player: int, trail: Trail) -> Iterator[Trail]:
        if node.kind == DEAL:
            above = self.cards.streets[node.street + 1].rows[player].above
            yield Trail(trail.sequences[above], trail.fixed[above])
            return
        for action in range(len(node.children)):
            if node.kind != player or not node.is_choice:
                yield trail
                continue
            slots = len(trail.sequences)
            played = self.firsts[node.index] + action * slots + np.arange(slots)
            if (lock := self.locks.get(node.index)) is None:
                yield Trail(played, trail.fixed)
                continue
            free = is_choosing(lock)
            share = lock[action] / lock.sum(axis=0, dtype=float)
            fixed = trail.fixed * np.where(free, 1.0, share)
            yield Trail(np.where(free, played, trail.sequences), fixed)

    def treeplex(self, player: int) -> Treeplex:
        deepest, trails = self.tree.nodes[-1].depth, self.trails[player]
        is_real = [street.rows[player].hands >= 0 for street in self.cards.streets]
        blocks = (
            Block(
                self.firsts[n.index],
                len(n.children),
                deepest - n.depth,
                trails[n.index][0],
                is_real[n.street],
                allowed_by(self.locks[n.index]) if n.index in self.locks else None,
            )
            for n in self.choices[player]
        )
        return Treeplex(tuple(blocks), moves=np.zeros(0, np.int64), sequences=np.zeros(0, np.int64))

    def range_reach(self, node: Node, plan: Floats) -> Floats:
        """For each slot at a choice, the share of the other's range on its board that comes there.

        `plan` is the other's. The slot's own cards block nothing here.
        """
        other, rows = 1 - node.kind, self.cards.streets[node.street].rows
        trail, chances = self.trails[other][node.index], self.chances(node.street, other)
        arrived, dealt = (
            np.bincount(rows[other].boards, chances * each, len(rows[other].slots))
            for each in (plan[trail.sequences] * trail.fixed, 1.0)
        )
        return (arrived / np.where(dealt > 0, dealt, 1.0))[rows[node.kind].boards]

    def utilities(self, player: int, plans: Sequence[Floats]) -> Floats:
        return self._product(player, self.terminal_values(player, plans[1 - player]))

    def magnitudes(self, player: int, plans: Sequence[Floats]) -> Floats:
        def bound(stakes: Floats) -> Floats:
            return np.outer(np.abs(stakes[:, 0]) + stakes[:, 1:].max(axis=1), Stakes(1.0))

        return self._product(player, self.terminal_values(player, plans[1 - player], bound))

    def ending_chances(self, player: int, plan: Floats) -> Floats:
        """Compute what `utilities` would be if every payoff were 1."""
        values = self.terminal_values(player, plan, lambda own: np.tile(Stakes(1.0), (len(own), 1)))
        return self._product(player, values)

    def _product(self, player: int, by_terminal: Iterator[tuple[Node, Floats]]) -> Floats:
        utilities, trails = np.zeros(self.bounds[player][-1]), self.trails[player]
        for terminal, values in by_terminal:
            np.add.at(
                utilities, trails[terminal.index].sequences, values * trails[terminal.index].fixed
            )
        return utilities

    @cached_property
    def _endings(self) -> list[list[tuple[int, list[Node], Floats, Floats]]]:
        """By player: each street with terminal nodes, those, their stakes and its chances."""
        by_street: dict[int, list[Node]] = {}
        for node in (node for node in self.tree.nodes if node.kind > DEAL):
            by_street.setdefault(node.street, []).append(node)
        return [
            [
                (
                    street,
                    nodes,
                    np.array([self.stakes(n, own) for n in nodes]),
                    self.chances(street, own),
                )
                for street, nodes in sorted(by_street.items())
            ]
            for own in (0, 1)
        ]

    def terminal_values(
        self, player: int, plan: Floats, changed: Callable[[Floats], Floats] = np.asarray
    ) -> Iterator[tuple[Node, Floats]]:
        """What each of the player's slots wins at each terminal node, against the other's plan.

        The stakes of each street's nodes may be `changed` first.
        """
        theirs = self.trails[1 - player]
        for index, terminals, stakes, chances in self._endings[player]:
            street = self.cards.streets[index]
            anyway, if_better, if_worse = changed(stakes).T[:, :, None]
            reach = np.array([plan[theirs[n.index][0]] * theirs[n.index].fixed for n in terminals])
            reach *= self.weights[1 - player][street.rows[1 - player].hands]

            values = np.zeros((len(terminals), len(street.rows[player])))
            for board in range(len(street.boards)):
                mine, others, meets, beats, wins = self._matchups(index, board, player)
                faced = reach[:, others]
                values[:, mine] = anyway * (faced @ meets.T) + if_worse * (faced @ beats.T)
                if self.prizes:
                    values[:, mine] += (if_better - if_worse) * (faced @ wins.T)
            yield from zip(terminals, values * chances, strict=True)

    @cached_property
    def _disjoint(self) -> list[Any]:
        pairs = disjoint(*self.cards.hands)
        return [pairs, np.ascontiguousarray(pairs.T)]

    def _matchups(self, street: int, board: int, player: int) -> Matchups:
        own, other = (self.cards.streets[street].rows[each] for each in (player, 1 - player))
        mine = np.arange(*own.starts[board : board + 2])
        mine = mine[own.hands[mine] >= 0]
        hands, others = own.hands[mine], np.flatnonzero(other.slots[board] >= 0)
        meets = self._disjoint[player][hands][:, others]
        lead = own.strengths[board, hands, None] - other.strengths[board, others]
        wins = (lead > 0) * meets if self.prizes else None
        return Matchups(mine, other.slots[board, others], meets, np.sign(lead) * meets, wins)
