"""A table as one array of payoffs for each player, with an axis for each player's strategies."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.sources.matrix import (
    Matrix,
    beyond_floats,
    check_matrix_size,
    compile_normal_form,
    from_array,
)
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError


def has_array_for_each(source: Any) -> bool:
    """Tell a list of tables from one matrix, which is a list of rows."""
    first = source[0] if isinstance(source, list | tuple) and source else None
    if isinstance(first, list | tuple):
        return bool(first) and isinstance(first[0], list | tuple | np.ndarray)
    return getattr(first, "ndim", 0) > 1


def from_nested(source: Sequence[Any], options: LoadOptions) -> Game | Matrix:
    """Read one array for each player, or a table whose cells have each player's payoff."""
    if options.payoffs == "profiles":
        raise InputError('payoffs="profiles" is for a file; give "single" or "pairs"')
    try:
        cells = np.asarray(source) if _may_be_cells(source, options) else np.zeros(0)
    except ValueError:
        cells = np.zeros(0)
    players = cells.ndim - 1
    if players < 2 or cells.shape[-1] != players:
        if options.payoffs == "pairs":
            raise InputError(
                "the cells do not each have one payoff for each player; give rows of pairs, or "
                "leave out payoffs"
            )
        return from_arrays(source, options)
    by_player = np.moveaxis(cells, -1, 0)
    if options.payoffs is None and len(cells) == players and not np.array_equal(cells, by_player):
        raise InputError(
            "the game may be one table for each player, or rows of cells with each player's "
            'payoff; say which with payoffs="single" or payoffs="pairs"'
        )
    return from_arrays(list(by_player), options)


def _may_be_cells(source: Sequence[Any], options: LoadOptions) -> bool:
    """Arrays are one for each player, and so is a tuple of lists of lists."""
    if options.payoffs:
        return options.payoffs == "pairs"
    cell = first = source[0]
    while isinstance(cell, list | tuple) and cell and isinstance(cell[0], list | tuple):
        cell = cell[0]
    is_documented = isinstance(source, tuple) and isinstance(cell, list)
    return isinstance(first, list | tuple) and not is_documented


def from_arrays(arrays: Sequence[Any], options: LoadOptions) -> Game | Matrix:
    players = len(arrays)
    remedy = f"give {players} arrays of one shape with {players} axes, one for each player"
    try:
        shapes = [np.shape(each) for each in arrays]
    except ValueError:
        raise InputError(f"an array has rows of different lengths; {remedy}") from None
    if len(set(shapes)) > 1 or len(shapes[0]) != players or not all(shapes[0]):
        found = " and ".join(map(str, dict.fromkeys(shapes)))
        raise InputError(f"the game is {players} array(s) of shape {found}; {remedy}")
    check_matrix_size(shape := shapes[0], options, players)
    tables = []
    for player, own in enumerate(arrays):
        try:
            tables.append(from_array(own if players == 2 else np.reshape(own, (shape[0], -1))))
        except InputError as error:
            raise InputError(f"player {player}'s payoffs: {error.text}") from None
    payoffs = np.stack([table.payoffs.reshape(shape) for table in tables], axis=-1)
    if players > 2:
        by_profile = payoffs.reshape((-1, players), order="F")
        name = "x".join(map(str, shape)) + " table"
        return compile_normal_form(name, by_profile, shape, [None] * players)
    labels = [(table.row_labels, table.column_labels) for table in tables if table.row_labels]
    if labels and labels[0] != labels[-1]:
        raise InputError(
            "the two data frames have different labels; give both the row player's strategies as "
            "rows, in one order"
        )
    written = beyond_floats(arrays) if any(table.written for table in tables) else None
    return replace(
        Matrix.of_pairs(payoffs, *(labels[0] if labels else (None, None))), written=written
    )
