"""A hold'em game as a `Game`, and a spot as one of those."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NoReturn, Self, cast

import numpy as np

from efg_normcert.games.game import Game, PayoffScale, digest
from efg_normcert.games.treeplex import Treeplex
from efg_normcert.holdem.betting import PLAYERS, STREETS, BettingTree
from efg_normcert.holdem.cards import card_names, symmetries_of
from efg_normcert.holdem.lock_tables import FREE, distinct, mapped
from efg_normcert.holdem.payoffs import HandPayoffs, Rake
from efg_normcert.holdem.prizes import Prizes
from efg_normcert.holdem.streets import Cards
from efg_normcert.holdem.tree import DEAL, Node, PublicTree
from efg_normcert.support.arrays import Bools, Floats, Ints
from efg_normcert.support.errors import InputError

_DEFAULT_PERCENT = 0.5  # of the pot: the exploitability at which a solve stops
# 16 bits were measured to be enough down to this exploitability, in percent of the pot, for regret
# matching with an average that forgets; see docs/explanation/holdem.md.
_LEAST_IN_16_BITS = 0.1
_LARGE = 1 << 23  # sequences; most flops have more, and most turns fewer


@dataclass(frozen=True, eq=False, repr=False)
class HoldemGame(Game):
    """A betting tree with its cards.

    Its `players` are only names: no information set has an object or a name.
    """

    payoffs: HandPayoffs
    scheduler: str | None = None  # of the Dask cluster on which it is solved and evaluated
    has_qre: ClassVar[bool] = False
    check_cost: ClassVar[int] = 3
    takes_locks: ClassVar[bool] = False
    slight_loss: ClassVar[float] = 0.0  # of `unit`, which gets no warning whatever the target
    word: ClassVar[str] = "game"  # for it in messages
    other_rules: ClassVar[str] = "other rules"  # what a policy that does not fit is for

    @property
    def tree(self) -> PublicTree:
        return self.payoffs.tree

    @property
    def cards(self) -> Cards:
        return self.payoffs.cards

    @property
    def chips(self) -> str:
        """What follows an amount in a text. Big blinds, or whatever the unit is, go unnamed."""
        return " chips" * (self.tree.chip == 1)

    @property
    def street_names(self) -> Sequence[str]:
        raise NotImplementedError

    @property
    def least_in_16_bits(self) -> float:
        """The least target that 16 bits are known to reach."""
        raise NotImplementedError

    @property
    def boards(self) -> list[int]:
        """How many boards each street stores."""
        return [len(street.boards) for street in self.cards.streets]

    @property
    def slots(self) -> list[list[int]]:
        """How many slots each street stores for each player."""
        return [list(map(len, street.rows)) for street in self.cards.streets]

    @property
    def width(self) -> int:
        """How many slots both players have on one board."""
        return sum(row.widest for row in self.cards.streets[0].rows)

    @cached_property
    def stored_sequences(self) -> int:
        """How many numbers a strategy takes, with the padding."""
        slots, choices = self.slots, (node for node in self.tree.nodes if node.is_choice)
        return 2 + sum(len(node.children) * slots[node.street][node.kind] for node in choices)

    @property
    def public_nodes(self) -> int:
        boards = self.boards
        return sum(boards[node.street] for node in self.tree.nodes)

    @property
    def is_large(self) -> bool:
        return self.stored_sequences > _LARGE

    @property
    def can_spread(self) -> bool:
        """Whether it has boards for a cluster's workers."""
        return any(node.kind == DEAL for node in self.tree.nodes)

    def iterates_in_float32(self, engine: str) -> bool:
        return engine == "numba"

    def infosets_of(self, player: int) -> NoReturn:
        raise InputError(
            "a hold'em policy has no table of information states; ask for a line of play, as in "
            'policy.at("check, bet 60")'
        )

    @property
    def is_matrix(self) -> bool:
        return False

    @cached_property
    def locked(self) -> int:
        counts = mapped(self.payoffs.locks, lambda _, table: int((table != FREE).any(axis=0).sum()))
        return sum(counts.values())

    @cached_property
    def treeplexes(self) -> tuple[Treeplex, ...]:
        return self.payoffs.treeplex(0), self.payoffs.treeplex(1)

    def chances(self, player: int, plans: Sequence[Floats]) -> Floats:
        return self.payoffs.ending_chances(player, plans[1 - player])

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.payoffs.identity())

    @property
    def size(self) -> dict[str, Any]:
        """The betting tree's counts, each range's hands, and the boards that are solved."""
        return {
            "board": card_names(self.cards.board),
            "hands": [len(hands) for hands in self.cards.hands],
            "decisions": self.tree.decisions,
            "endings": self.tree.terminals,
            "boards": self.boards,
            "sequences": self.sequences,
        }

    @property
    def size_text(self) -> str:
        raise NotImplementedError

    def keeping(self, symmetries: Bools) -> Self:
        """The same game, without its locks, using only these of its symmetries."""
        kept, cards = self.cards.symmetries & symmetries, self.cards
        if (kept != cards.symmetries).any():
            cards = replace(cards, symmetries=kept)
        return replace(self, payoffs=replace(self.payoffs, cards=cards, locks={}), locks=())

    def with_locks(self, tables: dict[Node, Any]) -> Self:
        """Lock some nodes, each by a table as in `lock_tables`."""
        shared, places = distinct({node.index: table for node, table in tables.items()})
        nodes = np.array([[node.index for node in tables], places], np.int64)
        return self.locked_by([self.cards.symmetries, nodes, *shared])

    def locked_by(self, locks: Sequence[Any]) -> Self:
        """Lock the game by the symmetries that are left, the locked nodes, and their tables.

        A second row of `nodes` has the place of each one's table. Without it they are in order.
        """
        symmetries, nodes, *tables = locks
        nodes, places = nodes.tolist() if nodes.ndim > 1 else (nodes.tolist(), range(len(tables)))
        game = self.keeping(symmetries)
        by_node = {node: tables[place] for node, place in zip(nodes, places, strict=True)}
        payoffs = replace(game.payoffs, locks=by_node)
        return replace(game, payoffs=payoffs, locks=tuple(locks))


