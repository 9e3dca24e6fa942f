"""Mixed equilibria of a small table of three or more players, support by support."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from typing import Any

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.listing import tables
from efg_normcert.support.arrays import Floats, offsets

_MOST_SUPPORTS = 4000
_STARTS, _STEPS = 24, 30  # of Newton's method
_SOLVED, _SINGULAR, _UNPLAYED, _SAME = 1e-13, 1e-7, 1e-9, 1e-6
Support = tuple[tuple[int, ...], ...]


def is_affordable(shape: Sequence[int]) -> bool:
    return math.prod(2 ** min(count, 64) - 1 for count in shape) <= _MOST_SUPPORTS


def open_supports(game: Game) -> list[Support]:
    """List the supports on which someone mixes, but for those that dominance rules out.

    No strategy is played that another beats against all that the others play.
    """
    shape = tables.shape_of(game)
    beats = []  # for each player, [better, worse, the others' strategies ...]
    for player in range(len(shape)):
        own = np.moveaxis(tables.table_of(game, player), player, 0)
        beats.append(own[:, None] > own + tables.lead_of(game, player))

    def is_beaten(player: int, support: Support) -> bool:
        others = support[:player] + support[player + 1 :]
        part = beats[player][np.ix_(range(shape[player]), support[player], *others)]
        return bool(part.all(axis=tuple(range(2, part.ndim))).any())

    subsets = (
        [own for size in range(count) for own in combinations(range(count), size + 1)]
        for count in shape
    )
    mixed = (own for own in product(*subsets) if max(map(len, own)) > 1)
    left = (own for own in mixed if not any(is_beaten(each, own) for each in range(len(shape))))
    return sorted(left, key=lambda own: sum(map(len, own)))


def candidates(game: Game, supports: Sequence[Support]) -> Iterator[list[list[Floats]]]:
    """For each support, yield the mixtures at which Newton's method makes all indifferent."""
    shape, rng = tables.shape_of(game), np.random.default_rng(0)
    whole = [tables.table_of(game, player) for player in range(len(shape))]
    for support in supports:
        freedoms, found = [len(own) - 1 for own in support], []
        if 2 * max(freedoms) <= sum(freedoms):  # or else one player has too many ties to meet
            for root in _roots([table[np.ix_(*support)] for table in whole], rng):
                found.append([np.zeros(count) for count in shape])
                for mixture, played, shares in zip(found[-1], support, root, strict=True):
                    mixture[list(played)] = shares
        yield found


def _roots(parts: Sequence[Floats], rng: np.random.Generator) -> Iterator[list[Floats]]:
    """Yield each isolated root with positive probabilities, and one that is not isolated."""
    shape, players = parts[0].shape, len(parts)
    bounds = offsets(np.array(shape))
    spans = list(map(slice, bounds, bounds[1:]))
    leads = [own - own.take([0], player) for player, own in enumerate(parts)]
    leads = [own / (np.abs(own).max() or 1.0) for own in leads]
    sums, damping = np.repeat(np.eye(players), shape, axis=1), 1e-15 * np.eye(bounds[-1])
    points = np.hstack([rng.dirichlet(np.ones(count), _STARTS) for count in shape])
    slopes = np.zeros((_STARTS, *damping.shape))
    for step in range(_STEPS + 1):
        for own, other in permutations(range(players), 2):
            rest = (each for each in range(players) if each not in (own, other))
            factors: list[Any] = [leads[own], range(players)]
            factors += (x for each in rest for x in (points[:, spans[each]], [players, each]))
            slopes[:, spans[own], spans[other]] = np.einsum(*factors, [players, own, other])
        # Each player's first row is of no use, and so says that their probabilities sum to 1.
        slopes[:, bounds[:-1]] = sums
        misses = np.einsum("sij,sj->si", slopes, points) / (players - 1)  # by Euler's theorem
        misses[:, bounds[:-1]] = points @ sums.T - 1
        is_solved = np.abs(misses).max(axis=1) < _SOLVED
        if is_solved.all() or step == _STEPS:
            break
        squares = slopes.swapaxes(1, 2) @ slopes
        squares += damping * np.trace(squares, axis1=1, axis2=2)[:, None, None]
        steps = np.linalg.solve(squares, slopes.swapaxes(1, 2) @ misses[..., None])
        points = np.clip(points - steps[..., 0], -2.0, 3.0)
    seen, has_singular = list[Floats](), False
    for start in np.flatnonzero(is_solved & (points.min(axis=1) > _UNPLAYED)):
        is_singular = np.linalg.svd(slopes[start], compute_uv=False)[-1] < _SINGULAR
        is_new = all(np.abs(points[start] - own).max() > _SAME for own in seen)
        if is_new and not (is_singular and has_singular):
            seen.append(points[start])
            has_singular |= is_singular
            yield [points[start, span] for span in spans]
