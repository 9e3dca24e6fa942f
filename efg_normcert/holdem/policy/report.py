"""A report over the next card: the equities, the EVs and the first decision after each."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.holdem.betting import DEAL, PLAYERS, Node
from efg_normcert.holdem.cards import DECK, HANDS, card_names, disjoint
from efg_normcert.holdem.engine.evaluators import evaluator_for
from efg_normcert.holdem.game import SpotGame
from efg_normcert.holdem.policy.decision import Table
from efg_normcert.holdem.policy.equity import leads_by_card
from efg_normcert.holdem.profile import SpotProfile
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.support.arrays import Floats
from efg_normcert.support.files import PathLike
from efg_normcert.support.spreadsheets import write_csv


@dataclass(frozen=True, eq=False)
class CardReport:
    """Both players' equity and EV, and the frequencies of `oop`'s actions, after each next card.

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
    game: SpotGame, profile: SpotProfile, table: Table, deal: Node, dealt: tuple[int, ...]
) -> CardReport:
    """Report on the card that a node deals. `table` is that of the board before it."""
    payoffs, node, hands = game.payoffs, deal.children[0], table.hands
    board, street = np.array([*game.cards.board, *dealt]), game.cards.streets[deal.street + 1]
    reaches, meets = [table.reach(deal, each) for each in (0, 1)], disjoint(*hands).astype(float)
    first, stop = np.searchsorted(
        street.parents, game.cards.locate(dealt)[0] + np.arange(2)
    ).tolist()
    values = evaluator_for(game, profile).node_values(profile, [node], range(first, stop))
    units, leads = (
        [payoffs.chances(node.street, each) for each in (0, 1)],
        leads_by_card(board, hands, reaches),
    )
    cards, rows = np.setdiff1d(DECK, board)[::-1].tolist(), []
    for card in cards:
        stored, row = game.cards.locate((*dealt, card))[0], []
        live = [(HANDS[own] != card).all(axis=1) for own in hands]
        slots = [
            game.cards.slots_of(each, (*dealt, card), hands[each][live[each]]) for each in (0, 1)
        ]
        held = (reaches[0] * (meets @ (reaches[1] * live[1])))[live[0]]
        for each, starts in enumerate(own.starts for own in street.rows):
            earned = (
                values[stored - first][0][each][slots[each] - starts[stored]]
                / units[each][slots[each]]
            )
            row.append(reaches[each][live[each]] @ earned)
        if node.is_choice and len(slots[0]):
            run = slice(slots[0].min(), slots[0].max() + 1)
            weights = profile.block(payoffs, node, run)[:, slots[0] - run.start].astype(float)
            row += (normalised(weights, 1 / len(weights)) @ held).tolist()
        else:
            row += [held.sum()] * len(node.children) * (node.kind < DEAL)
        rows.append([held.sum(), leads[card], *row])
    pairs, *sums = np.array(rows).T
    lead, *means = (
        np.divide(own, pairs, out=np.full(len(pairs), np.nan), where=pairs > 0) for own in sums
    )
    sunk = game.pot / 2 + game.tree.amount(node.before)
    columns = {"oop equity": (1 + lead) / 2, "ip equity": (1 - lead) / 2}
    columns |= {f"{player} ev": own + sunk for player, own in zip(PLAYERS, means, strict=False)}
    columns |= {
        f"oop {child.action}": own for child, own in zip(node.children, means[2:], strict=False)
    }
    names = tuple(card_names([card]) for card in cards)
    return CardReport(names, pairs / (pairs.sum() or 1.0), columns)
