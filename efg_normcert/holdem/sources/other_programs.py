"""Other solvers' files, as the keys of a spot: PioSOLVER's tree text and TexasSolver's scripts.

A setting that is not followed exactly is named in a warning, or in a refusal if it would make the
game quite another.
"""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from efg_normcert.holdem.betting import PLAYERS, STREETS
from efg_normcert.holdem.sources.notation import NUMBER, board_of, plain, share_name
from efg_normcert.support.errors import InputError, quoted

PIO = r"#(?:Type|Range[01]|Board|Pot|EffectiveStacks|\w+Config(?:IP)?\.\w+)#"
TEXAS = r"set_(?:pot|effective_stack|board|range_o?[io]p|bet_sizes)\s"
_OFF = ("", "0", "false", "none")
_PIO_SIZES = {"BetSize": "bets", "RaiseSize": "raises", "DonkBetSize": "donks"}
_TEXAS_SIZES = {"bet": "bets", "raise": "raises", "donk": "donks"}
# These change neither the game nor where a solve stops.
_TEXAS_STEPS = ("build_tree", "start_solve", "set_print_interval", "set_dump_rounds")
_TEXAS_FLAGS = {
    "set_accuracy": "--target",
    "set_max_iteration": "--max-iterations",
    "set_thread_num": "--threads",
    "set_use_isomorphism": "--no-isomorphism",
    "dump_result": "--out",
}


class Translation(NamedTuple):
    """The keys of a spot, and the warnings that are due if it loads."""

    keys: dict[str, Any]
    warnings: list[str]


class _Settings:
    """A file's settings, which are taken out as they are used."""

    def __init__(self, pairs: Iterator[tuple[str, str]]) -> None:
        self.left: dict[str, tuple[str, str]] = {}
        self.readings: list[str] = []
        self.warnings: list[str] = []
        for name, value in pairs:
            if self.left.setdefault(name.lower(), (name, value))[1] != value:
                raise InputError(f"{quoted(name, 60)} has two values; give one spot in a file")

    def take(self, name: str) -> str | None:
        return self.left.pop(name.lower(), (name, None))[1]

    def is_on(self, name: str) -> bool:
        return (self.take(name) or "").lower() not in _OFF

    def required(self, name: str) -> str:
        if not (value := self.take(name)):
            raise InputError(f"{name} is missing or empty; add it")
        return value

    def number(self, name: str, is_required: bool = False) -> Fraction:
        """Take a number, which is 0 if it is not there."""
        text = (self.required(name) if is_required else self.take(name)) or "0"
        if not re.fullmatch(NUMBER, text):
            raise InputError(f"{name} is {quoted(text, 60)}; give a number, with a decimal point")
        return Fraction(text)

    def start(self, board: str, pot: str, stack: str, *ranges: str) -> dict[str, Any]:
        """Take the settings of these names, which every spot has."""
        amounts = {"pot": self.number(pot, True), "stack": self.number(stack, True)}
        return {
            "board": self.required(board),
            **{key: float(amount) for key, amount in amounts.items()},
            "ranges": dict(zip(PLAYERS, map(self.required, ranges), strict=True)),
        }

    def read_as(self, name: str, key: str, share: Fraction) -> dict[str, str]:
        """Return a key that stands for a setting, whose fine print may differ."""
        self.readings.append(f'{name} as {key} = "{share_name(share)}"')
        return {key: share_name(share)}

    def close(self, keys: dict[str, Any]) -> Translation:
        """Return the keys, with a warning of all that was assumed or not used."""
        first, *later = STREETS[len(board_of(keys["board"])) - 3 :]
        for street in STREETS[: -len(later) - 1]:
            del keys[street]
        if keys[first]["oop"].pop("donks", None):
            self.warnings.append(
                f"the donk sizes of the {first} are not used, since the spot starts there"
            )
        if silent := [street for street in later if "donks" not in keys[street]["oop"]]:
            self.readings.append(f"no donk sizes on the {' and '.join(silent)} as no donk bets")
        for street in silent:
            keys[street]["oop"]["donks"] = ""
        if self.readings:
            readings = ", ".join(dict.fromkeys(self.readings))
            self.warnings.append(
                f"this reads {readings}; the other program's tree may differ in those points"
            )
        if unused := [name for name, value in self.left.values() if value.lower() not in _OFF]:
            names = ", ".join(quoted(name, 60) for name in unused)
            self.warnings.append(
                f"the spot is solved without {names}; to shape its tree, write it as .toml"
            )
        return Translation(keys, self.warnings)


def _percentages(sizes: str) -> str:
    """Give each bare number its sign, since in these files it can only be a percentage."""
    bare = rf"(?<![^ ,;])({NUMBER})(?! ?[%xc])(?=[ ,;]|$)"
    if re.search(r"\d,(\d+ ?[%xc]|\d(?!\d))", sizes):  # the comma may be a decimal one
        return sizes
    return re.sub(bare, r"\1%", plain(sizes)).replace(",", ", ")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    return ((at, line.strip()) for at, line in enumerate(text.split("\n"), 1) if line.strip())


