"""A spot as its user describes it, and the game that it is."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from efg_normcert.holdem.betting import PLAYERS, STREETS
from efg_normcert.holdem.cards import HANDS, card_names, possible
from efg_normcert.holdem.game import SpotGame
from efg_normcert.holdem.memory import require_room_to_read, spot_advice
from efg_normcert.holdem.sources.keys import rake_of, table_of, tree_of
from efg_normcert.holdem.sources.notation import board_of
from efg_normcert.holdem.sources.ranges import range_of
from efg_normcert.holdem.sources.rounding import warn_of_rounding
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, warn
from efg_normcert.support.files import PathLike, replacing

Texts = str | Sequence[str]
_LEAST_WEIGHT = 1e-12  # of all deals together, against the likeliest hands'


@dataclass(frozen=True, kw_only=True)
class Spot:
    """Heads-up no-limit hold'em from a flop, a turn or a river. The fields are a file's keys.

    `ranges` has `oop`, who acts first on every street, and `ip`. Each is a text such as
    `"TT+, AKs, KQs:0.5"`, or a dictionary of such texts and their weights. `flop`, `turn` and
    `river` may hold other `bets`, `raises`, `donks` and `add_all_in`, for both players or under
    `oop` and `ip`. Shares are texts such as `"20%"`. See docs/reference/spots.md for each key.
    """

    board: Texts
    pot: float
    stack: float
    ranges: Mapping[str, Any]
    chip: float | None = None
    round_to: float | None = None
    halves: str | None = None
    bets: Texts | None = None
    raises: Texts | None = None
    donks: Texts | None = None
    add_all_in: str | None = None
    force_all_in: str | None = None
    all_in_above: str | None = None
    merge: str | None = None
    max_raises: int | None = None
    add: Texts | None = None
    remove: Texts | None = None
    rake: str | None = None
    rake_cap: float | None = None
    flop: Mapping[str, Any] | None = None
    turn: Mapping[str, Any] | None = None
    river: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, content: Mapping[str, Any]) -> "Spot":
        """Make a spot of a file's keys, and refuse those that are unknown or missing."""
        names = [field.name for field in fields(cls)]
        for name in ("ranges", *STREETS):  # where TOML puts the keys that follow a table
            inner = content.get(name)
            for key in ("board", "pot", "stack") if isinstance(inner, Mapping) else ():
                if key in content[name] and key not in content:
                    raise InputError(f"{key} stands under [{name}]; move it above all tables")
        table_of(content, "", names, required=names[:4])
        return cls(**content)

    @property
    def _keys(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def save(self, path: PathLike) -> None:
        """Write the spot as a `.toml` file."""
        text = self._text()
        with replacing(Path(path)) as file:
            file.write(text)

    def _text(self) -> str:
        return tomli_w.dumps(_plain(self._keys))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items() if each is not None}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def ranges_of(spot: Spot) -> Floats:
    """Return each player's weight for each of `HANDS`."""
    given = table_of(spot.ranges, "ranges", PLAYERS, PLAYERS, belong_above=spot._keys)
    return np.array([range_of(given[player], f"ranges.{player}") for player in PLAYERS])


def compile_spot(spot: Spot, name: str | None, options: LoadOptions) -> SpotGame:
    board, ranges = board_of(spot.board), ranges_of(spot)
    game = compile_ranges(spot, name or f"{card_names(board)} spot", ranges, options)
    with suppress(TypeError):  # it has an object that no file can hold
        game = replace(game, file=(".toml", spot._text()))
    return game


def compile_ranges(spot: Spot, name: str, ranges: Floats, options: LoadOptions) -> SpotGame:
    """Compile a spot with these weights for each of `HANDS`, in place of its own ranges."""
    board = np.array(board_of(spot.board))
    live = ranges * possible(board[None], np.arange(len(HANDS)))
    for player, given, left in zip(PLAYERS, ranges, live, strict=True):
        if not left.any():
            cause = "has only hands that the board blocks" if given.any() else "is empty"
            raise InputError(f"the range of {player} {cause}; add a hand, as AA or AKs")
    tree, unsaid = tree_of(spot._keys, STREETS[len(board) - 3 :])
    game = SpotGame.of(name, tree, board, live, options.isomorphism, rake_of(spot._keys))
    if game.payoffs.deals < _LEAST_WEIGHT:
        raise InputError("each hand of oop shares a card with each hand of ip; widen a range")
    require_room_to_read(game, options, spot_advice)
    options.check_size(game.nodes, game.depth)
    if unsaid:
        warn(f'no sizes are given for {", ".join(unsaid)}, so there are none; give them, or ""')
    warn_of_rounding(tree)
    return game
