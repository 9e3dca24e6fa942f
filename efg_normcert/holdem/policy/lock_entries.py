"""The entries of a spot's lock, from a table of lines or from a decision's CSV file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from efg_normcert.holdem.betting import PLAYERS
from efg_normcert.holdem.cards import HANDS, possible
from efg_normcert.holdem.classes import NAMES
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.lock_tables import FREE
from efg_normcert.holdem.policy.lines import ANY_CARD, Line, action_of, actions_in, lines_of
from efg_normcert.holdem.sources.class_names import HandClass
from efg_normcert.holdem.sources.notation import plain
from efg_normcert.holdem.sources.ranges import hands_and_classes
from efg_normcert.holdem.tree import Node
from efg_normcert.policy.records import probability_in, records
from efg_normcert.policy.rows import row_of
from efg_normcert.sources.tables.numbers import is_number
from efg_normcert.support.arrays import Bools
from efg_normcert.support.errors import InputError, quoted, spelled

SHAPE = 'give {"check, bet 60": "call"}, or {"check": {"AA, KK": {"check": 0.3, "bet 60": 0.7}}}'
_OTHERS = re.compile(r"\*|any|all|default|else|(the |all )?(others?|other hands|rest)")
_ACTION_COLUMN = re.compile(r"check|call|fold|(bet|raise|all_in)(_\d+){0,2}")
_LIMIT = re.compile(r"(never|not|no|only)\b[ :]*(.*)")
_EVERY_HAND = np.ones(len(HANDS), bool)


@dataclass(frozen=True)
class Entry:
    """The strategy of some hands at a decision. Sets of `HANDS` are bit masks."""

    scope: frozenset[Node]  # all decisions that its line stands for
    dealt: tuple[int, ...]
    named: int
    held: int  # those of `named` that the player can have there
    shares: tuple[float, ...]  # as in a lock's table
    hand_class: HandClass | None = None  # which narrows the hands down on each board
    is_default: bool = False  # whether it is for the hands that no other entry names

    @property
    def hands(self) -> Bools:
        """Whether each of `HANDS` is held and named."""
        packed = np.frombuffer(self.held.to_bytes(-(-len(HANDS) // 8)), np.uint8)
        return np.unpackbits(packed, count=len(HANDS)).view(bool)

    @property
    def width(self) -> tuple[int, ...]:
        """A key that sorts each exception before the entries that it overrides."""
        sets = self.hand_class.sets if self.hand_class else ()
        line = len(self.scope), self.dealt.count(ANY_CARD)
        # Each set of classes narrows a class down, and the more so the fewer it has.
        narrowed = sum(each.bit_count() - len(NAMES) for each in sets)
        kind = 2 if self.is_default else bool(sets)
        return *line, kind, narrowed, self.held.bit_count(), self.named.bit_count()

    def sides(self, other: "Entry") -> tuple[bool, bool]:
        """Say whether its line is within the other's, and whether the other's is within its own."""

        def is_within(own: Entry, theirs: Entry) -> bool:
            cards = zip(own.dealt, theirs.dealt, strict=True)
            return (
                all(wide in (card, ANY_CARD) for card, wide in cards) and own.scope <= theirs.scope
            )

        return is_within(self, other), is_within(other, self)

    def may_override(self, other: "Entry") -> bool:
        """Say whether it agrees with the other, or is an exception to it."""
        is_within, is_around = self.sides(other)
        if self.shares == other.shares or not is_within:
            return self.shares == other.shares
        if self.hand_class and other.hand_class and is_around:
            own, theirs = self.hand_class, other.hand_class
            return own.is_within(theirs) and not theirs.is_within(own)
        if self.hand_class or other.hand_class:  # a named hand is an exception to any class
            return not (is_around and self.is_default)
        names_fewer = self.named != other.named and not self.named & ~other.named
        is_narrower = not is_around or self.held != other.held or names_fewer
        return is_narrower and not self.held & ~other.held


def entries_of_table(game: HoldemGame, content: Any) -> Iterator[tuple[Node, Entry]]:
    """Read `{line: play}`, where each play may also be `{hands: play}`."""
    if not isinstance(content, Mapping) or not content:
        raise InputError(f"a spot's lock is a table of lines of play, in JSON or TOML; {SHAPE}")
    for written, given in content.items():
        reader = _LineReader(game, written)
        if not isinstance(given, Mapping) or not any(map(_is_play, given.values())):
            yield from reader.entries(_EVERY_HAND, given, is_default=True)
            continue
        left, defaults = _EVERY_HAND.copy(), []
        for hands, play in given.items():
            if _OTHERS.fullmatch(plain(spelled(hands))):
                defaults.append(play)
                continue
            named, classes = reader.hands(hands)
            left &= ~named
            yield from reader.all_entries(named, classes, play)
        for play in defaults:
            yield from reader.entries(left, play, is_default=True)


def entries_of_csv(game: HoldemGame, text: str) -> Iterator[tuple[Node, Entry]]:
    """Read what `Decision.to_csv` writes. A row without probabilities leaves its hand free."""
    rows = records(text, "hand", lambda names: {"line", "hand"} <= names)
    if rows is None:
        raise InputError(
            "no row names the columns line and hand; start from the file that evaluate --csv writes"
        )
    reader_of = cache(partial(_LineReader, game))
    for number, cells in rows:
        try:
            reader = reader_of(cells["line"])
            actions = [name for name in cells if _ACTION_COLUMN.fullmatch(name)]
            if not actions or plain(cells["player"]) not in ("", reader.player):
                raise InputError(
                    f"{reader.player} acts after {reader.name}; give that player's hands, with a "
                    "column for each action"
                )
            given = (name for name in actions if cells[name].strip())
            if play := {_action_name(name): probability_in(cells[name]) for name in given}:
                yield from reader.all_entries(*reader.hands(cells["hand"]), play)
        except InputError as error:
            raise InputError(f"row {number}: {error.text}") from None


def _action_name(column: str) -> str:
    """Undo what reading a header does to a name such as `bet 1.82`."""
    return re.sub(r"(?<=\d)_", ".", column).replace("_", " ")


def _is_play(value: Any) -> bool:
    """Tell an action or a mix of actions from a probability, which may be a text like `40%`."""
    return isinstance(value, Mapping) or (isinstance(value, str) and not is_number(value))


def _mask(hands: Bools) -> int:
    return int.from_bytes(np.packbits(hands).tobytes())


class _LineReader:
    """Reads the hands and the actions that a lock names after one line of play."""

    def __init__(self, game: HoldemGame, written: Any) -> None:
        self._game, self._lines = game, lines_of(game, written)
        line, self._scope = self._lines[0], frozenset(each.node for each in self._lines)
        self.player = PLAYERS[line.node.kind]
        self.name = quoted(written if self._lines[1:] else line)
        dealt = np.array([[card for card in line.dealt if card != ANY_CARD]], np.int64)
        unblocked = possible(dealt, np.arange(len(HANDS)))[0]
        self._held = unblocked & (game.cards.places[line.node.kind, : len(HANDS)] >= 0)
        self._place_of = cache(partial(action_of, game))

    def hands(self, written: Any) -> tuple[Bools, list[HandClass]]:
        cards = len(self._game.cards.board) + len(self._lines[0].dealt)
        weights, classes = hands_and_classes(written, f"the lock after {self.name}", cards)
        if not (classes or weights[self._held].any()) or ((weights != 0) & (weights != 1)).any():
            raise InputError(
                f"the lock after {self.name} names {quoted(written)}; name hands that "
                f"{self.player} can hold, without weights"
            )
        return weights > 0, classes

    def all_entries(
        self, named: Bools, classes: list[HandClass], play: Any
    ) -> Iterator[tuple[Node, Entry]]:
        yield from self.entries(named, play) if named.any() else ()
        for each in classes:
            yield from self.entries(_EVERY_HAND, play, hand_class=each)

    def entries(self, named: Bools, play: Any, **more: Any) -> Iterator[tuple[Node, Entry]]:
        masks = _mask(named), _mask(named & self._held)
        limit = _LIMIT.fullmatch(plain(play)) if isinstance(play, str) else None
        if limit:
            rows = self._limited(limit[2], is_only=limit[1] == "only")
        else:
            mix = play if isinstance(play, Mapping) else {spelled(play): 1}
            rows = [self._shares(line, mix) for line in self._lines]
        for line, shares in zip(self._lines, rows, strict=True):
            yield line.node, Entry(self._scope, line.dealt, *masks, tuple(shares), **more)

    def _shares(self, line: Line, play: Mapping[Any, Any]) -> list[float]:
        names = [child.action for child in line.node.children]
        by_name = {names[self._place_of(line, action)]: share for action, share in play.items()}
        try:
            if len(by_name) < len(play):
                raise InputError("an action is given twice; name each once")
            return row_of(by_name, [-1] * len(names), names, False)
        except InputError as error:
            raise InputError(f"the lock after {self.name}: {error.text}") from None

    def _limited(self, text: str, is_only: bool) -> list[list[float]]:
        """Read `never …` or `only …`, as a row of a table for each line."""
        rows = []
        for line, listed in zip(
            self._lines, actions_in(self._game, self._lines, text), strict=True
        ):
            allowed = [(child in listed) == is_only for child in line.node.children]
            if not any(allowed):
                raise InputError(f"the lock leaves no action after {quoted(line)}; allow one there")
            rows.append([(FREE if sum(allowed) > 1 else 1.0) if own else 0.0 for own in allowed])
        return rows