def pio_keys(text: str) -> Translation:
    """Read PioSOLVER's tree text, whose lines are `#Name#value`. Player 0 is `oop`."""
    settings = _Settings(_pio_pairs(text))
    if (kind := settings.take("Type") or "NoLimit").lower() != "nolimit":
        raise InputError(f"Type is {quoted(kind, 60)}, and only no-limit is solved; give NoLimit")
    if settings.is_on("ICM.Enabled"):
        raise InputError("ICM.Enabled is set, and only chips are counted here; turn it off")
    keys = settings.start("Board", "Pot", "EffectiveStacks", "Range0", "Range1")
    if threshold := settings.number("AllinThreshold"):
        keys |= settings.read_as("AllinThreshold", "all_in_above", threshold / 100)
    within = settings.number("MergeSimilarBetsThreshold")
    if within and settings.is_on("MergeSimilarBets"):
        keys |= settings.read_as("MergeSimilarBetsThreshold", "merge", within / 100)
    limit = settings.number(limit_name := "AddAllinOnlyIfLessThanThisTimesThePot")
    for street in STREETS:
        keys[street] = {}
        for player, suffix in zip(PLAYERS, ("", "IP"), strict=True):
            prefix, menu = f"{street.title()}Config{suffix}.", dict[str, str]()
            for name, key in list(_PIO_SIZES.items())[: 2 if suffix else 3]:
                if (sizes := settings.take(prefix + name)) is not None:
                    menu[key] = _percentages(sizes)
            if settings.is_on(prefix + "AddAllin"):
                if limit:
                    menu |= settings.read_as(limit_name, "add_all_in", limit / 100)
                else:
                    _add_all_in(menu)
            keys[street][player] = menu
    return settings.close(keys | _pio_rake(settings))


def _pio_pairs(text: str) -> Iterator[tuple[str, str]]:
    for number, line in _lines(text):
        if not (match := re.fullmatch(r"#([\w.]+)#(.*)", line)):
            raise InputError(
                f"line {number} is {quoted(line, 60)}; write each setting on one line, as #Pot#200"
            )
        yield match[1], match[2].strip()


def _pio_rake(settings: _Settings) -> dict[str, Any]:
    switch = settings.take("Rake.Enabled")
    share, cap = settings.number("Rake.Fraction"), settings.number("Rake.Cap")
    if not share or (switch is not None and switch.lower() in _OFF):
        return {}
    keys = settings.read_as("Rake.Fraction", "rake", share if share < 1 else share / 100)
    return keys | {"rake_cap": float(cap) or None}


def _add_all_in(menu: dict[str, str]) -> None:
    for key in {"bets", "raises", *(key for key in menu if menu[key])}:
        menu[key] = f"{menu.get(key, '')}, a"


def texas_keys(text: str) -> Translation:
    """Read a TexasSolver script, whose lines are a command and its values."""
    settings = _Settings(_texas_pairs(text))
    keys = settings.start(
        "set_board", "set_pot", "set_effective_stack", "set_range_oop", "set_range_ip"
    )
    if threshold := settings.number("set_allin_threshold"):
        keys |= settings.read_as("set_allin_threshold", "all_in_above", threshold)
    if limit := int(settings.number("set_raise_limit")):
        keys["max_raises"] = limit - 1
        settings.readings.append(f"set_raise_limit as a bet and max_raises = {limit - 1}")
    for street in STREETS:
        keys[street] = {}
        for player in PLAYERS:
            prefix, menu = f"set_bet_sizes {player},{street},", dict[str, str]()
            for name, key in list(_TEXAS_SIZES.items())[: 3 if player == "oop" else 2]:
                if (sizes := settings.take(prefix + name)) is not None:
                    menu[key] = _percentages(sizes)
            if settings.is_on(prefix + "allin"):
                _add_all_in(menu)
            keys[street][player] = menu
    if flags := [
        f"{flag} for {name}" for name, flag in _TEXAS_FLAGS.items() if settings.take(name)
    ]:
        settings.warnings.append(
            f"a script gives only the spot, and not how it is solved; use {', '.join(flags)}"
        )
    return settings.close(keys)


def _texas_pairs(text: str) -> Iterator[tuple[str, str]]:
    for _, line in _lines(text):
        command, _, value = " ".join(line.split()).partition(" ")
        if command.lower() == "set_bet_sizes":
            parts = [part.strip() for part in value.split(",")]
            is_all_in = [part.lower() for part in parts[2:]] == ["allin"]
            yield f"{command} {','.join(parts[:3])}", "true" if is_all_in else " ".join(parts[3:])
        elif command.lower() not in _TEXAS_STEPS and not command.startswith(("#", "//")):
            yield command, value or "true"
