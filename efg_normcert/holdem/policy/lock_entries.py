"""The entries of a spot's lock, from a table of lines or from a decision's CSV file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from efg_normcert.holdem.betting import PLAYERS
from efg_normcert.holdem.cards import HANDS, possible
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.policy.lines import ANY_CARD, Line, action_of, line_of
from efg_normcert.holdem.sources.notation import plain
from efg_normcert.holdem.sources.ranges import range_of
from efg_normcert.policy.records import probability_in, records
from efg_normcert.policy.rows import row_of
from efg_normcert.sources.tables.numbers import is_number
from efg_normcert.support.arrays import Bools
from efg_normcert.support.errors import InputError, quoted, spelled

SHAPE = 'give {"check, bet 60": "call"}, or {"check": {"AA, KK": {"check": 0.3, "bet 60": 0.7}}}'
_OTHERS = re.compile(r"\*|any|all|default|else|(the |all )?(others?|other hands|rest)")
_ACTION_COLUMN = re.compile(r"check|call|fold|(bet|raise|all_in)(_\d+){0,2}")
_EVERY_HAND = np.ones(len(HANDS), bool)


@dataclass(frozen=True)
class Entry:
    """The strategy of some hands after one line of play. Sets of `HANDS` are bit masks."""

    line: Line
    named: int
    held: int  # those of `named` that the player can have there
    shares: tuple[float, ...]

    @property
    def hands(self) -> Bools:
        """Whether each of `HANDS` is held and named."""
        packed = np.frombuffer(self.held.to_bytes(-(-len(HANDS) // 8)), np.uint8)
        return np.unpackbits(packed, count=len(HANDS)).view(bool)

    def is_exception_to(self, other: "Entry") -> bool:
        """Say whether it names fewer cards or hands than the other, and no further ones."""
        cards = zip(self.line.dealt, other.line.dealt, strict=True)
        if any(theirs not in (own, ANY_CARD) for own, theirs in cards) or self.held & ~other.held:
            return False
        names_fewer = self.named != other.named and not self.named & ~other.named
        return self.line != other.line or self.held != other.held or names_fewer


def entries_of_table(game: HoldemGame, content: Any) -> Iterator[Entry]:
    """Read `{line: play}`, where each play may also be `{hands: play}`."""
    if not isinstance(content, Mapping) or not content:
        raise InputError(f"a spot's lock is a table of lines of play, in JSON or TOML; {SHAPE}")
    for written, given in content.items():
        reader = _LineReader(game, written)
        if not isinstance(given, Mapping) or not any(map(_is_play, given.values())):
            yield reader.entry(_EVERY_HAND, given)
            continue
        left, defaults = _EVERY_HAND.copy(), []
        for hands, play in given.items():
            if _OTHERS.fullmatch(plain(spelled(hands))):
                defaults.append(play)
                continue
            named = reader.hands(hands)
            left &= ~named
            yield reader.entry(named, play)
        yield from (reader.entry(left, play) for play in defaults)


def entries_of_csv(game: HoldemGame, text: str) -> Iterator[Entry]:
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
                yield reader.entry(reader.hands(cells["hand"]), play)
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
        self._line = line = line_of(game, written, any_card=True)
        self.player, self.name = PLAYERS[line.node.kind], quoted(line)
        dealt = np.array([[card for card in line.dealt if card != ANY_CARD]], np.int64)
        unblocked = possible(dealt, np.arange(len(HANDS)))[0]
        self._held = unblocked & (game.cards.places[line.node.kind, : len(HANDS)] >= 0)
        self._place_of = cache(partial(action_of, game, line))

    def hands(self, written: Any) -> Bools:
        weights = range_of(written, f"the lock after {self.name}")
        if not weights[self._held].any() or ((weights != 0) & (weights != 1)).any():
            raise InputError(
                f"the lock after {self.name} names {quoted(written)}; name hands that "
                f"{self.player} can hold, without weights"
            )
        return weights > 0

    def entry(self, named: Bools, play: Any) -> Entry:
        play = play if isinstance(play, Mapping) else {spelled(play): 1}
        names = [child.action for child in self._line.node.children]
        by_name = {names[self._place_of(action)]: share for action, share in play.items()}
        try:
            if len(by_name) < len(play):
                raise InputError("an action is given twice; name each once")
            shares = row_of(by_name, [-1] * len(names), names, False)
        except InputError as error:
            raise InputError(f"the lock after {self.name}: {error.text}") from None
        return Entry(self._line, _mask(named), _mask(named & self._held), tuple(shares))
