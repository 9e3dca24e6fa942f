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
from efg_normcert.holdem.preflop import PreflopGame
from efg_normcert.holdem.sources.icm import prizes_of, stack_of
from efg_normcert.holdem.sources.keys import Keys, rake_of, table_of, tree_of
from efg_normcert.holdem.sources.notation import board_of
from efg_normcert.holdem.sources.preflop_keys import is_preflop, preflop_tree_of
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
    """Heads-up no-limit hold'em from some street on. The fields are a file's keys.

    `ranges` has `oop`, who acts first on every street, and `ip`. Each is a text such as
    `"TT+, AKs, KQs:0.5"`, or a dictionary of such texts and their weights. `flop`, `turn` and
    `river` may hold other `bets`, `raises`, `donks` and `add_all_in`, for both players or under
    `oop` and `ip`. Shares are texts such as `"20%"`. A spot before the flop has `blinds` and
    `preflop` in place of `board` and `pot`. See docs/reference/spots.md for each key.
    """

    board: Texts | None = None
    pot: float | None = None
    stack: float | None = None
    ranges: Mapping[str, Any] | None = None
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
    blinds: Sequence[float] | None = None
    ante: float | None = None
    preflop: Mapping[str, Any] | None = None
    icm: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, content: Mapping[str, Any]) -> "Spot":
        """Make a spot of a file's keys, and refuse those that are unknown."""
        names = [field.name for field in fields(cls)]
        for name in (
            "ranges",
            "preflop",
            "icm",
            *STREETS,
        ):  # where TOML puts the keys that follow a table
            inner = content.get(name)
            for key in ("board", "pot", "stack", "blinds") if isinstance(inner, Mapping) else ():
                if key in content[name] and key not in content:
                    raise InputError(f"{key} stands under [{name}]; move it above all tables")
        table_of(content, "", names)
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


def _required(spot: Spot) -> dict[str, Any]:
    """Return a spot's keys, if it has those that its kind needs."""
    keys = spot._keys | {"stack": stack_of(spot._keys)}
    for key in ("stack",) if is_preflop(keys) else ("board", "pot", "stack", "ranges"):
        if keys[key] is None:
            other = ", or give blinds for a spot before the flop" * (key == "board")
            raise InputError(f"{key} is missing; add it{other}")
    return keys


def _board(keys: Keys) -> list[int]:
    return [] if is_preflop(keys) else board_of(keys["board"])


def ranges_of(spot: Spot) -> Floats:
    """Return each player's weight for each of `HANDS`."""
    keys = _required(spot)
    defaults = dict.fromkeys(PLAYERS, "random") if is_preflop(keys) else {}
    given, needed = {} if spot.ranges is None else spot.ranges, () if defaults else PLAYERS
    given = {**defaults, **table_of(given, "ranges", PLAYERS, needed, belong_above=keys)}
    board = _board(keys)
    return np.array([range_of(given[player], f"ranges.{player}", board) for player in PLAYERS])


def compile_spot(spot: Spot, name: str | None, options: LoadOptions) -> SpotGame:
    start = card_names(_board(_required(spot))) or "preflop"
    game = compile_ranges(spot, name or f"{start} spot", ranges_of(spot), options)
    with suppress(TypeError):  # it has an object that no file can hold
        game = replace(game, file=(".toml", spot._text()))
    return game


def compile_ranges(spot: Spot, name: str, ranges: Floats, options: LoadOptions) -> SpotGame:
    """Compile a spot with these weights for each of `HANDS`, in place of its own ranges."""
    keys = _required(spot)
    board = np.array(_board(keys), np.int64)
    live = ranges * possible(board[None], np.arange(len(HANDS)))
    for player, given, left in zip(PLAYERS, ranges, live, strict=True):
        if not left.any():
            cause = "has only hands that the board blocks" if given.any() else "is empty"
            raise InputError(f"the range of {player} {cause}; add a hand, as AA or AKs")
    if len(board):
        kind, (tree, unsaid) = SpotGame, tree_of(keys, STREETS[len(board) - 3 :])
    else:
        kind, tree, unsaid = PreflopGame, preflop_tree_of(keys), []
    game = kind.of(name, tree, board, live, options.isomorphism, rake_of(keys), prizes_of(keys))
    if game.payoffs.deals < _LEAST_WEIGHT:
        raise InputError("each hand of oop shares a card with each hand of ip; widen a range")
    require_room_to_read(game, options, spot_advice)
    options.check_size(game.nodes, game.depth)
    if unsaid:
        warn(f'no sizes are given for {", ".join(unsaid)}, so there are none; give them, or ""')
    warn_of_rounding(tree)
    return game
