"""A spot as its user describes it, and the game that it is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np

from efg_normcert.holdem.betting import PLAYERS, STREETS, BettingTree, Menu, Size
from efg_normcert.holdem.cards import HANDS, card_names, possible
from efg_normcert.holdem.game import SpotGame
from efg_normcert.holdem.memory import require_room
from efg_normcert.holdem.sources.notation import board_of, size_name, sizes_of
from efg_normcert.holdem.sources.ranges import range_of
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError, quoted, spelled, suggestion, warn

Texts = str | Sequence[str]
_MOST_CHIPS = 10**9  # regrets are squared in float32
_LEAST_WEIGHT = 1e-12  # of all deals together, against the likeliest hands'


@dataclass(frozen=True, kw_only=True)
class Spot:
    """Heads-up no-limit hold'em from a flop, a turn or a river. The fields are a file's keys.

    `ranges` has `oop`, who acts first on every street, and `ip`. Each is a text such as
    `"TT+, AKs, KQs:0.5"`, or a dictionary of such texts and their weights. `flop`, `turn` and
    `river` may hold other `bets` and `raises`, for both players or under `oop` and `ip`.
    """

    board: Texts
    pot: int
    stack: int
    ranges: Mapping[str, Any]
    bets: Texts | None = None
    raises: Texts | None = None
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
        _table(content, "", names, required=names[:4])
        return cls(**content)


def compile_spot(spot: Spot, name: str | None, options: LoadOptions) -> SpotGame:
    board = board_of(spot.board)
    given = _table(spot.ranges, "ranges", PLAYERS, required=PLAYERS)
    ranges = np.array([range_of(given[player], f"ranges.{player}") for player in PLAYERS])
    return compile_ranges(spot, name or f"{card_names(board)} spot", ranges, options)


def compile_ranges(spot: Spot, name: str, ranges: Floats, options: LoadOptions) -> SpotGame:
    """Compile a spot with these weights for each of `HANDS`, in place of its own ranges."""
    board = np.array(board_of(spot.board))
    live = ranges * possible(board[None], np.arange(len(HANDS)))
    for player, given, left in zip(PLAYERS, ranges, live, strict=True):
        if not left.any():
            cause = "has only hands that the board blocks" if given.any() else "is empty"
            raise InputError(f"the range of {player} {cause}; add a hand, as AA or AKs")
    pot, stack = _chips("pot", spot.pot), _chips("stack", spot.stack)
    menus, unsaid = _menus(spot, STREETS[len(board) - 3 :])
    tree = BettingTree(pot, stack, menus)
    game = SpotGame.of(name, tree, board, live, options.isomorphism)
    if game.payoffs.deals < _LEAST_WEIGHT:
        raise InputError("each hand of oop shares a card with each hand of ip; widen a range")
    require_room(game, options.memory_budget())
    options.check_size(game.nodes, game.depth)
    if unsaid:
        warn(f'no sizes are given for {", ".join(unsaid)}, so there are none; give them, or ""')
    if merged := tree.merged_by_rounding():
        warn(
            f"the sizes {size_name(merged[0])} and {size_name(merged[1])} both round to "
            f"{merged[2]:,} chip(s) at some decision, and are one action there; to keep both, "
            "count in smaller chips, such as 100 to the big blind"
        )
    return game


def _table(given: Any, name: str, keys: Sequence[str], required: Sequence[str] = ()) -> Any:
    prefix = f"{name}." if name else ""
    if not isinstance(given, Mapping):
        raise InputError(f"{name} is {quoted(given, 60)}; make it a table of {', '.join(keys)}")
    for key in given:
        if key not in keys:
            misplaced = name == "ranges" and key in Menu._fields
            remedy = "move it above [ranges]" if misplaced else f"use {', '.join(keys)}"
            hint = "" if misplaced else suggestion(spelled(key).lower(), keys)
            raise InputError(f"unknown key {quoted(prefix + spelled(key))}{hint}; {remedy}")
    for key in required:
        if key not in given:
            raise InputError(f"{prefix}{key} is missing; add it")
    return given


def _chips(name: str, value: Any) -> int:
    if not isinstance(value, Real) or isinstance(value, bool):
        raise InputError(f"{name} is {quoted(value, 60)}; give a number of chips, without quotes")
    if not 1 <= value <= _MOST_CHIPS:  # type: ignore[operator]
        raise InputError(f"{name} is {spelled(value)[:60]}; give from 1 to {_MOST_CHIPS:,} chips")
    if value != math.floor(value):
        raise InputError(
            f"{name} is {value}, and bets are whole chips; count in smaller chips, such as 100 "
            "to the big blind"
        )
    return int(float(value))


def _menus(spot: Spot, streets: Sequence[str]) -> tuple[list[tuple[Menu, Menu]], list[str]]:
    """Each street's menus, and the keys that the spot says nothing of."""

    def sizes(table: Mapping[str, Any], prefix: str) -> dict[str, tuple[Size, ...]]:
        given = (key for key in Menu._fields if table.get(key) is not None)
        return {key: sizes_of(table[key], prefix + key) for key in given}

    found, shared = dict[str, Any](), sizes(vars(spot), "")
    for street in STREETS:
        given = getattr(spot, street)
        table = _table({} if given is None else given, street, [*Menu._fields, *PLAYERS])
        for player in PLAYERS:
            own = _table(table.get(player, {}), f"{street}.{player}", Menu._fields)
            chosen = shared | sizes(table, f"{street}.") | sizes(own, f"{street}.{player}.")
            found |= {f"{street}.{player}": chosen} if street in streets else {}

    unsaid = []
    for key in Menu._fields:
        silent = [f"{place}.{key}" for place, chosen in found.items() if key not in chosen]
        unsaid += [key] if len(silent) == len(found) else silent
    if "bets" in unsaid:
        raise InputError('bets is missing; add it, as bets = "60%"')
    menus = [Menu(*(chosen.get(key, ()) for key in Menu._fields)) for chosen in found.values()]
    return list(zip(menus[::2], menus[1::2], strict=True)), unsaid
