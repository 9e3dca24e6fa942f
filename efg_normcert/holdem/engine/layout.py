"""Lays out a game as the kernels' `Tables`: its boards and hands here, its betting in `batches`."""

from itertools import pairwise
from typing import Any

import numpy as np

from efg_normcert.holdem.engine.batches import Batches
from efg_normcert.holdem.kernels.tables import (
    BEYOND,
    CARD,
    CARD_COLUMNS,
    COLUMN,
    COUNT,
    HAND_FIELDS,
    HELD,
    LAST,
    MET,
    NEXT,
    START,
    STREET,
    STRENGTH,
    STRIDE,
    Tables,
)
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.streets import Cards, Row
from efg_normcert.simd.lanes import WIDE
from efg_normcert.simd.wide import QUAD
from efg_normcert.support.arrays import Ints, offsets

_BY_HAND = "held", "above", "weights", "chances", "met"
_AT_ONCE = 1 << 18  # pairs of a board and a hand


def tables_of(payoffs: HandPayoffs) -> Tables:
    streets, (widths, bounds) = payoffs.cards.streets, payoffs.cards.frame
    parts = 1 + bounds
    cards = _card_tables(payoffs, max(widths))
    tour, stages = _tour(cards["boards"], parts, len(streets) - 1)
    return Tables(
        **Batches(payoffs, widths).tables(), **cards, parts=parts, tour=tour, stages=stages
    )


def _tour(boards: Ints, parts: Ints, last_street: int) -> tuple[Ints, Ints]:
    tour, stages = list[int](), [0]

    def visit(board: int) -> None:
        tour.append(board)
        if boards[board, STREET] + 1 < last_street:
            for following in range(boards[board, NEXT], boards[board, LAST]):
                visit(following)
        tour.append(-board)

    for first, stop in pairwise(parts.tolist()):
        for board in range(first, stop if last_street > 1 else first):
            visit(board)
        stages.append(len(tour))
    return np.array(tour, np.int64), np.array(stages)


def _card_tables(payoffs: HandPayoffs, widest: int) -> dict[str, Any]:
    streets = payoffs.cards.streets
    firsts = offsets(np.array([len(street.boards) for street in streets]))
    boards = np.zeros((firsts[-1], MET + 2), np.int64)
    lists: dict[str, list[Any]] = {name: [] for name in _BY_HAND}
    (ours, theirs), rows = payoffs.weights, streets[0].rows
    are_alike = rows[0] is rows[1] and np.array_equal(ours, theirs)
    for index, street in enumerate(streets):
        table, count = boards[firsts[index] : firsts[index + 1]], len(street.boards)
        table[:, STREET] = index
        if index + 1 < len(streets):
            bounds = np.searchsorted(streets[index + 1].parents, np.arange(count + 1))
            table[:, NEXT], table[:, LAST] = firsts[index + 1] + np.array([bounds[:-1], bounds[1:]])
        for player, row in enumerate(street.rows):
            table[:, START + player] = row.starts[:-1]
            table[:, COUNT + player] = np.diff(row.starts)
            table[:, STRIDE + player] = len(row)
            if player and are_alike:
                table[:, [HELD + 1, MET + 1]] = table[:, [HELD, MET]]
                continue
            listed = row.slots.shape[1] + 1
            table[:, HELD + player] = sum(map(len, lists["held"])) + row.starts[:-1]
            table[:, MET + player] = sum(map(len, lists["met"])) + np.arange(count) * listed
            lists["weights"].append(np.append(payoffs.weights[player], 0.0)[row.hands])
            lists["chances"].append(payoffs.chances(index, player))
            step = max(1, _AT_ONCE // listed)
            for first in range(0, count, step):
                run = np.arange(first, min(first + step, count))
                held, above = _held(payoffs.cards, index, player, run, widest)
                lists["held"].append(held)
                lists["above"].append(above)
                lists["met"].append(_met(row, payoffs.cards.hands[player], run))
    found = {"boards": boards, "in_order": QUAD * np.arange(widest, dtype=np.uint16)}
    return found | {name: np.concatenate(lists.pop(name)) for name in _BY_HAND}


def _held(cards: Cards, index: int, player: int, run: Ints, widest: int) -> tuple[Any, Any]:
    """Return the entries of `held` and of `above` for a run of one street's boards."""
    street = cards.streets[index]
    row, other = street.rows[player], street.rows[1 - player]
    slots = slice(row.starts[run[0]], row.starts[run[-1] + 1])
    boards = np.repeat(run, row.starts[run + 1] - row.starts[run])
    places = row.hands[slots]
    hands = cards.hands[player][places]

    twin = cards.places[1 - player, hands]
    same = other.slots[boards, twin] - other.starts[boards]
    column = np.where((twin >= 0) & (places >= 0), same, widest)  # which stays zero
    strength = np.where(places >= 0, row.strengths[boards, places].astype(np.uint16), BEYOND - 1)
    before = cards.streets[index - 1].rows[player].starts[street.parents[boards]] if index else 0
    above = np.where(places >= 0, row.above[slots] - before, widest)  # the padding gets no reach
    return _hand_fields(column, hands, strength), QUAD * above.astype(np.uint16)


def _met(row: Row, hands: Ints, run: Ints) -> Any:
    """Return the entries of `met` for a run of boards."""
    strength = np.where(row.slots[run] >= 0, row.strengths[run].astype(np.uint16), BEYOND)
    order = np.argsort(strength, axis=1, kind="stable")
    column = np.take_along_axis(row.slots[run], order, axis=1) - row.starts[run, None]
    listed = np.full((len(run), len(hands) + 1, HAND_FIELDS), BEYOND, np.uint16)
    listed[:, :-1] = _hand_fields(column, hands[order], np.take_along_axis(strength, order, axis=1))
    return listed.reshape(-1, HAND_FIELDS)


def _hand_fields(columns: Ints, hands: Ints, strengths: Any) -> Any:
    fields = np.empty((*hands.shape, HAND_FIELDS), np.uint16)
    fields[..., COLUMN], fields[..., STRENGTH] = WIDE * columns, strengths
    fields[..., CARD:STRENGTH] = CARD_COLUMNS.take(hands, axis=0)
    return fields
