"""Read a policy from the CSV that `to_csv` writes, also as a spreadsheet saves it again."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from efg_normcert.games.game import Game
from efg_normcert.policy.rows import LABEL
from efg_normcert.policy.writing import CSV_COLUMNS
from efg_normcert.sources.tables.cells import declared_delimiter
from efg_normcert.sources.tables.numbers import any_number, number
from efg_normcert.support.errors import InputError, quoted, within

_SUFFIXES = (".csv", ".tsv")
_PLAYER, _STATE, _ACTION, _NAME, _PROBABILITY = CSV_COLUMNS
_TOP_ROWS = 50  # among which the header must be


def read_policy_table(game: Game, path: Path, text: str) -> dict[str, Any]:
    """The file's content in the shape of `policy.json`."""
    tables: list[dict[str, dict[Any, float]]] = [{} for _ in game.players]
    sides = [_Side(game, player) for player in range(len(tables))]
    with within(path):
        for line, cells in _records(text):
            try:
                player = _whole(cells, _PLAYER)
                if player >= len(sides):
                    raise InputError(f"there is no player {player}; count the players from 0")
                state, action = sides[player].keys(cells)
                row = tables[player].setdefault(state, {})
                if action in row:
                    raise InputError("this action has a row already; remove one of them")
                row[action] = _probability(cells[_PROBABILITY])
            except InputError as error:
                raise InputError(f"row {line}: {error}") from None
    return {"players": tables}


def is_policy_table(path: Path, text: str) -> bool:
    """By its name, or by its content, since Excel calls text with tabs `.txt`."""
    is_json = text.lstrip().startswith(("{", "["))
    return not is_json and (path.suffix.lower() in _SUFFIXES or _STATE in text[:4096].lower())


def _records(text: str) -> Iterator[tuple[int, dict[str, str]]]:
    """The rows below the header, by the names of their columns."""
    text, declared = declared_delimiter(text)
    try:
        for delimiter in declared or ",;\t":
            # A state may start with a space, so spaces only go where the header has them too.
            padded = f"{delimiter} {_STATE}" in text[:4096].lower()
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=padded)
            rows = enumerate(reader, 1)
            for line, cells in rows:
                names = [re.sub(r"\W+", "_", cell.strip().lower()) for cell in cells]
                if {_PLAYER, _STATE, _PROBABILITY} <= {*names} and {_ACTION, _NAME} & {*names}:
                    return _below(names, rows)
                if line == _TOP_ROWS:
                    break
    except csv.Error:
        raise _endless() from None
    raise InputError(
        f"no row names the columns {', '.join(CSV_COLUMNS)}; start from the file that "
        "evaluate --csv writes"
    )


def _below(
    names: list[str], rows: Iterable[tuple[int, list[str]]]
) -> Iterator[tuple[int, dict[str, str]]]:
    for name in CSV_COLUMNS:
        if names.count(name) > 1:
            raise InputError(f"two columns are named {name}; remove one")
    try:
        for line, cells in rows:
            if any(cell.strip() for cell in cells[len(names) :]):
                raise InputError(
                    f"row {line} has more cells than the header; put decimal commas, and text "
                    "with the separator in it, in quotes"
                )
            if any(cell.strip() for cell in cells):
                yield line, dict.fromkeys(CSV_COLUMNS, "") | dict(zip(names, cells, strict=False))
    except csv.Error:
        raise _endless() from None


def _endless() -> InputError:
    return InputError("a cell never ends; close its quote")


def _whole(cells: dict[str, str], column: str) -> int:
    text = cells[column].strip()
    value = any_number(text)
    if value is None or not (0 <= value < 2**53 and value == int(value)):
        raise InputError(f"the {column} is {quoted(text)}; give a whole number from 0")
    return int(value)


def _probability(text: str) -> float:
    value = number(text.strip(), "comma" if "," in text else "point")
    if value is None:
        raise InputError(f"the probability is {quoted(text)}; give a number from 0 to 1")
    return value


def _loosely(text: str) -> str:
    """Text without what a spreadsheet or an editor may change."""
    text = " ".join(unicodedata.normalize("NFC", text).split()).casefold()
    return re.sub(r"(?<=\d)\.0$", "", text)


class _Names:
    """Finds a text as it was before its trip, where only one can be meant."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._exact = set(texts)
        self._loose: dict[str, list[str]] = {}

    def find(self, cell: str) -> str | None:
        spellings = cell.removeprefix("'"), cell
        for text in spellings:
            if text in self._exact:
                return text
        if not self._loose:
            for text in self._exact:
                self._loose.setdefault(_loosely(text), []).append(text)
        found = self._loose.get(_loosely(cell.strip().removeprefix("'")), [])
        return found[0] if len(found) == 1 else None


class _Side:
    """One player's states and actions."""

    def __init__(self, game: Game, player: int) -> None:
        self._infosets = game.players[player].infosets
        self._places = {state: place for place, state in enumerate(self._infosets.states)}
        self._labels = list(self._infosets.names)
        self._states, self._names = _Names(self._places), _Names(self._labels)
        self._named: dict[str, dict[int, str]] = {}

    def keys(self, cells: dict[str, str]) -> tuple[str, Any]:
        """A row's state, and its action as a key of a policy's table."""
        state = self._states.find(cells[_STATE])
        state = cells[_STATE].removeprefix("'") if state is None else state
        label, written = self._names.find(cells[_NAME]), cells[_ACTION].strip()
        if not cells[_NAME].strip():  # so the other column may hold either
            return state, self._names.find(written) or written
        if not written:
            return state, LABEL + (cells[_NAME] if label is None else label)
        action = _whole(cells, _ACTION)
        own = self._labels_at(state).get(action)
        if label is not None and own is not None and label != own:
            raise InputError(
                f"action {action} is {quoted(own)}, not {quoted(label)}; correct one of the two, "
                "or leave it empty"
            )
        return state, action

    def _labels_at(self, state: str) -> dict[int, str]:
        if state not in self._named and state in self._places:
            infosets, place = self._infosets, self._places[state]
            moves = slice(*infosets.starts[place : place + 2])
            labels = [self._labels[index] for index in infosets.name_ids[moves].tolist()]
            self._named[state] = dict(zip(infosets.actions[moves].tolist(), labels, strict=True))
        return self._named.get(state, {})