@dataclass(frozen=True, eq=False, repr=False)
class SpotGame(HoldemGame):
    """A compiled spot."""

    noun: ClassVar[str] = "a hold'em spot"
    takes_locks: ClassVar[bool] = True
    word: ClassVar[str] = "spot"
    other_rules: ClassVar[str] = "another pot, stack or bet sizes"
    payoffs_type: ClassVar[type[HandPayoffs]] = HandPayoffs

    @classmethod
    def of(
        cls,
        name: str,
        tree: BettingTree,
        board: Ints,
        ranges: Floats,
        isomorphism: bool,
        rake: Rake,
        prizes: Prizes | None = None,
    ) -> "SpotGame":
        """Compile a spot.

        `ranges` has each player's weight for each of `HANDS`, and 0 for blocked ones.
        """
        hands = tuple(np.flatnonzero(own) for own in ranges)
        weights = tuple(own[own > 0] / own.max() for own in ranges)
        symmetries = symmetries_of(board, ranges)
        symmetries[1:] &= isomorphism
        cards, largest = Cards(board, hands, symmetries), tuple(ranges.max(axis=1))
        cards = cards if len(board) else replace(cards, given_deals=(), is_preflop=True)
        return cls._with(name, cls.payoffs_type(tree, cards, weights, largest, {}, rake, prizes))

    @classmethod
    def _with(cls, name: str, payoffs: HandPayoffs) -> "SpotGame":
        tree, players = payoffs.tree, cast(Any, PLAYERS)
        most = tree.amount(tree.pot + 2 * max(min(node.spent) for node in tree.nodes)) / 2
        scale = PayoffScale(-most, most)
        if payoffs.rake.share:
            scale = replace(scale, total=None, others=((-most, most),))
        if payoffs.prizes:
            first, second = (
                (min(own), max(own))
                for own in zip(*payoffs.prizes_by_winnings.values(), strict=True)
            )
            scale = PayoffScale(*first, total=None, others=(second,))
        game = cls(name, players, payoffs, scale, 0, tree.nodes[-1].depth)
        return replace(game, nodes=game.public_nodes)

    def keeping(self, symmetries: Bools) -> Self:
        game = super().keeping(symmetries)
        return replace(game, nodes=game.public_nodes)

    def with_tree(self, tree: BettingTree) -> "SpotGame":
        """Return the same cards and rake under another betting tree, without locks."""
        return self._with(self.name, replace(self.payoffs, tree=tree, locks={}))

    @property
    def player_names(self) -> list[str]:
        return [name.upper() for name in PLAYERS]

    @property
    def tree(self) -> BettingTree:
        return cast(BettingTree, self.payoffs.tree)

    @property
    def street_names(self) -> Sequence[str]:
        return STREETS[len(self.cards.board) - 3 :]

    @property
    def first_pot(self) -> float:
        """The chips in the middle at the first decision."""
        return self.tree.amount(self.tree.pot + sum(self.tree.nodes[0].spent))

    @property
    def pot(self) -> float | None:
        return self.first_pot

    @cached_property
    def pot_in_prizes(self) -> float | None:
        if not (prizes := self.payoffs.prizes):
            return None
        half = self.first_pot / 2
        return float(np.abs(np.diff(prizes.after([-half, half]))).mean())

    @property
    def chips(self) -> str:
        return " in prizes" if self.payoffs.prizes else super().chips

    @property
    def stack(self) -> float:
        return self.tree.amount(self.tree.stack)

    @property
    def least_in_16_bits(self) -> float:
        return self.target_from_share(_LEAST_IN_16_BITS)

    @property
    def unit(self) -> float:
        return self.pot_in_prizes or self.first_pot

    @property
    def default_target(self) -> float:
        return self.target_from_share(_DEFAULT_PERCENT)

    def target_from_share(self, percent: float) -> float:
        return 2 * percent * self.unit / 100

    def exploitability(self, nash_conv: float) -> dict[str, float | None]:
        mean = nash_conv / 2
        mbb = 1000 * mean / self.big_blind if self.big_blind else None
        return {
            "exploitability": mean,
            "exploitability_share": mean / self.unit,
            "exploitability_mbb": mbb,
        }

    def gap_lines(self, nash_conv: float, target: float | None = None) -> list[tuple[str, str]]:
        mbb = f"{500 * nash_conv / self.big_blind:.3g} mbb, " if self.big_blind else ""
        whole = f"the pot's worth of {self.unit:.4g}" if self.payoffs.prizes else "the pot"
        text = f"{nash_conv / 2:.4g}{self.chips}, {mbb}{50 * nash_conv / self.unit:.3g}% of {whole}"
        aim = "" if target is None else f" (target {50 * target / self.unit:.3g}%)"
        return [("exploitability", text + aim)]

    def headline(self, values: Sequence[float]) -> list[tuple[str, str]]:
        if self.payoffs.prizes:
            return [("EV", f"OOP {values[0]:.6g}, IP {values[1]:.6g}, in prizes")]
        first, second = (value + self.first_pot / 2 for value in values)
        rake = "" if self.constant_sum else f", less {-sum(values):.4g} of rake"
        return [("EV", f"OOP {first:.6g}, IP {second:.6g}, of a pot of {self.pot:,}{rake}")]

    @property
    def _start_text(self) -> str:
        return f"{card_names(self.cards.board)}, pot {self.pot:,}, stack {self.stack:,}"

    def describe(self) -> list[str]:
        start, (share, cap) = self._start_text, self.payoffs.rake
        if share:
            start += f", rake {100 * share:g}%" + f" up to {cap:g}" * math.isfinite(cap)
        if prizes := self.payoffs.prizes:
            payouts = ", ".join(f"{own:g}" for own in prizes.payouts)
            start += f", ICM of {len(prizes.chips)} players with the prizes {payouts}"
        return [f"{start}; {self.size_text}", *super().describe()]

    @property
    def infosets(self) -> int:
        """The number of information sets, with isomorphic ones counted once."""
        held = [[int((row.hands >= 0).sum()) for row in each.rows] for each in self.cards.streets]
        return sum(held[node.street][node.kind] for node in self.tree.nodes if node.kind < DEAL)

    @property
    def sequences(self) -> int:
        return self.stored_sequences

    @property
    def size(self) -> dict[str, Any]:
        return super().size | {"pot": self.first_pot, "stack": self.stack}

    @property
    def size_text(self) -> str:
        """The hands, the decisions and the rivers, in words."""
        (first, second), rivers = map(len, self.cards.hands), self.boards[-1]
        return (
            f"{first:,} and {second:,} hands, {self.tree.decisions:,} decisions, "
            f"{rivers:,} river{'s' * (rivers > 1)}"
        )
