"""The parameters of a `universal_poker` game that the hold'em engine covers."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pyspiel

from efg_normcert.holdem.cards import HOLDING_OF, RANKS, SUITS, sets_of
from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.registry import POKER
from efg_normcert.support.arrays import Ints
from efg_normcert.support.errors import InputError, quoted

MOST_ROUNDS, _MOST_ON_BOARD = 4, 7
_STREETS = ("preflop", "flop", "turn", "river", "last street")
_MOST_CHIPS = 2**31 - 1  # which is also every stack in a limit game


class NotCoveredError(InputError):
    """The public tree cannot stand for this game. The text is the reason alone."""


@dataclass(frozen=True)
class Rules:
    """The cards and the chips of a game. Its betting is left to OpenSpiel."""

    spec: str  # the game's string
    deck: tuple[int, ...]  # a card's place here is its action in OpenSpiel
    hole_cards: int
    board: tuple[int, ...]  # at the start
    shown: tuple[int, ...]  # how many cards the board has in each round
    blinds: tuple[int, int]
    stacks: tuple[int, int]
    is_limit: bool

    @classmethod
    def of(cls, spec: str) -> "Rules":
        """Read a game string without loading it, since bad parameters can crash OpenSpiel."""
        with quiet_openspiel("read the game string"):
            given = _defaults() | pyspiel.game_parameters_from_string(spec)
        _require_covered(given)
        rounds = _count(given, "numRounds", 1, MOST_ROUNDS)
        suits, ranks = _count(given, "numSuits", 1, 4), _count(given, "numRanks", 1, 13)
        deck = tuple(4 * rank + suit for rank in range(ranks) for suit in range(suits))
        is_limit = given["betting"] == "limit"
        first, second = _numbers(given, "blind", 2)
        own, other = (_MOST_CHIPS,) * 2 if is_limit else _numbers(given, "stack", 2)
        shown = tuple(accumulate(_numbers(given, "numBoardCards", rounds)))
        hole_cards, board = _count(given, "numHoleCards", 1, 2), _board(given["boardCards"], deck)
        rules = cls(spec, deck, hole_cards, board, shown, (first, second), (own, other), is_limit)
        rules._require_playable()
        return rules

    def _require_playable(self) -> None:
        if not len(self.board) <= self.shown[-1] <= _MOST_ON_BOARD:
            raise NotCoveredError(
                f"its board must end with {len(self.board)} to {_MOST_ON_BOARD} cards"
            )
        if 2 * self.hole_cards + self.shown[-1] > len(self.deck):
            raise NotCoveredError("its deck has too few cards for the deal")
        if not self.big_blind:
            raise NotCoveredError("it has no blind and no ante")
        behind = [stack - blind for stack, blind in zip(self.stacks, self.blinds, strict=True)]
        if min(behind) < 0 or not max(behind):
            raise NotCoveredError("its blinds leave no chips to bet")

    @property
    def big_blind(self) -> int:
        return max(self.blinds)

    @cached_property
    def deals(self) -> tuple[int, ...]:
        """How many cards come before each street but the first."""
        sizes = sorted({len(self.board), *(max(each, len(self.board)) for each in self.shown)})
        return tuple(after - before for before, after in pairwise(sizes))

    @property
    def street_names(self) -> tuple[str, ...]:
        return _STREETS[len({each for each in self.shown if 0 < each <= len(self.board)}) :]

    @cached_property
    def left(self) -> tuple[int, ...]:
        """The cards that can be dealt."""
        return tuple(card for card in self.deck if card not in self.board)

    @cached_property
    def hands(self) -> Ints:
        """All hands, as rows of `HOLDINGS` in rising order."""
        cards = sets_of(self.left, self.hole_cards)
        return np.sort(HOLDING_OF[cards[:, 0], cards[:, -1]])

    @cached_property
    def actions(self) -> Ints:
        """For each of the 52 cards, the action that deals it, or -1."""
        actions = np.full(52, -1)
        actions[list(self.deck)] = np.arange(len(self.deck))
        return actions


@cache
def _defaults() -> dict[str, Any]:
    kind = next(each for each in pyspiel.registered_games() if each.short_name == POKER)
    return dict(kind.parameter_specification)


def _require_covered(given: dict[str, Any]) -> None:
    if given["numPlayers"] != 2:
        raise NotCoveredError("it does not have two players")
    if given["potSize"]:
        raise NotCoveredError("it has a potSize, which OpenSpiel pays out inconsistently")
    if given["handReaches"]:
        raise NotCoveredError("it has handReaches, which a spot's ranges stand for")
    if given["betting"] == "limit" and given["bettingAbstraction"] in ("fullgame", "fchpa"):
        raise NotCoveredError(f"it has limit betting with {given['bettingAbstraction']}")


def _count(given: dict[str, Any], name: str, least: int, most: int) -> int:
    if given[name] not in range(least, most + 1):
        raise NotCoveredError(f"its {name} is not from {least} to {most}")
    return int(given[name])


def _numbers(given: dict[str, Any], name: str, count: int) -> list[int]:
    """Read a list of numbers. As in OpenSpiel, those that are missing are 0."""
    words = str(given[name]).split()
    if not all(re.fullmatch("[0-9]{1,10}", word) and int(word) <= _MOST_CHIPS for word in words):
        raise NotCoveredError(f"its {name}, {quoted(given[name], 40)}, is no list of whole numbers")
    return [*map(int, words), *[0] * count][:count]


def _board(written: Any, deck: tuple[int, ...]) -> tuple[int, ...]:
    names = re.findall(f"[{RANKS}][{SUITS}]", str(written))
    cards = {4 * RANKS.index(rank) + SUITS.index(suit) for rank, suit in names} & set(deck)
    if 2 * len(cards) != len(str(written)):
        raise NotCoveredError(f"its boardCards, {quoted(written, 40)}, are not cards of its deck")
    return tuple(sorted(cards, reverse=True))
