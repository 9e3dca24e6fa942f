"""Read a policy from the CSV that `to_csv` writes, also as a spreadsheet saves it again."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from efg_normcert.games.game import Game
from efg_normcert.policy.records import Record, probability_in, records
from efg_normcert.policy.rows import LABEL
from efg_normcert.policy.writing import CSV_COLUMNS
from efg_normcert.sources.tables.numbers import any_number
from efg_normcert.support.errors import InputError, quoted, within

_SUFFIXES = (".csv", ".tsv")
_PLAYER, _STATE, _ACTION, _NAME, _PROBABILITY = CSV_COLUMNS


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
                row[action] = probability_in(cells[_PROBABILITY])
            except InputError as error:
                raise InputError(f"row {line}: {error.text}") from None
    return {"players": tables}


def is_policy_table(path: Path, text: str) -> bool:
    """Tell a CSV policy by its name or its content, since Excel calls text with tabs `.txt`."""
    is_json = text.lstrip().startswith(("{", "["))
    return not is_json and (path.suffix.lower() in _SUFFIXES or _STATE in text[:4096].lower())


def _records(text: str) -> Iterator[Record]:
    def is_header(names: set[str]) -> bool:
        return {_PLAYER, _STATE, _PROBABILITY} <= names and bool({_ACTION, _NAME} & names)

    if (found := records(text, _STATE, is_header)) is None:
        raise InputError(
            f"no row names the columns {', '.join(CSV_COLUMNS)}; start from the file that "
            "evaluate --csv writes"
        )
    return found


def _whole(cells: dict[str, str], column: str) -> int:
    text = cells[column].strip()
    value = any_number(text)
    if value is None or not (0 <= value < 2**53 and value == int(value)):
        raise InputError(f"the {column} is {quoted(text)}; give a whole number from 0")
    return int(value)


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
