"""A file of boards: one a line with its weight, or columns under a heading."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from efg_normcert.holdem.cards import card_names
from efg_normcert.holdem.sources.notation import board_of, plain
from efg_normcert.sources.options import DECIMALS
from efg_normcert.sources.tables.cells import declared_delimiter
from efg_normcert.sources.tables.numbers import number
from efg_normcert.support.errors import InputError, quoted, warn

_COMMENT = re.compile(r"#(?!N/A|DIV/0|VALUE|REF|NUM|NAME).*")  # those are a spreadsheet's errors
_CARD = r"(?:[2-9tjqka]|10)[cdhs]"
_CARDS = re.compile(rf"[ ,;]*+(\[?{_CARD}(?:[ ,;|/]*+{_CARD})*+\]?)([ ,;:|=]++|$)")
_ONE_CARD = re.compile(r"(?<!\w)(?:[2-9]|10)[cdhs](?!\w)")
_TWO_CARDS = re.compile(rf"(?<![a-z]){_CARD}\W*+{_CARD}")
_TITLE_WORD = re.compile(r"(?<!\w)(?![tjqkacdhsxr]++\b)[^\W\d_]{4}")
_DELIMITERS = "\t;|,"
# The columns that are used. Where a file has several names of one kind, the first here counts.
_FLOP, _LATER = ("board", "flop"), ("turn", "river")
_WEIGHTS = ("weight", "frequency", "freq", "probability", "prob", "count")


@dataclass(frozen=True)
class _Heading:
    delimiter: str
    names: list[str]
    cards: list[int]
    weight: int | None

    @classmethod
    def of(cls, line: str, declared: str | None) -> "_Heading | None":
        delimiter = declared or next((mark for mark in _DELIMITERS if mark in line), " ")
        names = [plain(cell) for cell in _cells(line, delimiter)]
        stems = [
            re.sub(r"s?( ?cards?)?$", "", name.replace("_", " ")[:40], count=1) for name in names
        ]
        cards = [stems.index(name) for name in _FLOP if name in stems][:1]
        cards = cards or [at for at, n in enumerate(names) if re.fullmatch(r"(card|flop).?\d", n)]
        if not cards or (delimiter == " " and cards[0]):
            return None
        cards += [stems.index(name) for name in _LATER if name in stems]
        weight = next((stems.index(name) for name in _WEIGHTS if name in stems), None)
        return cls(delimiter, names, cards, weight)

    @property
    def unused(self) -> list[str]:
        used = {*self.cards, self.weight}
        return [name for at, name in enumerate(self.names) if at not in used]

    def is_like(self, line: str) -> bool:
        """Say whether a line has a cell for each of several columns."""
        return self.delimiter != " " and len(_cells(line, self.delimiter)) == len(self.names) > 1

    def split(self, line: str) -> tuple[str, str]:
        """Return a row's cards and its weight."""
        cells = _cells(line, self.delimiter)
        if self.delimiter != " " and len(cells) <= len(self.names) > 1:
            cells += [""] * (len(self.names) - len(cells))
            weight = "" if self.weight is None else cells[self.weight]
            return " ".join(cells[at] for at in self.cards), weight
        # The cards may each have a cell, and then the other columns follow.
        cards, rest = _free_form(line)
        if not (self.unused and rest):
            return cards, rest
        others = [at for at in range(len(self.names)) if at not in self.cards]
        if len(cells := _cells(rest, self.delimiter)) != len(others):
            raise InputError(
                f"the row does not fit the columns {quoted(', '.join(self.names), 60)}; give it a "
                "cell for each, or put # before a title"
            )
        return cards, dict(zip(others, cells, strict=True)).get(self.weight or -1, "")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = line.split() if delimiter == " " else next(csv.reader([line], delimiter=delimiter))
    except csv.Error:
        raise InputError("a cell is too long, or never ends; close its quote") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _free_form(line: str) -> tuple[str, str]:
    """Split a line into its cards and what follows them."""
    text = plain(line.replace('"', "").replace("\t", ";"))
    if not (match := _CARDS.match(text)):
        return text.strip(" ,;"), ""
    rest = text[match.end() :].strip(" ,;")
    is_apart = {";", "|"} & set(match[2]) or f'"{rest}"' in line
    if "," in rest and not is_apart:
        raise InputError(
            f"the weight is {quoted(rest, 40)}, which may be two cells; write a number such as "
            "2.5, or put a semicolon before it"
        )
    return match[1], rest


