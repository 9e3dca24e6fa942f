"""Seeded sets of general-sum games, as arrays or as the text of a Gambit tree."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

GAMES_IN_A_SET = 8
_DECIMALS = 6  # so that Gambit, which reads fractions, gets the very same game


def bimatrix(side: int, correlation: float, seed: int) -> tuple[Any, ...]:
    """Draw normal payoffs with this correlation between the players."""
    first, noise = np.random.default_rng([side, seed]).standard_normal((2, side, side))
    second = correlation * first + math.sqrt(1 - correlation**2) * noise
    return first.round(_DECIMALS), second.round(_DECIMALS)


def table(players: int, side: int, seed: int) -> tuple[Any, ...]:
    """Draw independent normal payoffs."""
    draws = np.random.default_rng([players, side, seed])
    return tuple(draws.standard_normal((players, *[side] * players)).round(_DECIMALS))


def tree(players: int, types: int, moves: int, seed: int, actions: int = 2) -> str:
    """Draw a tree in which each player has a private type, and they move in turn.

    Each move is public or hidden, by a draw for its place in the order. Payoffs are normal.
    """
    draws, numbers = np.random.default_rng([players, types, moves, seed]), dict[Any, int]()
    is_public = draws.random(moves) < 0.6
    lines = ['EFG 2 R "" {' + "".join(f' "{player}"' for player in range(players)) + ' } ""']

    def grow(held: tuple[int, ...], played: tuple[int, ...]) -> None:
        if len(held) < players and types > 1:
            shares = "".join(f' "{own}" 1/{types}' for own in range(types))
            lines.append(f'c "" {len(lines)} "" {{{shares} }} 0')
            for own in range(types):
                grow((*held, own), played)
        elif len(played) == moves:
            payoffs = " ".join(f"{own:.{_DECIMALS}f}" for own in draws.standard_normal(players))
            lines.append(f't "" {len(lines)} "" {{ {payoffs} }}')
        else:
            player = len(played) % players
            seen = [
                own if is_public[at] or at % players == player else -1
                for at, own in enumerate(played)
            ]
            number = numbers.setdefault((held[player : player + 1], *seen), len(numbers) + 1)
            labels = "".join(f' "{action}"' for action in range(actions))
            lines.append(f'p "" {player + 1} {number} "" {{{labels} }} 0')
            for action in range(actions):
                grow(held, (*played, action))

    grow((), ())
    return "\n".join(lines) + "\n"


SETS: dict[str, Callable[[int], Any]] = {
    **{
        f"{side} × {side}, correlation {correlation:g}": partial(bimatrix, side, correlation)
        for side in (20, 100)
        for correlation in (0, -0.5, -0.9)
    },
    "3 players, 6 strategies": partial(table, 3, 6),
    "4 players, 4 strategies": partial(table, 4, 4),
    "5 players, 3 strategies": partial(table, 5, 3),
    "trees: 2 players, 2 types, 4 moves": partial(tree, 2, 2, 4),
    "trees: 2 players, 3 types, 5 moves": partial(tree, 2, 3, 5),
    "trees: 3 players, 2 types, 5 moves": partial(tree, 3, 2, 5),
}
