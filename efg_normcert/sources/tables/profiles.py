"""A table with one row for each profile: every player's strategy, and then every player's payoff.

A matrix whose rows have several levels of labels can look the same. The headings tell them apart.
"""

import math
import re
import unicodedata
from dataclasses import replace
from itertools import product

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.sources.matrix import Matrix, check_matrix_size, compile_normal_form
from efg_normcert.sources.options import LoadOptions
from efg_normcert.sources.tables.frame import frame_of
from efg_normcert.sources.tables.grid import Grid
from efg_normcert.sources.tables.layout import Layout
from efg_normcert.sources.tables.numbers import is_word
from efg_normcert.sources.tables.payoffs import Cells, matrix_of
from efg_normcert.sources.tables.signs import counts
from efg_normcert.support.errors import InputError, quoted

_WIDEST = 64  # no file has a row for each profile of more than half as many players
_FILLED = 0.5  # of all profiles, in a list that lacks some
_PARTS = re.compile(r"[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_PAYOFF = re.compile(
    r"u|pay(offs?|outs?)?|util\w*|(score|reward|return|profit|win|point|value)s?|ev"
)
_MATRIX = "confirm that it is one player's matrix with --labels"


def profiles_in(grid: Grid, name: str, options: LoadOptions) -> Game | Matrix | None:
    """Read the table if it is a list of profiles, and ask if it may be one."""
    is_asked = options.payoffs == "profiles"
    is_narrow = bool(grid.rows) and len(grid.rows[len(grid.rows) // 2].cells) <= _WIDEST
    if not is_asked and (
        options.labels or options.payoffs == "single" or grid.bare or not is_narrow
    ):
        return None
    frame = frame_of(grid)
    skipped = int(frame.stop % 2 == 1 and counts(frame.column(0)))  # a running number
    players, spare = divmod(frame.stop - skipped, 2)
    columns = [_spelled_alike(frame.column(at)) for at in range(skipped, frame.stop)]
    trailing = [frame.column(at) for at in range(frame.stop, len(frame.rows[0].cells))]
    if len(trailing) > 1 and _filled(trailing) == 1:
        raise InputError(
            "each row may be a profile, with the strategies after the payoffs; move those columns "
            f"to the left, or {_MATRIX}"
        )
    heads = frame.headers[-1].cells[skipped : frame.stop] if frame.headers else []
    worded = next((at for at, own in enumerate(columns) if not any(map(is_word, own))), 0)
    if spare or players < 2 or worded > players:
        if is_asked:
            raise InputError(
                f"the table has {len(columns)} columns; for --payoffs profiles give one for each "
                "player's strategy, and then one for each player's payoff"
            )
        _doubt_other_widths(columns[:worded], heads)
        return None
    order = _payoff_columns(heads[:players], heads[players:])
    if not (is_asked or _are_profiles(columns[:players], heads, order is not None)):
        return None
    layout = replace(frame, start=skipped + players)
    labels, rows = _rows_by_profile(layout, columns[:players])
    shape = list(map(len, labels))
    check_matrix_size(shape, options, players)
    cells = Cells.of(layout, options.decimal, grid.delimiter)
    payoffs = matrix_of(cells, replace(options, payoffs="single"), grid.delimiter).payoffs
    payoffs = payoffs[np.ix_(rows, order or range(players))]
    names = tuple(map(str, heads[:players]))
    if players > 2:
        return replace(compile_normal_form(name, payoffs, shape, labels), names=names)
    pairs = payoffs.reshape(*shape[::-1], 2).swapaxes(0, 1)
    return replace(Matrix.of_pairs(pairs, *labels), names=names)


def _spelled_alike(labels: list[str]) -> list[str]:
    return [unicodedata.normalize("NFC", label) for label in labels]


def _own_parts(heads: list[str]) -> list[set[str]]:
    """Return the words and numbers of each heading that the others do not all have."""
    parts = [{part.lower() for part in _PARTS.findall(head)} for head in heads]
    return [own - set.intersection(*parts) for own in parts]


def _payoff_columns(players: list[str], payoffs: list[str]) -> list[int] | None:
    """Return each player's column, if the headings say that these are the players' payoffs."""
    if not (players and payoffs and all(players)):
        return None
    theirs = _own_parts(payoffs)
    named = [[at for at, own in enumerate(theirs) if own & name] for name in _own_parts(players)]
    if all(len(own) == 1 for own in named) and len({own[0] for own in named}) == len(named):
        return [own[0] for own in named]
    if not all(any(_PAYOFF.fullmatch(part.lower()) for part in _PARTS.findall(h)) for h in payoffs):
        return None
    numbers = [re.findall(r"\d{1,9}", head)[-1:] for head in payoffs]
    return sorted(range(len(payoffs)), key=lambda at: [*map(int, numbers[at])] * all(numbers))


def _filled(columns: list[list[str]]) -> float:
    """Return the share of all profiles that have a row, or 0 if some player has no choice."""
    sizes = [len(set(own)) for own in columns]
    return len(set(zip(*columns, strict=True))) / math.prod(sizes) if min(sizes) > 1 else 0.0


def _are_profiles(columns: list[list[str]], heads: list[str], is_named: bool) -> bool:
    filled, players = _filled(columns), len(columns)
    are_words = all(any(map(is_word, own)) for own in columns)
    if is_named and (are_words or filled > _FILLED):
        return True
    is_whole = filled == 1 and len(columns[0]) == math.prod(len(set(own)) for own in columns)
    are_alike = len(set(map(frozenset, columns))) == 1
    is_unnamed = bool(heads) and not all(heads[:players])  # as a matrix's corner is
    if players > 2 and are_words and is_whole and (are_alike or not heads) and not is_unnamed:
        return True
    is_likely = filled > _FILLED if are_words and players > 2 else is_whole
    if is_likely and not is_unnamed and (are_words or players > 2 or (heads and are_alike)):
        raise InputError(
            f"each row may be {players} players' strategies and then their payoffs; say so with "
            f"--payoffs profiles, or {_MATRIX}"
        )
    return False


def _doubt_other_widths(columns: list[list[str]], heads: list[str]) -> None:
    """Refuse a list of profiles with too few payoffs, or with further columns."""
    players = len(columns)
    if players < 2 or _filled(columns) <= _FILLED or not all(heads[:players]):
        return
    runs = (heads[at : at + players] for at in range(players, len(heads) - players + 1))
    if players > 2 or any(_payoff_columns(heads[:players], run) for run in runs):
        raise InputError(
            f"each row may be {players} players' strategies, but then it needs just {players} "
            f"payoffs; give each player one column of payoffs, or {_MATRIX}"
        )


def _rows_by_profile(layout: Layout, columns: list[list[str]]) -> tuple[list[list[str]], list[int]]:
    """Return each player's strategies, and the rows with the first one's changing fastest."""
    labels = [list(dict.fromkeys(map(str, own))) for own in columns]
    places: dict[tuple[str, ...], int] = {}
    for place, profile in enumerate(zip(*columns, strict=True)):
        number = layout.rows[place].number
        if not all(profile):
            raise InputError(f"row {number} lacks a player's strategy; write it in every row")
        if (first := places.setdefault(profile, place)) != place:
            raise InputError(
                f"row {number} has the same strategies as row {layout.rows[first].number}; give "
                "each profile once, with its mean payoffs"
            )
    rows = []
    for backwards in product(*labels[::-1]):
        if (profile := backwards[::-1]) not in places:
            raise InputError(
                f"no row has the strategies {quoted(', '.join(profile), 80)}; spell each strategy "
                f"one way and give a row for each profile, or {_MATRIX}"
            )
        rows.append(places[profile])
    return labels, rows
