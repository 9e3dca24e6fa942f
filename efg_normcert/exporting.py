"""A whole solution as one JSON or CSV file, which is written in bounded memory."""

import json
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from efg_normcert.exploring import policy_of_run
from efg_normcert.keywords import LoadKeywords, spelled_out
from efg_normcert.operations import operations_on
from efg_normcert.policy.contents import Contents, Record, Wanted
from efg_normcert.policy.policy import Policy
from efg_normcert.support.errors import InputError, quoted, spelled
from efg_normcert.support.files import PathLike, replacing, writing
from efg_normcert.support.machine import gib_text
from efg_normcert.support.progress import progress_bar
from efg_normcert.support.spreadsheets import Key, write_csv
from efg_normcert.values import values_of

FORMAT_VERSION = 1
_SUFFIXES = (".json", ".csv")
_TREE_COLUMNS = (
    *("player", "state", "frequency", "weight", "ev"),
    *("action", "action_name", "probability", "action_ev"),
)
_SETS_AT_ONCE = 4096
_encode = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


@spelled_out
def export(
    run: PathLike | Policy,
    out: PathLike,
    *,
    streets: Sequence[str] | str | None = None,
    line: str | None = None,
    min_frequency: float | str = 0.0,
    game: Any = None,
    progress: bool = False,
    **keywords: Unpack[LoadKeywords],
) -> int:
    """Write a whole solution with its weights and EVs, and return the number of its decisions.

    Args:
        run: A run folder, or a `Policy`.
        out: A new `.json` or `.csv` file.
        streets: In hold'em, the streets to write. The default is all.
        line: In hold'em, the line of play to start from.
        min_frequency: Leave out a decision that is reached less often, such as 0.01 or `"1%"`.
        game: The run's game, if its file has moved or it came from an array.
        progress: Whether to show the size and the progress on standard error.
    """
    path = Path(out)
    if (suffix := path.suffix.lower()) not in _SUFFIXES:
        raise InputError(f"{quoted(path)} names no format; end it in .json or .csv")
    if os.path.lexists(path):
        raise InputError(f"{quoted(path)} would be overwritten; choose another name")
    wanted = Wanted(_names_in(streets), line, _share_of(min_frequency))
    options = {name: own for name, own in keywords.items() if own is not None}
    policy = run if isinstance(run, Policy) else policy_of_run(Path(run), game, options, progress)
    contents = operations_on(policy.game).contents(policy, wanted) or _of_tree(policy, wanted)
    _require_disk(path, contents, wanted, progress)
    count = 0

    def counted() -> Iterator[Record]:
        nonlocal count
        for record in contents.records:
            count += 1
            bar.update()
            yield record

    total = None if wanted.min_frequency else contents.decisions
    with progress_bar(progress, total=total, unit=" decisions") as bar:
        if suffix == ".json":
            _write_json(path, policy, counted())
        else:
            rows = (row for record in counted() for row in contents.rows_of(record))
            write_csv(path, contents.columns, rows, contents.is_ascii)
    return count


def _names_in(streets: Sequence[str] | str | None) -> list[str] | None:
    text = streets if isinstance(streets, str) else ",".join(map(spelled, streets or ()))
    return [name.strip() for name in text.lower().split(",") if name.strip()] or None


def _share_of(given: float | str) -> float:
    match = re.fullmatch(r" *([\d.]+(?:e-?\d+)?) *(%?) *", spelled(given))
    try:
        share = float(match[1]) / (100 if match[2] else 1) if match else -1.0
    except ValueError:
        share = -1.0
    if not 0 <= share <= 1:
        raise InputError(f"--min-frequency is {quoted(given, 60)}; give a share such as 1% or 0.01")
    return share


def _require_disk(path: Path, contents: Contents, wanted: Wanted, progress: bool) -> None:
    """Say the size. With a least frequency that is only a bound, and so is no reason to refuse."""
    size = contents.bytes_by_suffix[path.suffix.lower()]
    text = gib_text(size) if size > 2**30 else f"{size / 2**20:.3g} MiB"
    with writing(path):
        free = shutil.disk_usage(path.absolute().parent).free
    if size > free and not wanted.min_frequency:
        raise InputError(
            f"the file would take about {text}, and {gib_text(free)} are free; choose less with "
            "--streets, --line or --min-frequency"
        )
    if progress:
        bound = "at most " * bool(wanted.min_frequency)
        print(f"{bound}{contents.decisions:,} decisions: about {text}", file=sys.stderr)


def _write_json(path: Path, policy: Policy, records: Iterable[Record]) -> None:
    """Write one document, in which each decision has a line of its own."""
    game = policy.game
    facts = {"format_version": FORMAT_VERSION, "game": game.name, "notes": game.describe()}
    facts |= {"players": game.player_names, "locked_infosets": game.locked}
    with replacing(path) as file:
        file.write(_encode(facts)[:-1] + ',"decisions":[')
        for place, record in enumerate(records):
            file.write(("," if place else "") + "\n" + _encode(record))
        file.write("\n]}\n")


def _of_tree(policy: Policy, wanted: Wanted) -> Contents:
    if wanted.streets or wanted.line is not None:
        raise InputError("--streets and --line are for hold'em; leave them out")
    sets = [policy.game.infosets_of(each) for each in range(len(policy.game.players))]
    texts = [
        len(own) * np.mean([0, *map(len, own.states.some(0, min(len(own), 999)))]) for own in sets
    ]
    moves, count = sum(own.moves for own in sets), sum(map(len, sets))
    sizes = {".json": sum(texts) + 150 * count + 40 * moves}
    sizes[".csv"] = (sum(texts) / max(count, 1) + 80) * moves
    is_ascii = all(own.states.is_ascii and own.names.is_ascii for own in sets)
    records = _tree_records(policy, wanted.min_frequency)
    return Contents(records, _TREE_COLUMNS, _tree_rows, count, sizes, is_ascii)


def _tree_records(policy: Policy, least: float) -> Iterator[Record]:
    game = policy.game
    for player in range(len(game.players)):
        infosets, first = game.infosets_of(player), 0
        names = list(infosets.names)
        for batch in values_of(game, policy.probabilities, player).batches(_SETS_AT_ONCE):
            frequencies = batch.own_reach * batch.others_reach
            for row in np.flatnonzero(frequencies >= least).tolist():
                moves = range(*infosets.starts[first + row : first + row + 2])
                actions = infosets.actions[moves].tolist()
                shares, evs = batch.probabilities[row, actions], batch.q[row, actions]
                # Play behind a lock was not solved, so an EV there would mislead.
                is_known = (
                    batch.others_reach[row] > 0 and not game.locked and np.isfinite(evs).all()
                )
                yield {
                    "player": player,
                    "state": batch.states[row],
                    "frequency": float(frequencies[row]),
                    "weight": float(batch.own_reach[row]),
                    "ev": float(shares @ evs) if is_known else None,
                    "actions": actions,
                    "action_names": [names[each] for each in infosets.name_ids[moves]],
                    "strategy": shares.tolist(),
                    "action_evs": evs.tolist() if is_known else [None] * len(actions),
                }
            first += len(frequencies)


def _tree_rows(record: Record) -> Iterator[list[Any]]:
    start = [record["player"], Key(record["state"]), *(record[name] for name in _TREE_COLUMNS[2:5])]
    by_action = "actions", "action_names", "strategy", "action_evs"
    for action, name, *figures in zip(*map(record.__getitem__, by_action), strict=True):
        yield [*start, action, Key(name), *figures]