def _rows(text: str) -> Iterator[tuple[int, list[int], str]]:
    """Yield the number, the cards and the weight's text of each line that has a board."""
    text, declared = declared_delimiter(text)
    heading, is_top, unused = None, True, dict[str, None]()
    for place, line in enumerate(text.split("\n"), 1):
        line = _COMMENT.sub("", line)
        if not (lowered := plain(line)).strip(' ,;|"'):
            continue
        try:
            if not _TWO_CARDS.search(lowered):
                found = _Heading.of(line, declared)
                is_title = is_top and _TITLE_WORD.search(lowered) and not _ONE_CARD.search(lowered)
                if found or (is_title and not (heading and heading.is_like(line))):
                    heading = found or heading or _unknown_heading(line, declared)
                    continue
            is_top = False
            cards, weight = heading.split(line) if heading else _free_form(line)
            if heading and (heading.delimiter != " " or _free_form(line)[1]):
                unused |= dict.fromkeys(filter(None, heading.unused))
            yield place, board_of(cards), weight
        except InputError as error:
            raise InputError(f"line {place}: {error.text}") from None
    if unused:
        warn(
            f"the boards' column(s) {quoted(', '.join(unused), 80)} are not used; only board or "
            "flop, turn, river and weight are"
        )


def _unknown_heading(line: str, declared: str | None) -> _Heading | None:
    """Read a row of names in which none is a board's. The first column then has the cards."""
    delimiter = declared or next((mark for mark in _DELIMITERS if mark in line), None)
    cells = _cells(line, delimiter) if delimiter and ", " not in line else []
    return _Heading.of(f"{delimiter}".join(["board", *cells[1:]]), delimiter) if cells[1:] else None


def listed_boards(text: str) -> dict[str, float]:
    """Return each board's weight, by its name."""
    weights, lines = dict[str, tuple[int, str]](), dict[frozenset[int], int]()
    for place, cards, weight in _rows(text):
        if (first := lines.setdefault(frozenset(cards), place)) != place:
            raise InputError(f"line {place}: the board is that of line {first}; give it once")
        if len(cards) != len(next(iter(lines))):
            raise InputError(
                f"line {place}: the board has another number of cards; give boards of one street"
            )
        weights[card_names(cards)] = place, weight or "1"
    boards = dict(zip(weights, _numbers(list(weights.values())), strict=True))
    if not sum(boards.values()):
        raise InputError("it has no board of any weight; give one a line, as Ks8d3c or Ks8d3c 2.5")
    return boards


def _numbers(weights: list[tuple[int, str]]) -> list[float]:
    """Read all weights with one decimal mark."""

    def value(text: str, mark: str) -> float:
        found = number(text, mark)
        return found if found is not None and 0 <= found < 1e100 else math.nan

    marks = DECIMALS if any("," in text for _, text in weights) else DECIMALS[:1]
    readings = [[value(text, mark) for _, text in weights] for mark in marks]
    whole = [own for own in readings if not math.isnan(sum(own))]
    best = min(readings, key=lambda own: sum(map(math.isnan, own)))
    for at, (place, text) in enumerate(weights):
        if math.isnan(best[at]) or any(own[at] != best[at] for own in whole):
            doubt = ", whose mark may be a decimal one or stand between thousands" * bool(whole)
            raise InputError(
                f"line {place}: the weight is {quoted(text, 40)}{doubt}; write a number such as 2.5"
            )
    return best
