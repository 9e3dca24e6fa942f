"""How the readers' time and memory grow with a file."""

import json
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

import efg_normcert as en
from efg_normcert.holdem.cards import DECK, HANDS, card_names, hand_name
from efg_normcert.holdem.sources.ranges import range_of
from efg_normcert.loading import load_matrix
from efg_normcert.operations import operations_on
from efg_normcert.support.arrays import Floats
from scripts.benchmarks.games import SPOTS
from scripts.benchmarks.timing import interleaved, number, print_table, seconds_of, spread, verdict

_COLUMNS, _ROWS, _ACTIONS = 100, (500, 5000), (3000, 30_000)
_GROWTH = 15  # for ten times the size, with room for noise


def _labelled(payoffs: Floats, cell: str = "{0}") -> list[list[str]]:
    header = ["", *(f"c{index}" for index in range(payoffs.shape[1]))]
    rows = enumerate(payoffs.tolist())
    return [header, *([f"r{at}", *(cell.format(x, -x) for x in row)] for at, row in rows)]


def _text(rows: list[list[str]], between: str, edge: str = "") -> str:
    return "".join(f"{edge}{between.join(row)}{edge}\n" for row in rows)


def _workbook(path: Path, payoffs: Floats) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in payoffs.tolist():
        sheet.append(row)
    book.save(path)


_TEXTS: dict[str, Callable[[Floats], str]] = {
    "commas.csv": lambda payoffs: _text(_labelled(payoffs), ","),
    "decimal commas.csv": lambda payoffs: _text(_labelled(payoffs), ";").replace(".", ","),
    "pairs.csv": lambda payoffs: _text(_labelled(payoffs, "({0}, {1})"), ";"),
    "columns.txt": lambda payoffs: _text([[c.rjust(8) for c in r] for r in _labelled(payoffs)], ""),
    "markdown.md": lambda payoffs: _text(_labelled(payoffs), " | ", "|"),
    "list.txt": lambda payoffs: str(payoffs.tolist()),
    "matlab.txt": lambda payoffs: (
        "A =\n1e3 *\n" + _text([r[1:] for r in _labelled(payoffs)[1:]], " ")
    ),
}


def _table_reader(folder: Path, name: str, rows: int) -> Callable[[], object]:
    path, payoffs = (
        folder / f"{rows} {name}",
        np.random.default_rng(0).normal(size=(rows, _COLUMNS)),
    )
    if name in _TEXTS:
        path.write_text(_TEXTS[name](payoffs.round(3)))
    else:
        _workbook(path, payoffs.round(3))
    return partial(load_matrix, path)


def _policy_reader(folder: Path, suffix: str, actions: int) -> Callable[[], object]:
    table, path = folder / f"{actions}.csv", folder / f"{actions} policy{suffix}"
    table.write_text(_text(_labelled(np.zeros((actions, 1))), ","))
    game, row = en.load_game(table), {f"r{at}": 1 / actions for at in range(actions)}
    policy = {"players": [{"row": row}, {"column": {"c0": 1}}]}
    if suffix == ".csv":
        en.load_policy(game, policy).to_csv(path)
    else:
        path.write_text(json.dumps(policy))
    return partial(en.load_policy, game, path)


def _range_reader(entries: int) -> Callable[[], object]:
    text = ", ".join(f"{hand_name(entry % len(HANDS))}:0.5" for entry in range(entries))
    return partial(range_of, text, "the range")


def _lock_reader(entries: int) -> Callable[[], object]:
    """Return the work of locking a turn with an entry for each hand, river after river."""
    spot = en.load_game(SPOTS / "turn_rainbow.toml")
    policy, lock = en.load_policy(spot, "uniform"), dict[str, dict[str, str]]()
    board, hands = policy.at("").board, policy.at("").hands
    rivers = (card for card in map(card_names, DECK[:, None]) if card not in board)
    pairs = ((card, hand) for card in rivers for hand in hands if card not in hand)
    for card, hand in islice(pairs, entries):
        lock.setdefault(f"check, check, {card}", {})[hand] = "check"
    return partial(operations_on(spot).locked, lock)


def _peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def readers(rounds: int) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        cases: dict[str, tuple[Callable[[int], Callable[[], object]], tuple[int, int]]] = {
            name: (partial(_table_reader, folder, name), _ROWS) for name in [*_TEXTS, "book.xlsx"]
        }
        for suffix in (".json", ".csv"):
            cases[f"policy by labels{suffix}"] = partial(_policy_reader, folder, suffix), _ACTIONS
        cases |= {"a range": (_range_reader, _ACTIONS), "a spot's lock": (_lock_reader, _ROWS)}
        for name, (reader, sizes) in cases.items():
            works = {str(size): reader(size) for size in sizes}
            timers = {size: partial(seconds_of, work) for size, work in works.items()}
            usual, large = interleaved(timers, rounds).values()
            peaks = [_peak_bytes(work) for work in works.values()]
            memory = np.array([peaks[1] / peaks[0]])
            worse = np.maximum(large / usual, memory)
            figures = [number(float(np.median(large))), spread(large / usual, "×")]
            figures += [number(peaks[1] / 2**20), spread(memory, "×")]
            rows.append([name, *figures, verdict(worse, at_most=_GROWTH)])
    title = (
        f"Reading {_ROWS[1]:,} × {_COLUMNS} payoffs, a policy or a range of {_ACTIONS[1]:,} "
        f"entries, or a lock of {_ROWS[1]:,}, and its cost as a multiple of that of a tenth of it:"
    )
    print_table(title, ["file", "seconds", "growth", "MiB", "growth", "target"], rows)
