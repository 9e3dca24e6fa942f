"""PioSOLVER's tree text, whose lines are `#Name#value`. Player 0 is `oop`."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from efg_normcert.holdem.betting import PLAYERS, STREETS
from efg_normcert.holdem.sources.notation import NUMBER, plain, share_name
from efg_normcert.holdem.sources.other_programs import (
    Settings,
    Translation,
    is_off,
    lines_of,
    percentage,
    streets_of,
)
from efg_normcert.holdem.sources.pio_commands import Command, require_same_spot
from efg_normcert.support.errors import InputError, quoted

MARK = r"#(?:Type|TreeBuilding|Range[01]|Board|Pot|EffectiveStacks|\w+Config(?:IP)?\.\w+)#"
_SIZES = {"BetSize": "bets", "RaiseSize": "raises", "DonkBetSize": "donks"}
_LIMIT = "AddAllinOnlyIfLessThanThisTimesThePot"
_SHAPES_THE_TREE = re.compile(r"bet|raise|line|force|donk|all.?in|size|cap|config", re.I)
# One digit beside a comma may be a part of a number with a decimal comma.
_DECIMAL_COMMA = re.compile(r"(?<![\w.])\d,\d|\d,\d(?![\w.])")
# Each switch, and how the names of the settings begin that count only when it is on.
_SWITCHES = {"ICM.Enabled": "icm", "UseUnifiedBetAfterRaise": "unifiedbetafterraise"}


def keys_of(text: str) -> Translation:
    commands: list[Command] = []
    settings = Settings(_pairs(text, commands))
    _refuse_other_games(settings)
    keys = settings.start("Board", "Pot", "EffectiveStacks", "Range0", "Range1")
    keys |= {"halves": "even"} | _rake(settings)
    if threshold := settings.number("AllinThreshold"):
        keys["all_in_above"] = share_name(threshold / 100)
    within = settings.number("MergeSimilarBetsThreshold")
    if settings.is_on("MergeSimilarBets") and within:
        keys["merge"] = share_name(within / 100)
    limit, streets = settings.number(_LIMIT), streets_of(keys)
    for street in STREETS:
        prefixes = (f"{street.title()}Config{suffix}." for suffix in ("", "IP"))
        keys[street] = {
            p: _menu(settings, f, limit) for p, f in zip(PLAYERS, prefixes, strict=True)
        }
        if street not in streets:
            _drop(settings, f"{street}config")
    if settings.is_on("ForceOOPBet"):
        if not keys[streets[0]]["oop"]["bets"]:
            raise InputError(f"ForceOOPBet is set, and oop has no {streets[0]} bet; give a size")
        keys["remove"] = ["check"]
    if shaping := next(filter(_SHAPES_THE_TREE.search, settings.unused()), None):
        raise _unbuilt(shaping)
    found = settings.close(keys)
    if not require_same_spot(keys, commands) and "merge" in keys:
        found.warnings.append(
            f'MergeSimilarBets is read as merge = "{keys["merge"]}", which was not compared with '
            "PioSOLVER; give the file that it saves, whose lines are checked"
        )
    return found


def _unbuilt(name: str) -> InputError:
    return InputError(
        f"{quoted(name, 60)} changes the tree in a way that is not built here; turn it off, or "
        "write the spot as .toml, which has remove, add and max_raises"
    )


def _drop(settings: Settings, start: str) -> None:
    settings.left = {name: own for name, own in settings.left.items() if not name.startswith(start)}


def _refuse_other_games(settings: Settings) -> None:
    settings.take("TreeBuilding")
    for name in ("Type", "CapMode"):
        if (kind := settings.take(name) or "NoLimit").lower() != "nolimit":
            raise InputError(
                f"{name} is {quoted(kind, 60)}, and only no-limit is solved; give NoLimit"
            )
    for switch, start in _SWITCHES.items():
        if not settings.is_on(switch):
            _drop(settings, start)
        elif start == "icm":
            raise InputError("ICM.Enabled is set, and only chips are counted here; turn it off")
        else:
            raise _unbuilt(switch)
    if not any([settings.is_on("CapEnabled"), settings.is_on("UseCap")]):  # both are taken
        _drop(settings, "cap")


def _menu(settings: Settings, prefix: str, limit: Fraction) -> dict[str, str]:
    adds_all_in = settings.is_on(prefix + "AddAllin")
    menu = {}
    for name, key in list(_SIZES.items())[: 2 if "IP." in prefix else 3]:
        text = plain(settings.take(prefix + name) or "")
        if _DECIMAL_COMMA.search(text):
            raise InputError(
                f"{prefix}{name} is {quoted(text, 60)}, which may be one size or two; write a "
                "decimal point, or a space between two sizes"
            )
        sizes = [_size(each, key) for each in re.findall(r"[^ ,;]+(?: [%xc](?![^ ,;]))?", text)]
        if sizes and adds_all_in:
            sizes.append(f"a{share_name(limit / 100)}" if limit else "a")
        menu[key] = ", ".join(sizes)
    return menu


def _size(text: str, key: str) -> str:
    """Write one of its sizes in our notation."""
    if key == "raises" and (multiple := re.fullmatch(rf"({NUMBER}) ?x", text)):
        return f"{multiple[1]}r"
    if re.fullmatch(rf"\d{{0,2}}e{NUMBER}", text):
        return f"{text}%"
    return "a" if text == "ai" else percentage(text)


def _pairs(text: str, commands: list[Command]) -> Iterator[tuple[str, str]]:
    """Yield the settings, and gather the commands that a saved file has after them."""
    for number, line in lines_of(text):
        if match := re.fullmatch(r"#([\w.]+)#(.*)", line):
            yield match[1], match[2].strip()
        elif re.match(r"([a-z]+(_[a-z]+)+|go)( |$)", line[:60]):
            commands.append(Command(number, *line.partition(" ")[::2]))
        else:
            raise InputError(
                f"line {number} is {quoted(line, 60)}; write each setting on one line, as #Pot#200"
            )


def _rake(settings: Settings) -> dict[str, Any]:
    switch = settings.take("Rake.Enabled")
    share, cap = settings.number("Rake.Fraction"), settings.number("Rake.Cap")
    if not share or (switch is not None and is_off(switch)):
        return {}
    rake = share_name(share if share < 1 else share / 100)
    settings.warnings.append(f'Rake.Fraction is read as rake = "{rake}"')
    return {"rake": rake, "rake_cap": float(cap) or None}
