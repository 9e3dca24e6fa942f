"""The keys of a spot that give its betting tree and its rake."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from efg_normcert.holdem.betting import PLAYERS, STREETS, BettingTree, Edit
from efg_normcert.holdem.payoffs import Rake
from efg_normcert.holdem.sizing import Menu, Rounding, Trimming
from efg_normcert.holdem.sources.notation import actions_of, is_number, share_of, sizes_of
from efg_normcert.holdem.tree import decimal_text
from efg_normcert.support.errors import InputError, quoted, spelled, suggestion, warn
from efg_normcert.support.validation import as_whole

Keys = Mapping[str, Any]
_MOST_CHIPS = 10**9  # regrets are squared in float32
_CENT, _LEAST_CHIP = Fraction(1, 100), Fraction(1, 10**6)
_EXAMPLES = {"force_all_in": "20%", "all_in_above": "67%", "merge": "10%"}


def table_of(
    given: Any,
    name: str,
    keys: Sequence[str],
    required: Sequence[str] = (),
    belong_above: Collection[str] = (),
) -> Keys:
    """Return a table, if it has only these keys and all required ones."""
    prefix = f"{name}." if name else ""
    if not isinstance(given, Mapping):
        raise InputError(f"{name} is {quoted(given, 60)}; make it a table of {', '.join(keys)}")
    for key in given:
        if key not in keys:
            misplaced = key in belong_above
            remedy = f"move it above [{name}]" if misplaced else f"use {', '.join(keys)}"
            hint = "" if misplaced else suggestion(spelled(key).lower(), keys)
            raise InputError(f"unknown key {quoted(prefix + spelled(key))}{hint}; {remedy}")
    for key in required:
        if key not in given:
            raise InputError(f"{prefix}{key} is missing; add it")
    return given


def tree_of(keys: Keys, streets: Sequence[str]) -> tuple[BettingTree, list[str]]:
    """Return the betting tree over these streets, and the sizes that the keys say nothing of."""
    amounts = {name: amount_of(name, keys[name]) for name in ("pot", "stack")}
    chip = chip_of(keys, amounts.values())
    pot, stack = (chips_of(name, amount, chip) for name, amount in amounts.items())
    menus, unsaid = _menus(keys, streets)
    return BettingTree(pot, stack, menus, *rules_of(keys, chip)), unsaid


def chip_of(keys: Keys, amounts: Iterable[Fraction]) -> Fraction:
    if keys["chip"] is not None:
        return amount_of("chip", keys["chip"])
    return Fraction(1) if all(amount.denominator == 1 for amount in amounts) else _CENT


def rules_of(keys: Keys, chip: Fraction) -> tuple[Trimming, tuple[Edit, ...], Fraction, Rounding]:
    """Return the fields of a `BettingTree` that follow its menus."""
    return _trimming(keys), _edits(keys), chip, _rounding(keys, chip)


def is_zero(value: Any) -> bool:
    return is_number(value) and value == 0


def _rounding(keys: Keys, chip: Fraction) -> Rounding:
    step, halves = keys["round_to"], keys["halves"]
    if halves not in (None, "up", "even"):
        raise InputError(f'halves is {quoted(halves, 60)}; give "up" or "even"')
    chips = None if step is None else chips_of("round_to", amount_of("round_to", step), chip)
    return Rounding(chips, halves or "up")


def rake_of(keys: Keys) -> Rake:
    share, cap = keys["rake"], keys["rake_cap"]
    if share is None and cap is not None:
        raise InputError('rake_cap is given without rake; add it, as rake = "5%"')
    if share is None or not (share := share_of(share, "rake", "5%")):
        return Rake()
    if share >= 1:
        raise InputError(f"rake is {quoted(keys['rake'], 60)}; give less than 100%")
    if is_zero(cap):
        raise InputError(
            "rake_cap is 0, which may mean no rake or no cap; leave out rake_cap for no cap, and "
            "rake too for no rake"
        )
    is_capped = cap is not None and cap != math.inf
    return Rake(float(share), float(amount_of("rake_cap", cap)) if is_capped else math.inf)


def amount_of(name: str, value: Any) -> Fraction:
    if not is_number(value):
        raise InputError(f"{name} is {quoted(value, 60)}; give a number, without quotes")
    if not float(_LEAST_CHIP) <= value <= _MOST_CHIPS:
        raise InputError(
            f"{name} is {spelled(value)[:60]}; give from {decimal_text(_LEAST_CHIP)} "
            f"to {_MOST_CHIPS:,}"
        )
    return Fraction(f"{float(value):.14g}")  # as it was written, or meant by a sum of floats


def chips_of(name: str, amount: Fraction, chip: Fraction) -> int:
    chips, shown = amount / chip, f"{name} is {decimal_text(amount)}"
    if chips.denominator > 1:
        raise InputError(
            f"{shown}, which is no whole number of chips of {decimal_text(chip)}; round it, or "
            "give a smaller chip"
        )
    if chips > _MOST_CHIPS:
        raise InputError(f"{shown}, which is over {_MOST_CHIPS:,} chips; give a larger chip")
    return int(chips)


def _trimming(keys: Keys) -> Trimming:
    given = {key: example for key, example in _EXAMPLES.items() if keys[key] is not None}
    shares = {key: share_of(keys[key], key, example) for key, example in given.items()}
    most = as_whole(keys["max_raises"])
    if most is not None and not (is_number(most) and most >= 0 and most % 1 == 0):
        raise InputError(f"max_raises is {quoted(most, 60)}; give a whole number, without quotes")
    return Trimming(**shares, max_raises=None if most is None else int(most))


def _edits(keys: Keys) -> tuple[Edit, ...]:
    edits = []
    for key in ("add", "remove"):
        lines = keys[key] if isinstance(keys[key], list | tuple) else [keys[key]]
        edits += [Edit(key, actions_of(line, key)) for line in lines if line is not None]
    return tuple(edit for edit in edits if edit.actions)


def menu_in(table: Keys, prefix: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key in (key for key in Menu._fields if table.get(key) is not None):
        name, written = prefix + key, table[key]
        is_share = key == "add_all_in"
        found[key] = share_of(written, name, "150%") if is_share else sizes_of(written, name)
    if "donks" in found and (prefix.startswith("flop") or prefix.endswith(".ip.")):
        raise InputError(
            f"{prefix}donks is given, but only oop donks, and only after calling on the street "
            f"before; use {prefix}bets"
        )
    return found


def _menus(keys: Keys, streets: Sequence[str]) -> tuple[list[tuple[Menu, Menu]], list[str]]:
    found, shared = dict[str, Any](), menu_in(keys, "")
    for street in STREETS:
        given = {} if keys[street] is None else keys[street]
        table = table_of(given, street, [*Menu._fields, *PLAYERS], belong_above=keys)
        for player in PLAYERS:
            place = f"{street}.{player}"
            own = table_of(table.get(player, {}), place, Menu._fields, belong_above=keys)
            chosen = menu_in(table, f"{street}.") | menu_in(own, f"{place}.")
            if place == f"{streets[0]}.oop" and "donks" in chosen:
                warn(
                    f"{street}.donks does nothing, since the spot starts on the {street}; give "
                    f"oop's first sizes as {place}.bets"
                )
            found |= {place: shared | chosen} if street in streets else {}

    unsaid = []
    for key in ("bets",) if keys["max_raises"] == 0 else ("bets", "raises"):
        silent = [f"{place}.{key}" for place, chosen in found.items() if key not in chosen]
        unsaid += [key] if len(silent) == len(found) else silent
    if "bets" in unsaid:
        raise InputError('bets is missing; add it, as bets = "60%"')
    menus = [Menu(**{"bets": (), "raises": ()} | chosen) for chosen in found.values()]
    return list(zip(menus[::2], menus[1::2], strict=True)), unsaid
