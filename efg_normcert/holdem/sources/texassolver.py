"""A TexasSolver script, whose lines are a command and its values."""

import math
from collections.abc import Iterator
from fractions import Fraction

from efg_normcert.holdem.betting import PLAYERS, STREETS
from efg_normcert.holdem.sources.notation import plain, share_name
from efg_normcert.holdem.sources.other_programs import Settings, Translation, lines_of, percentage
from efg_normcert.support.errors import InputError, quoted

MARK = r"set_(?:pot|effective_stack|board|range_o?[io]p|bet_sizes)\s"
_SIZES = {"bet": "bets", "raise": "raises", "donk": "donks"}
_THRESHOLD, _RAISE_LIMIT = "0.67", "4"  # its defaults
_DIGITS = 10**20
# These change neither the game nor where a solve stops.
_STEPS = ("build_tree", "start_solve", "set_print_interval", "set_dump_rounds")
_FLAGS = {
    "set_accuracy": "--target",
    "set_max_iteration": "--max-iterations",
    "set_thread_num": "--threads",
    "set_use_isomorphism": "--no-isomorphism",
    "dump_result": "--out",
}


def keys_of(text: str) -> Translation:
    settings = Settings(_pairs(text))
    keys = settings.start(
        "set_board", "set_pot", "set_effective_stack", "set_range_oop", "set_range_ip"
    )
    # Its threshold is a share of all that a player had, with their half of the pot.
    threshold = settings.number("set_allin_threshold", _THRESHOLD)
    pot, stack = (Fraction(repr(keys[name])) for name in ("pot", "stack"))
    share = max(threshold - (1 - threshold) * pot / (2 * stack or 1), Fraction(0))
    keys["all_in_above"] = share_name(Fraction(math.ceil(share * _DIGITS), _DIGITS))
    if (limit := settings.number("set_raise_limit", _RAISE_LIMIT)) < 1 or limit % 1:
        raise InputError("set_raise_limit counts a street's bets; give a whole number from 1")
    keys["max_raises"] = int(limit) - 1
    for street in STREETS:
        keys[street] = {player: _menu(settings, player, street) for player in PLAYERS}
    if flags := [f"{flag} for {name}" for name, flag in _FLAGS.items() if settings.take(name)]:
        settings.warnings.append(
            f"a script gives only the spot, and not how it is solved; use {', '.join(flags)}"
        )
    return settings.close(keys)


def _menu(settings: Settings, player: str, street: str) -> dict[str, str]:
    prefix, menu = f"set_bet_sizes {player},{street},", {}
    all_in = ["a"] if settings.is_on(prefix + "allin") else []
    for name, key in list(_SIZES.items())[: 3 if player == "oop" else 2]:
        sizes = plain(settings.take(prefix + name) or "").split()
        if multiple := next((size for size in sizes if size.endswith("x")), None):
            raise InputError(
                f"{prefix}{name} has {quoted(multiple, 40)}, which TexasSolver's window and its "
                "console read as different shares of the pot; give a percentage"
            )
        menu[key] = ", ".join([*map(percentage, sizes), *all_in])
    return menu


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    for _, line in lines_of(text):
        command, _, value = " ".join(line.split()).partition(" ")
        if command.lower() == "set_bet_sizes":
            parts = [part.strip() for part in value.split(",")]
            is_all_in = [part.lower() for part in parts[2:]] == ["allin"]
            yield f"{command} {','.join(parts[:3])}", "true" if is_all_in else " ".join(parts[3:])
        elif command.lower() not in _STEPS and not command.startswith(("#", "//")):
            yield command, value or "true"
