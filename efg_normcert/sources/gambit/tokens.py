"""The tokens of Gambit's file formats."""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from efg_normcert.sources.tables.numbers import MINUS_SIGNS
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.fractions import WRITTEN, decimal_fraction

Item = TypeVar("Item")
# A string, a brace, a word, or the quote of a string that never ends. Commas count as space.
_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}]|[^\s{}",]++|"', re.S)
_DECIMAL = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_FRACTION = re.compile(r"([+-]?[0-9]{1,300})/([0-9]{1,300})")
_ESCAPE = re.compile(r'\\(["\\])')


@cache
def _payoff_names(players: int) -> list[str]:
    names = ["the first player's payoff", "the second player's payoff"][:players]
    return names + [f"the payoff of player {player}" for player in range(3, players + 1)]


class Tokens:
    def __init__(self, text: str, is_exact: bool = False) -> None:
        """If it `is_exact`, each number is a `Fraction`."""
        self._text, self.is_exact, self._written = text, is_exact, WRITTEN.get()
        self.go_to(0)

    def go_to(self, position: int) -> None:
        self._matches = _TOKEN.finditer(self._text, position)
        self.next = ""  # empty at the end of the file
        self.position = position
        self.take()

    def take(self) -> str:
        taken, match = self.next, next(self._matches, None)
        self.next, self.position = (match[0], match.start()) if match else ("", self.position)
        return taken

    def error(self, message: str, position: int | None = None) -> InputError:
        line = self._text.count("\n", 0, self.position if position is None else position) + 1
        return InputError(f"line {line}: {message}")

    def expected(self, what: str) -> InputError:
        special = {"": "the end of the file", '"': "a quote that is never closed"}
        found = special.get(self.next) or quoted(self.next, 40)
        return self.error(f"expected {what}, found {found}; correct the file there")

    def word(self, choices: tuple[str, ...], what: str) -> str:
        if self.next not in choices:
            raise self.expected(what)
        return self.take()

    @property
    def at_string(self) -> bool:
        return len(self.next) > 1 and self.next[0] == '"'

    def string(self, what: str) -> str:
        if not self.at_string:
            raise self.expected(f"{what} in double quotes")
        text = self.take()[1:-1]
        return _ESCAPE.sub(r"\1", text) if "\\" in text else text

    def optional_string(self) -> str:
        return self.string("") if self.at_string else ""

    def count(self, what: str, lowest: int = 0, highest: float = math.inf) -> int:
        word = self.next
        if not (
            word.isascii() and word.isdigit() and len(word) < 19 and lowest <= int(word) <= highest
        ):
            raise self.expected(what)
        return int(self.take())

    def number(self, what: str) -> Any:
        word, value = self.next.translate(MINUS_SIGNS), math.nan
        if _DECIMAL.fullmatch(word):
            value = float(word)
        elif (fraction := _FRACTION.fullmatch(word)) and int(fraction[2]):
            value = int(fraction[1]) / int(fraction[2])
        if not math.isfinite(value):
            raise self.expected(f"{what} (a finite integer, decimal or fraction)")
        self.take()
        if not (self.is_exact or self._written):
            return value
        above, _, below = word.partition("/")
        exact = decimal_fraction(above) / int(below or 1)
        return self._written.float_of(exact) if self._written else exact

    def braced(self, what: str, item: Callable[[], Item]) -> list[Item]:
        """One or more items between braces."""
        self.word(("{",), f"'{{' to open {what}")
        items = [item()]
        while self.next != "}":
            items.append(item())
        self.take()
        return items

    def payoffs(self, players: int) -> tuple[float, ...]:
        return tuple(map(self.number, _payoff_names(players)))

    def close(self, what: str) -> None:
        self.word(("}",), f"'}}' after {what}")
