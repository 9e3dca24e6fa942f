"""Locks on a spot: after this line of play, these hands do that."""

import os
from collections.abc import Iterable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.holdem.cards import HANDS, RENAMINGS, symmetries_of
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.payoffs import FREE
from efg_normcert.holdem.policy.lines import ANY_CARD, Line
from efg_normcert.holdem.policy.lock_entries import SHAPE, Entry, entries_of_csv, entries_of_table
from efg_normcert.holdem.policy.reading import is_spot_policy, read_spot_policy
from efg_normcert.holdem.sources.files import parse_toml
from efg_normcert.holdem.tree import Node
from efg_normcert.policy.policy import UNIFORM
from efg_normcert.support.arrays import Floats, Ints, ranges
from efg_normcert.support.errors import InputError, quoted, within
from efg_normcert.support.files import parse_json, read_text


def locked_spot(game: HoldemGame, source: Any) -> HoldemGame:
    """Lock a spot by some entries, or by a list of one player's whole policy and None."""
    if (
        isinstance(source, list | tuple)
        and sum(each is None for each in source) == 1 == len(source) - 1
    ):
        return _locked_to_policy(game, source)
    if is_spot_policy(source):
        raise InputError(f"a whole policy would lock both players; {SHAPE}")
    if not isinstance(source, str | os.PathLike):
        return _locked_by(game, entries_of_table(game, source))
    path = Path(source)
    text, suffix = read_text(path), path.suffix.lower()
    is_csv = suffix in (".csv", ".tsv", ".txt") and not text.lstrip().startswith("{")
    content = None if is_csv or suffix == ".toml" else parse_json(path, text)
    with within(path):
        content = parse_toml(text) if suffix == ".toml" else content
        entries = entries_of_csv(game, text) if is_csv else entries_of_table(game, content)
        return _locked_by(game, entries)


def _locked_to_policy(game: HoldemGame, sources: Sequence[Any]) -> HoldemGame:
    player = int(sources[0] is None)
    policy = read_spot_policy(game, [UNIFORM if each is None else each for each in sources])
    payoffs, tables = policy.game.payoffs, {}
    for node in payoffs.choices[player]:
        weights = policy.verified().block(payoffs, node).astype(float)
        largest, held = (
            weights.max(axis=0),
            policy.game.cards.streets[node.street].rows[player].hands,
        )
        weights = np.divide(weights, largest, out=np.ones_like(weights), where=largest > 0)
        tables[node] = np.where(held >= 0, weights, FREE).astype(np.float32)
    return policy.game.with_locks(tables)


def _locked_by(game: HoldemGame, entries: Iterable[Entry]) -> HoldemGame:
    by_line: dict[Line, list[Entry]] = {}
    for entry in dict.fromkeys(entries):
        by_line.setdefault(entry.line, []).append(entry)
    by_node: dict[Node, list[_LineLock]] = {}
    symmetries = game.cards.symmetries.copy()
    for line in sorted(by_line, key=lambda line: -line.dealt.count(ANY_CARD)):
        lock, earlier = _LineLock(by_line[line]), by_node.setdefault(line.node, [])
        for other in takewhile(lambda other: ANY_CARD in other.line.dealt, earlier):
            lock.require_fit(other)
        earlier.append(lock)
        for card in set(line.dealt) - {ANY_CARD}:
            symmetries &= RENAMINGS[:, card] == card
        if symmetries[1:].any():
            symmetries &= symmetries_of([], lock.shares())
    game = game.keeping(symmetries)
    choices = (node for node in by_node if node.is_choice)
    game = game.with_locks({node: _table(game, node, by_node[node]) for node in choices})
    if not game.locked:
        raise InputError("the lock fixes no choice; name a decision with more than one action")
    return game


class _LineLock:
    """The entries of one line of play, with the narrowest one for each hand."""

    def __init__(self, entries: list[Entry]) -> None:
        self.line = entries[0].line
        self._entries = sorted(entries, key=lambda e: (-e.held.bit_count(), -e.named.bit_count()))
        self._owners: Ints = np.full(len(HANDS), -1, np.int32)
        for place, entry in enumerate(self._entries):
            hands = entry.hands
            for wider in set(self._owners[hands].tolist()) - {-1}:
                _require_exception(entry, self._entries[wider])
            self._owners[hands] = place

    def require_fit(self, other: "_LineLock") -> None:
        """Refuse a clash with the same line under other cards, of which some are `any`."""
        cards = zip(self.line.dealt, other.line.dealt, strict=True)
        if all(own == theirs or ANY_CARD in (own, theirs) for own, theirs in cards):
            both = (self._owners >= 0) & (other._owners >= 0)
            pairs = zip(self._owners[both].tolist(), other._owners[both].tolist(), strict=True)
            for own, theirs in set(pairs):
                _require_exception(self._entries[own], other._entries[theirs])

    def shares(self) -> Floats:
        """Return `[actions, HANDS]` of probabilities, or of `FREE`."""
        free = (FREE,) * len(self.line.node.children)
        return np.array([*(entry.shares for entry in self._entries), free]).T[:, self._owners]


def _require_exception(entry: Entry, wider: Entry) -> None:
    if entry.shares != wider.shares and not entry.is_exception_to(wider):
        raise InputError(
            f"the lock gives some hands two strategies after {quoted(entry.line)}; name each "
            "hand once"
        )


def _table(game: HoldemGame, node: Node, locks: list[_LineLock]) -> Any:
    """Lay the locks of a node over each other, in the order given."""
    street = game.cards.streets[node.street]
    row, later_cards = street.rows[node.kind], street.boards[:, len(game.cards.board) :]
    table = np.full((len(node.children), len(row)), FREE, np.float32)
    for lock in locks:
        dealt = np.array(lock.line.dealt, np.int64)
        boards = np.flatnonzero(((later_cards == dealt) | (dealt == ANY_CARD)).all(axis=1))
        slots = ranges(row.starts[boards], row.starts[boards + 1] - row.starts[boards])
        slots = slots[row.hands[slots] >= 0]
        shares = lock.shares()[:, game.cards.hands[node.kind][row.hands[slots]]]
        table[:, slots] = np.where(shares == FREE, table[:, slots], shares)
    return table
