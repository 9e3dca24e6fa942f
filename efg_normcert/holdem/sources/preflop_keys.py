"""The keys of a spot before the flop."""

from dataclasses import replace
from fractions import Fraction

from efg_normcert.holdem.betting import PLAYERS, STREETS
from efg_normcert.holdem.preflop import PreflopTree
from efg_normcert.holdem.sizing import Menu
from efg_normcert.holdem.sources.keys import (
    Keys,
    amount_of,
    chip_of,
    chips_of,
    is_zero,
    menu_in,
    rules_of,
    table_of,
)
from efg_normcert.holdem.tree import decimal_text
from efg_normcert.support.errors import InputError, quoted

_MENU = ("raises", "add_all_in")
_FINEST = Fraction(1, 10**6)


def is_preflop(keys: Keys) -> bool:
    return any(keys.get(key) is not None for key in ("blinds", "ante", "preflop"))


def preflop_tree_of(keys: Keys) -> PreflopTree:
    _refuse_later_streets(keys)
    amounts = _blinds(keys["blinds"]) | {"stack": amount_of("stack", keys["stack"])}
    if not (keys["ante"] is None or is_zero(keys["ante"])):
        amounts["ante"] = amount_of("ante", keys["ante"])
    chip = chip_of(keys, amounts.values())
    while keys["chip"] is None and chip > _FINEST and any(own % chip for own in amounts.values()):
        chip /= 10  # for an ante such as 0.125
    small, big, stack, *ante = (chips_of(name, own, chip) for name, own in amounts.items())
    if stack - sum(ante) <= small:
        raise InputError(
            f"stack is {decimal_text(amounts['stack'])}, which leaves the small blind no decision; "
            "give more than the small blind and the ante"
        )
    given = {} if keys["preflop"] is None else keys["preflop"]
    table = table_of(given, "preflop", [*_MENU, "limp", *PLAYERS], belong_above=keys)
    if not isinstance(may_limp := table.get("limp", True), bool):
        raise InputError(
            f"preflop.limp is {quoted(may_limp, 60)}; give true or false, without quotes"
        )
    menus = _menu(keys, table, "oop"), _menu(keys, table, "ip")
    tree = PreflopTree(2 * sum(ante), stack - sum(ante), [menus], *rules_of(keys, chip))
    return replace(tree, blinds=(small, big), may_limp=may_limp)


def _refuse_later_streets(keys: Keys) -> None:
    named = next(key for key in ("blinds", "ante", "preflop") if keys[key] is not None)
    if keys["board"] is not None:
        raise InputError(
            f"{named} is for a spot before the flop, and this one has a board; leave out one of "
            "the two"
        )
    if keys["pot"] is not None:
        raise InputError("before the flop, the pot is the blinds and the antes; leave out pot")
    for key in (key for key in ("bets", "donks", *STREETS) if keys[key] is not None):
        raise InputError(
            f"{key} is for betting after the flop, which a spot before the flop does not have; "
            "leave it out, and solve each flop as a spot of its own"
        )


def _blinds(given: object) -> dict[str, Fraction]:
    if not (isinstance(given, list | tuple) and len(given) == 2):
        fault = "is missing" if given is None else f"is {quoted(given, 60)}"
        raise InputError(f"blinds {fault}; give the small and the big one, as blinds = [0.5, 1]")
    names = "the small blind", "the big blind"
    small, big = map(amount_of, names, given)
    if small > big:
        raise InputError(f"blinds is {quoted(list(given), 60)}; give the small blind first")
    return dict(zip(names, (small, big), strict=True))


def _menu(keys: Keys, table: Keys, player: str) -> Menu:
    own = table_of(table.get(player, {}), f"preflop.{player}", _MENU, belong_above=keys)
    chosen = menu_in(keys, "") | menu_in(table, "preflop.") | menu_in(own, f"preflop.{player}.")
    if "raises" not in chosen:
        raise InputError(
            f'{player} has no raises; give them under [preflop], as raises = "a" for push or fold'
        )
    return Menu((), chosen["raises"], add_all_in=chosen.get("add_all_in"))
