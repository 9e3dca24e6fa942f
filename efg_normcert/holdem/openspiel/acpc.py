"""Read a game definition of the Annual Computer Poker Competition, a `.game` file."""

import re
from pathlib import Path
from typing import NamedTuple

from efg_normcert.holdem.openspiel.rules import MOST_ROUNDS
from efg_normcert.sources.openspiel.registry import POKER
from efg_normcert.support.errors import InputError, quoted, suggestion, warn, within
from efg_normcert.support.files import read_text

SUFFIX = ".game"
_MOST_BYTES, _MOST_PLAYERS, _MOST_CHIPS = 1 << 16, 10, 2**31 - 1
_MOST_RAISES = 255  # which also stands for no limit
_BETTING, _ABSTRACTION = "betting", "bettingAbstraction"
_WORDS = {_BETTING: ("limit", "nolimit"), _ABSTRACTION: ("fullgame", "fcpa", "fchpa", "fc")}
# The least and the most of each single number.
_COUNTS = {
    "numPlayers": (2, _MOST_PLAYERS),
    "numRounds": (1, MOST_ROUNDS),
    "numSuits": (1, 4),
    "numRanks": (1, 13),
    "numHoleCards": (1, 3),
}
# For each list: what counts its numbers, their least and their most.
_LISTS = {
    "blind": ("numPlayers", 0, _MOST_CHIPS),
    "stack": ("numPlayers", 1, _MOST_CHIPS),
    "raiseSize": ("numRounds", 1, _MOST_CHIPS),
    "firstPlayer": ("numRounds", 1, _MOST_PLAYERS),
    "maxRaises": ("numRounds", 0, _MOST_RAISES),
    "numBoardCards": ("numRounds", 0, 7),
}
_KEYS = {key.lower(): key for key in (*_WORDS, *_COUNTS, *_LISTS)}
_LINE = re.compile(r"([a-z]+)\s*=?\s*(.*)", re.I)
Entries = dict[str, list[str]]


class Definition(NamedTuple):
    spec: str  # the string of the same game in OpenSpiel
    text: str

    def warn_of_readings(self) -> None:
        if "fullgame" in self.spec and _ABSTRACTION.lower() not in self.text.lower():
            warn(
                "this no-limit game has every bet size, as in the competition; for pot-sized bets "
                f"and all-in alone, as OpenSpiel reads such a file, add {_ABSTRACTION} = fcpa"
            )


def read_definition(path: Path, encoding: str | None) -> Definition:
    text = read_text(path, encoding, _MOST_BYTES)
    with within(path):
        return Definition(_game_string(_entries(text)), text)


def _entries(text: str) -> Entries:
    entries, has_ended = Entries(), False
    for number, written in enumerate(text.split("\n"), 1):
        line = " ".join(written.partition("#")[0].split())
        if not line or (line.lower() == "gamedef" and not entries):
            continue
        if has_ended:
            raise InputError(f"line {number} comes after END GAMEDEF; keep one game in the file")
        if has_ended := line.lower() == "end gamedef":
            continue
        match = _LINE.fullmatch(f"{_BETTING} {line}" if line.lower() in _WORDS[_BETTING] else line)
        if not match or match[1].lower() not in _KEYS:
            word = match[1] if match else line
            raise InputError(
                f"line {number} has {quoted(word, 40)}{suggestion(word, _KEYS.values())}, which is "
                "no key of an ACPC game; write lines such as numPlayers = 2"
            )
        if (key := _KEYS[match[1].lower()]) in entries:
            raise InputError(f"line {number} gives {key} a second time; keep one of the two")
        entries[key] = match[2].lower().split()
    if not has_ended:
        raise InputError("it has no line END GAMEDEF; check that it is a whole ACPC game")
    return entries


def _game_string(entries: Entries) -> str:
    betting = _word(entries, _BETTING, "limit")
    is_limit = betting == "limit"
    counts = {key: _numbers(entries, key, 1, *bounds)[0] for key, bounds in _COUNTS.items()}
    # OpenSpiel has other defaults than the competition, so every parameter is spelled out.
    defaults = {"firstPlayer": 1, "maxRaises": _MOST_RAISES}
    defaults |= {"stack": _MOST_CHIPS} if is_limit else {"raiseSize": 1}
    lists = {
        key: _numbers(entries, key, counts[counted], least, most, defaults.get(key))
        for key, (counted, least, most) in _LISTS.items()
    }
    if max(lists["firstPlayer"]) > counts["numPlayers"]:
        raise InputError("firstPlayer names a player who is not there; count the seats from 1")
    raised = sum(map(int.__mul__, lists["raiseSize"], lists["maxRaises"]))
    if is_limit and min(lists["stack"]) < min(max(lists["blind"]) + raised, _MOST_CHIPS):
        raise InputError(
            "a stack can run out in this limit game, which OpenSpiel cannot play; leave out stack, "
            "or lower maxRaises"
        )
    del lists["stack" if is_limit else "raiseSize"]
    # A lone number is written twice, or OpenSpiel would not take it for a list.
    texts = {key: " ".join(map(str, own * (1 + (len(own) == 1)))) for key, own in lists.items()}
    abstraction = _word(entries, _ABSTRACTION, "fcpa" if is_limit else "fullgame")
    parameters = {_BETTING: betting, _ABSTRACTION: abstraction, **counts, **texts}
    return f"{POKER}({','.join(f'{key}={value}' for key, value in parameters.items())})"


def _word(entries: Entries, key: str, default: str) -> str:
    if (word := " ".join(entries.get(key, [default]))) not in _WORDS[key]:
        raise InputError(f"{key} is {quoted(word, 40)}; choose from {', '.join(_WORDS[key])}")
    return word


def _numbers(
    entries: Entries, key: str, count: int, least: int, most: int, default: int | None = None
) -> list[int]:
    wanted = f"{count} whole number{'s' * (count > 1)} from {least} to {most:,}"
    if key not in entries:
        if default is None:
            raise InputError(f"{key} is missing; give it as {wanted}")
        return [default] * count
    words = entries[key]
    are_whole = all(re.fullmatch("[0-9]{1,10}", word) for word in words)
    if len(words) != count or not (are_whole and all(least <= int(w) <= most for w in words)):
        raise InputError(f"{key} is {quoted(' '.join(words), 40)}; give {wanted}")
    return list(map(int, words))
