"""What the readers of other solvers' files share. Each turns a file into the keys of a spot.

They build that program's tree, or refuse and name the setting.
"""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from efg_normcert.holdem.betting import PLAYERS, STREETS
from efg_normcert.holdem.sources.notation import NUMBER, board_of
from efg_normcert.support.errors import InputError, quoted

_OFF = re.compile(r"(?:[0.\s]|\\n)*+|false|none", re.I)


class Translation(NamedTuple):
    """The keys of a spot, and the warnings that are due if it loads."""

    keys: dict[str, Any]
    warnings: list[str]


def is_off(value: str | None) -> bool:
    return bool(_OFF.fullmatch(value or ""))


class Settings:
    """A file's settings, which are taken out as they are used."""

    def __init__(self, pairs: Iterator[tuple[str, str]]) -> None:
        self.left: dict[str, tuple[str, str]] = {}
        self.warnings: list[str] = []
        for name, value in pairs:
            if self.left.setdefault(name.lower(), (name, value))[1] != value:
                raise InputError(f"{quoted(name, 60)} has two values; give one spot in a file")

    def take(self, name: str) -> str | None:
        return self.left.pop(name.lower(), (name, None))[1]

    def is_on(self, name: str) -> bool:
        return not is_off(self.take(name))

    def required(self, name: str) -> str:
        if not (value := self.take(name)):
            raise InputError(f"{name} is missing or empty; add it")
        return value

    def number(self, name: str, default: str | None = "0") -> Fraction:
        """Take a number. Without a default, it must be there."""
        text = self.required(name) if default is None else self.take(name) or default
        if not re.fullmatch(NUMBER, text):
            raise InputError(f"{name} is {quoted(text, 60)}; give a number, with a decimal point")
        return Fraction(text)

    def start(self, board: str, pot: str, stack: str, *ranges: str) -> dict[str, Any]:
        """Take the settings of these names, which every spot has. Both programs bet whole units."""
        amounts = {"pot": self.number(pot, None), "stack": self.number(stack, None)}
        return {
            "board": self.required(board),
            **{key: float(amount) for key, amount in amounts.items()},
            "round_to": 1,
            "ranges": dict(zip(PLAYERS, map(self.required, ranges), strict=True)),
        }

    def unused(self) -> list[str]:
        """Name the settings that are on, and have not been taken."""
        return [name for name, value in self.left.values() if not is_off(value)]

    def close(self, keys: dict[str, Any]) -> Translation:
        """Return the keys of the streets that are played, with a warning of all that is unused."""
        streets = streets_of(keys)
        for street in STREETS[: -len(streets)]:
            del keys[street]
        del keys[streets[0]]["oop"]["donks"]  # nobody has called yet
        if unused := self.unused():
            names = ", ".join(quoted(name, 60) for name in unused)
            self.warnings.append(f"the setting(s) {names} are unknown here, and were not used")
        return Translation(keys, self.warnings)


def streets_of(keys: dict[str, Any]) -> tuple[str, ...]:
    return STREETS[len(board_of(keys["board"])) - 3 :]


def percentage(size: str) -> str:
    """Give a bare number its sign, since in these files it can only be a percentage."""
    return f"{size}%" if re.fullmatch(NUMBER, size) else size


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    return ((at, line.strip()) for at, line in enumerate(text.split("\n"), 1) if line.strip())
