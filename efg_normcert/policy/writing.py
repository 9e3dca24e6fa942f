"""Stream policies to disk, so that a large one is never held as text or as a dictionary."""

import json
from collections.abc import Iterator, Sequence
from json.encoder import encode_basestring_ascii
from pathlib import Path
from typing import IO

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.games.infosets import Infosets
from efg_normcert.support.arrays import Floats
from efg_normcert.support.spreadsheets import Key, write_csv

FORMAT_VERSION = 1
EXACT_FILE = "exact.json"  # in a run folder: the same format, with each probability as a fraction
CSV_COLUMNS = ("player", "information_state", "action", "action_name", "probability")
_BATCH = 8192  # information sets


def write_policy(file: IO[str], game: Game, probabilities: Sequence[Floats]) -> None:
    file.write(f'{{"format_version": {FORMAT_VERSION}, "game": {json.dumps(game.name)}, ')
    file.write('"players": [')
    for index, (player, shares) in enumerate(zip(game.players, probabilities, strict=True)):
        file.write(", {" if index else "{")
        for start in range(0, len(player.infosets), _BATCH):
            file.write(("," if start else "") + _lines(player.infosets, shares, start))
        file.write("\n}")
    file.write("]}\n")


def _lines(infosets: Infosets, shares: Floats, start: int) -> str:
    """A batch of `"state": {"action": probability, ...}`. Each distinct number is spelled once."""
    starts = infosets.starts[start : start + _BATCH + 1]
    moves = slice(starts[0], starts[-1])
    actions, action_ids = np.unique(infosets.actions[moves], return_inverse=True)
    numbers, number_ids = np.unique(shares[moves], return_inverse=True)
    states = infosets.states.some(start, start + _BATCH)

    pieces = np.empty((len(action_ids), 3), object)
    pieces[:, 0] = ", "
    pieces[starts[:-1] - starts[0], 0] = [f"}},\n{encode_basestring_ascii(s)}: {{" for s in states]
    pieces[:, 1] = np.array([f'"{action}": ' for action in actions.tolist()], object)[action_ids]
    pieces[:, 2] = np.array(list(map(repr, numbers.tolist())), object)[number_ids]
    return "".join(pieces.ravel().tolist()).removeprefix("},") + "}"


def write_policy_csv(path: Path, game: Game, probabilities: Sequence[Floats]) -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for index, (player, shares) in enumerate(zip(game.players, probabilities, strict=True)):
            infosets, names = player.infosets, list(player.infosets.names)
            for state, start, stop in zip(
                infosets.states, infosets.starts, infosets.starts[1:], strict=False
            ):
                for move in range(start, stop):
                    name = names[infosets.name_ids[move]]
                    yield index, Key(state), infosets.actions[move], name, shares[move].item()

    texts = [
        each for player in game.players for each in (player.infosets.states, player.infosets.names)
    ]
    write_csv(path, CSV_COLUMNS, rows(), all_ascii=all(each.is_ascii for each in texts))
