"""Locks on a spot: after this line of play, these hands do that."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.games.holdem.betting import PLAYERS, Node
from efg_normcert.games.holdem.cards import HANDS, RENAMINGS
from efg_normcert.games.holdem.game import SpotGame, symmetries_of
from efg_normcert.games.payoffs.hands import FREE
from efg_normcert.policy.holdem.lines import ANY_CARD, Line, action_of, line_of
from efg_normcert.policy.holdem.reading import is_spot_policy, read_spot_policy
from efg_normcert.policy.policy import UNIFORM
from efg_normcert.policy.rows import row_of
from efg_normcert.sources.holdem.files import parse_toml
from efg_normcert.sources.holdem.ranges import range_of
from efg_normcert.support.arrays import Bools
from efg_normcert.support.errors import InputError, quoted, within
from efg_normcert.support.files import parse_json, read_text

_SHAPE = 'give {"check, bet 60": "call"}, or {"check": {"AA, KK": {"check": 0.3, "bet 60": 0.7}}}'


@dataclass(frozen=True)
class _Rule:
    line: Line
    hands: Bools  # over `HANDS`
    shares: list[float]

    def is_within(self, other: "_Rule") -> bool:
        cards = zip(self.line.dealt, other.line.dealt, strict=True)
        return all(b in (a, ANY_CARD) for a, b in cards) and bool(other.hands[self.hands].all())

    def contradicts(self, other: "_Rule") -> bool:
        """A rule within a wider one is an exception to it."""
        if self.line.node is not other.line.node or self.shares == other.shares:
            return False
        cards = zip(self.line.dealt, other.line.dealt, strict=True)
        meet = all(a == b or ANY_CARD in (a, b) for a, b in cards)
        overlap = meet and bool((self.hands & other.hands).any())
        return overlap and self.is_within(other) == other.is_within(self)


def locked_spot(game: SpotGame, source: Any) -> SpotGame:
    """`source` has rules, or is a list with a whole policy for one player and None."""
    if (
        isinstance(source, list | tuple)
        and sum(each is None for each in source) == 1 == len(source) - 1
    ):
        return _locked_to_policy(game, source)
    if is_spot_policy(source):
        raise InputError(f"a whole policy would lock both players; {_SHAPE}")
    if not isinstance(source, str | os.PathLike):
        return _locked_by_rules(game, source)
    path = Path(source)
    text, suffix = read_text(path), path.suffix.lower()
    content = None if suffix in (".toml", ".csv") else parse_json(path, text)
    with within(path):
        return _locked_by_rules(game, parse_toml(text) if suffix == ".toml" else content)


def _locked_to_policy(game: SpotGame, sources: Sequence[Any]) -> SpotGame:
    player = int(sources[0] is None)
    policy = read_spot_policy(game, [UNIFORM if each is None else each for each in sources])
    payoffs, tables = policy.game.payoffs, {}
    for node in payoffs.choices[player]:
        weights = payoffs.block(node, policy.probabilities[player]).astype(float)
        largest, held = (
            weights.max(axis=0),
            policy.game.cards.streets[node.street].rows[player].hands,
        )
        weights = np.divide(weights, largest, out=np.ones_like(weights), where=largest > 0)
        tables[node] = np.where(held >= 0, weights, FREE).astype(np.float32)
    return policy.game.with_locks(tables)


def _locked_by_rules(game: SpotGame, content: Any) -> SpotGame:
    if not isinstance(content, Mapping) or not content:
        raise InputError(f"a spot's lock is a table of lines of play, in JSON or TOML; {_SHAPE}")
    rules = [rule for line, given in content.items() for rule in _rules(game, line, given)]
    for first, second in combinations(rules, 2):
        if first.contradicts(second):
            raise InputError(
                f"the lock gives some hands two strategies after {quoted(first.line)}; name each "
                "hand once"
            )
    symmetries = symmetries_of([], np.array([rule.hands for rule in rules]))
    for card in {card for rule in rules for card in rule.line.dealt} - {ANY_CARD}:
        symmetries &= RENAMINGS[:, card] == card
    game = game.keeping(symmetries)

    tables: dict[Node, Any] = {}
    for rule in sorted(rules, key=lambda r: (-r.line.dealt.count(ANY_CARD), -r.hands.sum())):
        node, street = rule.line.node, game.cards.streets[rule.line.node.street]
        if not node.is_choice:
            continue
        row, dealt = street.rows[node.kind], np.array(rule.line.dealt, np.int64)
        boards = ((street.boards[:, len(game.cards.board) :] == dealt) | (dealt == ANY_CARD)).all(1)
        hands = rule.hands[game.cards.hands[node.kind][row.hands]] & (row.hands >= 0)
        if node not in tables:
            tables[node] = np.full((len(node.children), len(row)), FREE, np.float32)
        tables[node][:, boards[row.boards] & hands] = np.array(rule.shares)[:, None]
    game = game.with_locks(tables)
    if not game.locked:
        raise InputError("the lock fixes no choice; name a decision with more than one action")
    return game


def _rules(game: SpotGame, written: Any, given: Any) -> Iterator[_Rule]:
    line = line_of(game, written, any_card=True)
    player, held = line.node.kind, game.cards.places[line.node.kind] >= 0
    held = held & ~np.isin(HANDS, line.dealt).any(axis=1)
    if not isinstance(given, Mapping) or not any(
        isinstance(v, str | Mapping) for v in given.values()
    ):
        yield _Rule(line, held, _shares(game, line, given))
        return
    for hands, play in given.items():
        weights = range_of(hands, f"the lock after {quoted(line)}")
        if not weights[held].any() or not np.isin(weights, (0, 1)).all():
            raise InputError(
                f"the lock after {quoted(line)} names {quoted(hands)}; name hands that "
                f"{PLAYERS[player]} can hold, without weights"
            )
        yield _Rule(line, held & (weights > 0), _shares(game, line, play))


def _shares(game: SpotGame, line: Line, play: Any) -> list[float]:
    play = play if isinstance(play, Mapping) else {str(play): 1}
    by_place = {action_of(game, line, action): share for action, share in play.items()}
    names = [child.action for child in line.node.children]
    try:
        if len(by_place) < len(play):
            raise InputError("an action is given twice; name each once")
        return row_of(
            {names[place]: p for place, p in by_place.items()}, [-1] * len(names), names, False
        )
    except InputError as error:
        raise InputError(f"the lock after {quoted(line)}: {error}") from None
