"""Locks on a spot: after this line of play, these hands do that."""

import os
from collections.abc import Iterable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.cards import HANDS, RENAMINGS, symmetries_of
from efg_normcert.holdem.classes import classes_of
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.lock_tables import FREE
from efg_normcert.holdem.policy.lines import ANY_CARD, Line
from efg_normcert.holdem.policy.lock_entries import SHAPE, Entry, entries_of_csv, entries_of_table
from efg_normcert.holdem.policy.reading import is_spot_policy, read_spot_policy
from efg_normcert.holdem.sources.files import parse_toml
from efg_normcert.holdem.tree import Node
from efg_normcert.policy.policy import UNIFORM
from efg_normcert.support.arrays import Ints
from efg_normcert.support.errors import InputError, quoted, within
from efg_normcert.support.files import parse_json, read_text


class LockFile(NamedTuple):
    """A lock's file that has been read, so that it can go to another machine."""

    path: Path
    text: str

    @classmethod
    def of(cls, source: Any) -> "LockFile":
        if is_spot_policy(source):
            raise InputError(f"a whole policy would lock both players; {SHAPE}")
        return cls(Path(source), read_text(Path(source)))


def locked_spot(game: HoldemGame, source: Any) -> HoldemGame:
    """Lock a spot by some entries, or by a list of one player's whole policy and None."""
    if (
        isinstance(source, list | tuple)
        and sum(each is None for each in source) == 1 == len(source) - 1
    ):
        return _locked_to_policy(game, source)
    if isinstance(source, str | os.PathLike) or is_spot_policy(source):
        source = LockFile.of(source)
    if not isinstance(source, LockFile):
        return _locked_by(game, entries_of_table(game, source))
    path, text = source
    suffix = path.suffix.lower()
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


def _locked_by(game: HoldemGame, entries: Iterable[tuple[Node, Entry]]) -> HoldemGame:
    listed: dict[Node, dict[Entry, None]] = {}
    for node, entry in entries:
        listed.setdefault(node, {})[entry] = None
    # Nodes of which a lock says the same share one table.
    alike: dict[tuple[Any, ...], list[Node]] = {}
    for node, own in listed.items():
        ranked = tuple(sorted(own, key=lambda entry: entry.width))
        alike.setdefault((ranked, node.street, node.kind), []).append(node)
    symmetries = game.cards.symmetries.copy()
    for ranked, *_ in alike:
        symmetries &= _symmetries_of(ranked) if symmetries[1:].any() else True
    game, tables = game.keeping(symmetries), dict[Node, Any]()
    classes = cache(partial(_classes_on, game))
    for (ranked, *_), nodes in alike.items():
        if nodes[0].is_choice:
            tables |= dict.fromkeys(nodes, _table(game, nodes[0], ranked, classes))
    game = game.with_locks(tables)
    if not game.locked:
        raise InputError(
            "the lock fixes no choice; name a decision with more than one action, and hands that "
            "can be there"
        )
    return game


def _symmetries_of(ranked: Sequence[Entry]) -> Any:
    """Say which renamings of the suits leave a node's entries alone. All leave a class alone."""
    kept, by_line = np.ones(len(RENAMINGS), bool), dict[Any, Any]()
    has_classes = any(entry.hand_class for entry in ranked)
    for entry in reversed(ranked):
        for card in set(entry.dealt) - {ANY_CARD}:
            kept &= RENAMINGS[:, card] == card
        if not entry.hand_class:
            if (line := (entry.scope, entry.dealt)) not in by_line:
                by_line[line] = np.full((len(HANDS), len(entry.shares) + 1), FREE)
            by_line[line][entry.hands] = *entry.shares, has_classes and entry.is_default
    for shares in by_line.values():
        kept &= symmetries_of([], shares.T) if kept[1:].any() else True
    return kept


def _classes_on(game: HoldemGame, street: int, player: int) -> Ints:
    cards = game.cards
    return classes_of(cards.streets[street].boards, cards.hands[player], street < len(cards.deals))


def _table(game: HoldemGame, node: Node, ranked: Sequence[Entry], classes: Any) -> Any:
    """Give each slot the narrowest entry that names it. That must be an exception to all others."""
    street, hands = game.cards.streets[node.street], game.cards.hands[node.kind]
    row, later_cards = street.rows[node.kind], street.boards[:, len(game.cards.board) :]

    @cache
    def boards_of(dealt: tuple[int, ...]) -> Ints:
        cards = np.array(dealt, np.int64)
        return np.flatnonzero(((later_cards == cards) | (cards == ANY_CARD)).all(axis=1))

    def slots_of(entry: Entry) -> Ints:
        places = np.ix_(boards_of(entry.dealt), np.flatnonzero(entry.hands[hands]))
        slots = row.slots[places]
        if entry.hand_class:
            slots = slots[entry.hand_class.holds(classes(node.street, node.kind)[places])]
        return np.asarray(slots[slots >= 0])

    owners = np.full(len(row), -1, np.int32)
    for place, entry in enumerate(ranked):
        slots = slots_of(entry)
        for owner in np.flatnonzero(np.bincount(owners[slots] + 1)[1:]).tolist():
            if not (first := ranked[owner]).may_override(entry):
                raise _clash(Line(node, first.dealt), first, entry)
        owners[slots[owners[slots] < 0]] = place
    free = (FREE,) * len(node.children)
    return np.array([*(entry.shares for entry in ranked), free], np.float32).T.take(owners, axis=1)


def _clash(line: Line, first: Entry, second: Entry) -> InputError:
    remedy = "name each hand once"
    if first.hand_class and second.hand_class:
        both = f"{first.hand_class.text} with {second.hand_class.text}"
        remedy = (
            f"add an entry for {quoted(both)}" if first.sides(second) == (True,) * 2 else remedy
        )
    return InputError(f"the lock gives some hands two strategies after {quoted(line)}; {remedy}")
