"""A hold'em policy as records, one for each decision on each real board."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from efg_normcert.holdem.cards import possible, sets_of
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.policy.cursor import Reader
from efg_normcert.holdem.policy.decision import Decision
from efg_normcert.holdem.policy.lines import Line, line_of
from efg_normcert.holdem.policy.policy import SpotPolicy
from efg_normcert.holdem.tree import DEAL
from efg_normcert.policy.contents import Contents, Record, Wanted, rounded
from efg_normcert.support.errors import InputError, quoted

_COLUMNS = (
    *("line", "board", "player", "frequency", "hand", "classes", "weight", "equity", "ev"),
    *("action", "probability", "action_ev"),
)
# The usual bytes of each. Those of a row are without its line.
_NUMBER, _HAND, _DECISION, _ROW = 8.0, 24.0, 400.0, 95.0


def contents_of(policy: SpotPolicy, wanted: Wanted) -> Contents:
    game, names = policy.game, policy.game.street_names
    start = line_of(game, wanted.line or "")
    left = names[start.node.street :]
    for name in (name for name in wanted.streets or () if name not in left):
        raise InputError(
            f"there is no street {quoted(name, 60)} here; choose from {', '.join(left)}"
        )
    streets = set(map(names.index, wanted.streets or left))
    reader = Reader(game, policy.verified(), policy.chip_target)
    records = map(_record, _decisions(reader, start, streets, wanted.min_frequency))
    return Contents(records, _COLUMNS, _rows, *_size(game, start, streets))


def _decisions(
    reader: Reader, start: Line, streets: Collection[int], least: float
) -> Iterator[Decision]:
    """Go through one street's decisions on one board, and then through those after each deal."""
    cards, dealt = reader.game.cards, start.dealt
    board = np.array([[*cards.board, *dealt]], np.int64)
    if not all(possible(board, own).any() for own in cards.hands):
        return
    nodes = [start.node]
    for node in (node for node in nodes if node.kind < DEAL):
        if least and reader.table(Line(node, dealt)).frequency(node) < least:
            continue
        if node.street in streets:
            yield reader.table(Line(node, dealt)).decision(node, node.kind)
        nodes += node.children
    left = tuple(np.setdiff1d(cards.deck, board).tolist())
    for deal in (node for node in nodes if node.kind == DEAL and node.street < max(streets)):
        for more in sets_of(left, deal.cards)[::-1, ::-1].tolist():
            yield from _decisions(reader, Line(deal.children[0], (*dealt, *more)), streets, least)


def _record(decision: Decision) -> Record:
    facts = "line", "board", "player", "pot"
    return {
        **{name: getattr(decision, name) for name in facts},
        "frequency": float(f"{decision.frequency:.6g}"),
        **{name: getattr(decision, name) for name in ("warning", "actions", "hands", "classes")},
        **{
            name: rounded(getattr(decision, name))
            for name in ("weights", "equity", "ev", "strategy", "action_evs")
        },
    }


def _rows(record: Record) -> Iterator[tuple[Any, ...]]:
    shared = tuple(record[name] for name in _COLUMNS[:4])
    by_hand = "hands", "classes", "strategy", "action_evs", "weights", "equity", "ev"
    for hand, classes, shares, evs, *figures in zip(*map(record.__getitem__, by_hand), strict=True):
        start = (*shared, hand, ", ".join(classes), *figures)
        for action in zip(record["actions"], shares, evs, strict=True):
            yield start + action


def _size(game: HoldemGame, start: Line, streets: Collection[int]) -> tuple[int, dict[str, float]]:
    cards, nodes, decisions = game.cards, [start.node], 0
    sizes = {".json": 0.0, ".csv": 0.0}
    unseen = [len(cards.deck) - len(cards.board) - dealt for dealt in cards.dealt_by]
    ways = list(map(math.comb, unseen, cards.deals))
    for node in nodes:
        nodes += node.children
        if node.kind < DEAL and node.street in streets:
            boards = math.prod(ways[start.node.street : node.street])
            live = (unseen[node.street] / unseen[0]) ** cards.hole_cards
            hands, actions = boards * live * len(cards.hands[node.kind]), len(node.children)
            decisions += boards
            sizes[".json"] += boards * _DECISION + hands * (_HAND + _NUMBER * (3 + 2 * actions))
            sizes[".csv"] += hands * actions * (_ROW + 7 * node.depth)
    return decisions, sizes
