"""A report over the next card: the equities, the EVs and the first decision after each."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.holdem.cards import HOLDINGS, card_names, disjoint
from efg_normcert.holdem.engine.evaluators import evaluator_for
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.policy.decision import Table
from efg_normcert.holdem.policy.equity import leads_by_card
from efg_normcert.holdem.profile import SpotProfile
from efg_normcert.holdem.tree import DEAL, Node
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.support.arrays import Floats
from efg_normcert.support.files import PathLike
from efg_normcert.support.spreadsheets import write_csv


@dataclass(frozen=True, eq=False)
class CardReport:
    """Both players' equity and EV, and the frequencies of the first actions, after each next card.

    Attributes:
        cards: The cards that may come.
        chances: The probability of each card, given the line and both ranges.
        columns: An array by the name of each figure, such as `oop ev`. An entry is NaN if its card
            can never come.
    """

    cards: tuple[str, ...]
    chances: Floats = field(repr=False)
    columns: dict[str, Floats] = field(repr=False)

    @property
    def mean(self) -> dict[str, float]:
        """Each column's mean by the cards' chances."""
        seen = self.chances > 0
        return {
            name: float(own[seen] @ self.chances[seen]) if seen.any() else math.nan
            for name, own in self.columns.items()
        }

    def rows(self) -> list[list[Any]]:
        """Return the heading, a row for each card, and one of the means. None stands for NaN."""
        numbers = np.column_stack([self.chances, *self.columns.values()]).tolist()
        numbers.append([float(self.chances.sum()), *self.mean.values()])
        rows = zip((*self.cards, "mean"), numbers, strict=True)
        cells = (
            [card, *(None if math.isnan(each) else each for each in own)] for card, own in rows
        )
        return [["card", "chance", *self.columns], *cells]

    def to_csv(self, path: PathLike) -> None:
        """Write what `rows` returns."""
        heading, *rows = self.rows()
        write_csv(Path(path), heading, rows)


def report_of(
    game: HoldemGame, profile: SpotProfile, table: Table, deal: Node, dealt: tuple[int, ...]
) -> CardReport:
    """Report on the card that a node deals. `table` is that of the board before it."""
    payoffs, node, hands = game.payoffs, deal.children[0], table.hands
    board, street = [*game.cards.board, *dealt], game.cards.streets[deal.street + 1]
    mover, seats = int(node.kind == 1), game.tree.seats
    reaches = [table.reach(deal, each) for each in (0, 1)]
    meets = disjoint(hands[mover], hands[1 - mover]).astype(float)
    first, stop = np.searchsorted(
        street.parents, game.cards.locate(dealt)[0] + np.arange(2)
    ).tolist()
    values = evaluator_for(game, profile).node_values(profile, [node], range(first, stop))
    units, leads = (
        [payoffs.chances(node.street, each) for each in (0, 1)],
        leads_by_card(game.cards, dealt, hands, reaches),
    )
    cards, rows = np.setdiff1d(game.cards.deck, board)[::-1].tolist(), []
    for card in cards:
        stored, row = game.cards.locate((*dealt, card))[0], []
        live = [(HOLDINGS[own] != card).all(axis=1) for own in hands]
        slots = [
            game.cards.slots_of(each, (*dealt, card), hands[each][live[each]]) for each in (0, 1)
        ]
        held = (reaches[mover] * (meets @ (reaches[1 - mover] * live[1 - mover])))[live[mover]]
        for each, starts in enumerate(own.starts for own in street.rows):
            earned = (
                values[stored - first][0][each][slots[each] - starts[stored]]
                / units[each][slots[each]]
            )
            row.append(reaches[each][live[each]] @ earned)
        if node.is_choice and len(slots[mover]):
            run = slice(slots[mover].min(), slots[mover].max() + 1)
            weights = profile.block(payoffs, node, run)[:, slots[mover] - run.start].astype(float)
            row += (normalised(weights, 1 / len(weights)) @ held).tolist()
        else:
            row += [held.sum()] * len(node.children) * (node.kind < DEAL)
        rows.append([held.sum(), leads[card], *row])
    pairs, *sums = np.array(rows).T
    lead, *means = (
        np.divide(own, pairs, out=np.full(len(pairs), np.nan), where=pairs > 0) for own in sums
    )
    columns = {f"{seats[0]} equity": (1 + lead) / 2, f"{seats[1]} equity": (1 - lead) / 2}
    columns |= {f"{seats[each]} ev": means[each] + payoffs.baseline(node, each) for each in (0, 1)}
    shares = zip(node.children, means[2:], strict=False)
    columns |= {f"{seats[mover]} {child.action}": own for child, own in shares}
    names = tuple(card_names([card]) for card in cards)
    return CardReport(names, pairs / (pairs.sum() or 1.0), columns)
