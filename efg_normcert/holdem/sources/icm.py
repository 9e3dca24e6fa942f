"""A spot's key `icm`: a tournament's prizes, and everyone's chips."""

from itertools import pairwise
from typing import Any

from efg_normcert.holdem.betting import PLAYERS
from efg_normcert.holdem.prizes import MOST_PLAYERS, Prizes
from efg_normcert.holdem.sources.keys import Keys, amount_of, is_zero, table_of
from efg_normcert.holdem.tree import decimal_text
from efg_normcert.support.errors import InputError, quoted, warn

_KEYS = ("payouts", *PLAYERS, "others")


def _table(keys: Keys) -> Keys:
    return table_of(keys["icm"], "icm", _KEYS, required=_KEYS[:3], belong_above=keys)


def stack_of(keys: Keys) -> Any:
    """Return the spot's stack. With `icm` it is the shorter player's, and may be left out."""
    if keys["icm"] is None:
        return keys["stack"]
    shorter = min(amount_of(f"icm.{player}", _table(keys)[player]) for player in PLAYERS)
    if keys["stack"] is not None and amount_of("stack", keys["stack"]) != shorter:
        raise InputError(
            f"stack is {keys['stack']}, and the shorter of icm.oop and icm.ip is "
            f"{decimal_text(shorter)}; make them agree, or leave out stack"
        )
    return float(shorter)


def prizes_of(keys: Keys) -> Prizes | None:
    if keys["icm"] is None:
        return None
    table = _table(keys)
    if keys["rake"] is not None:
        raise InputError("a tournament's pots are not raked; leave out rake or icm")
    others = [amount_of("a stack in icm.others", own) for own in _listed(table, "others")]
    if (players := 2 + len(others)) > MOST_PLAYERS:
        raise InputError(
            f"icm has {players} players, and takes up to {MOST_PLAYERS}; give a final table"
        )
    half = 0 if keys["pot"] is None else amount_of("pot", keys["pot"]) / 2
    chips = [amount_of(f"icm.{player}", table[player]) + half for player in PLAYERS]
    return Prizes(_payouts(_listed(table, "payouts"), players), tuple(map(float, chips + others)))


def _listed(table: Keys, key: str) -> list[Any]:
    given = table.get(key, [])
    given = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(given, list | tuple):
        raise InputError(f"icm.{key} is {quoted(given, 60)}; give a list of numbers, as [50, 30]")
    return list(given)


def _payouts(given: list[Any], players: int) -> tuple[float, ...]:
    payouts = [0.0 if is_zero(own) else float(amount_of("a payout", own)) for own in given]
    if any(lower > higher for higher, lower in pairwise(payouts)):
        raise InputError(f"icm.payouts is {quoted(given, 60)}; list them from the first place down")
    if any(payouts[players:]):
        warn(
            f"icm has {len(payouts)} payouts for {players} players, so only the first {players} "
            "count; if more players are left, list their chips in icm.others"
        )
    if len({*(payouts + [0.0] * players)[:players]}) == 1:
        raise InputError("with these icm.payouts everyone wins the same; give prizes that differ")
    return tuple(payouts[:players])
