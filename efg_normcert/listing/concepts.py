"""Correlated, coarse correlated and Stackelberg equilibria, as linear programs over a table."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.evaluation import evaluation_of
from efg_normcert.games.game import Game
from efg_normcert.listing import tables
from efg_normcert.listing.normal_form import normal_form_of
from efg_normcert.listing.results import CorrelatedEquilibrium, Equilibrium, of_mixtures
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError
from efg_normcert.support.interrupts import Stopping, interruptibly

_MOST_ENTRIES = 10**7  # of all constraints
_DUST = 1e-14  # a probability
_SLACK = 1e-7  # the gain that an answer may leave, as a share of the payoffs' spread in play
_FINEST = 1e-9  # of the largest difference in payoff
_INFEASIBLE = 2  # as SciPy says it


class Concept(NamedTuple):
    note: str  # what its answer is, with a place for the leader
    find: Callable[[Game, int, Stopping], Equilibrium | CorrelatedEquilibrium]
    has_leader: bool = False


def _unit(differences: Floats, noise: float) -> float:
    """Return the least difference that matters, since HiGHS's tolerances are absolute."""
    sizes = np.abs(differences[np.abs(differences) > noise])
    return float(max(sizes.min(), _FINEST * sizes.max())) if len(sizes) else 1.0


def _in_units(differences: Floats, noise: float) -> Floats:
    """Scale some differences, and take those that may be rounding for ties."""
    return np.where(np.abs(differences) > noise, differences / _unit(differences, noise), 0.0)


def _noise(game: Game, player: int) -> float:
    return 16 * tables.rounding_of(game, player)


def _best_distribution(costs: Floats, gains: Any, stopping: Stopping) -> Floats | None:
    """Minimize the mean cost over the distributions under which no row of gains is positive."""
    from scipy.optimize import linprog

    finest = {f"{side}_feasibility_tolerance": 1e-10 for side in ("primal", "dual")}
    parts = costs, gains, np.zeros(gains.shape[0]), np.ones((1, len(costs))), [1]
    method = "highs" if costs.any() else "highs-ipm"  # the simplex method stalls with no costs
    for options in (finest, {}):
        answer = interruptibly(partial(linprog, *parts, method=method, options=options), stopping)
        if answer.status == 0:
            shares = np.where(answer.x > _DUST, answer.x, 0.0)
            return np.asarray(shares / shares.sum())
    if answer.status != _INFEASIBLE:
        raise _inaccurate()
    return None


def _inaccurate() -> InputError:
    return InputError(
        "the linear program is beyond float64 with payoffs of such different sizes; make the "
        "largest ones smaller"
    )


def _centred(game: Game, most_entries: float) -> list[Floats]:
    tables.require_fit(game)
    shape = tables.shape_of(game)
    if math.prod(shape) * sum(shape) > most_entries:
        raise InputError(
            f"{' × '.join(map('{:,}'.format, shape))} strategies are too many for this --concept, "
            f"which takes up to {most_entries:,} cells × strategies; make the game smaller"
        )
    return [tables.table_of(game, player) for player in range(len(shape))]


def _switches(game: Game, table: Floats, player: int, is_coarse: bool) -> Any:
    """Return what a player gains in each cell, as a row for each way of not following advice."""
    from scipy import sparse

    count = table.shape[player]
    own, cells = (
        np.moveaxis(each, player, 0).reshape(count, -1)
        for each in (table, np.arange(table.size).reshape(table.shape))
    )
    gains: Any = own[:, None] - own  # [instead, advised, the others' strategies]
    rows = np.arange(count * count).reshape(count, count, 1) // (count if is_coarse else 1)
    places = tuple(np.broadcast_to(each, gains.shape).ravel() for each in (rows, cells))
    shape = rows.max() + 1, table.size
    return sparse.csr_array((_in_units(gains, _noise(game, player)).ravel(), places), shape)


def _gains(centred: Sequence[Floats], joint: Floats, is_coarse: bool) -> list[float]:
    """Compute what each player gains by their best deviation, without the LP's rows."""
    gains = []
    for player, table in enumerate(centred):
        others = [axis for axis in range(joint.ndim) if axis != player]
        earned = np.tensordot(joint, table, (others, others))  # [advised, played]
        best = earned.sum(axis=0).max() if is_coarse else earned.max(axis=1).sum()
        gains.append(max(float(best - earned.trace()), 0.0))
    return gains


def _correlated(
    game: Game, _leader: int, stopping: Stopping, is_coarse: bool = False
) -> CorrelatedEquilibrium:
    from scipy import sparse

    centred = _centred(game, _MOST_ENTRIES)
    rows = [_switches(game, table, player, is_coarse) for player, table in enumerate(centred)]
    total = np.zeros(centred[0].shape) if game.constant_sum else np.sum(centred, axis=0)
    costs = _in_units(total.max() - total, sum(_noise(game, own) for own in range(total.ndim)))
    found = _best_distribution(costs.ravel(), sparse.vstack(rows), stopping)
    if found is None:
        raise _inaccurate()
    joint, form = found.reshape(total.shape), normal_form_of(game, centred)
    gains = _gains(centred, joint, is_coarse)
    for player, (gain, table) in enumerate(zip(gains, centred, strict=True)):
        _require_small(game, player, gain, table, joint)
    return CorrelatedEquilibrium(
        values=tuple(float((joint * own).sum()) for own in form.payoffs),
        gap=sum(gains),
        distribution=joint,
        strategies=form.strategies,
    )


def _require_small(game: Game, player: int, gain: float, table: Floats, joint: Floats) -> None:
    spread = (joint * np.abs(table - (joint * table).sum())).sum()
    size = max(spread, _unit(np.diff(table, axis=player), noise := _noise(game, player)))
    if gain > _SLACK * size + 4 * noise:
        raise _inaccurate()


def _stackelberg(game: Game, leader: int, stopping: Stopping) -> Equilibrium:
    """Solve one program for each reply of the follower's, as Conitzer and Sandholm (2006) do."""
    if len(game.players) != 2:
        raise InputError(
            f"--concept stackelberg needs two players, and this is a {game.kind} game; choose "
            "another concept"
        )
    centred, follower = _centred(game, 100 * _MOST_ENTRIES), 1 - leader
    ours, theirs = (np.moveaxis(centred[each], follower, 0) for each in (leader, follower))
    best, mixtures = -math.inf, []
    for reply in np.argsort(-ours.max(axis=1), kind="stable"):
        if ours[reply].max() <= best:
            break
        costs = _in_units(ours[reply].max() - ours[reply], _noise(game, leader))
        gains = _in_units(theirs - theirs[reply], _noise(game, follower))
        shares = _best_distribution(costs, gains, stopping)
        if shares is not None and ours[reply] @ shares > best:
            best, mixtures = ours[reply] @ shares, [shares, 1.0 * (np.arange(len(ours)) == reply)]
    if not mixtures:
        raise _inaccurate()
    found = of_mixtures(game, mixtures := mixtures[::-1] if leader else mixtures)
    gain = evaluation_of(found.policy).gains[follower]
    _require_small(game, follower, gain, centred[follower], np.outer(*mixtures))
    return replace(found, follower_gain=gain)


CONCEPTS = {
    "correlated": Concept("a correlated equilibrium with the best total payoff", _correlated),
    "coarse": Concept(
        "a coarse correlated equilibrium with the best total payoff",
        partial(_correlated, is_coarse=True),
    ),
    "stackelberg": Concept(
        "the best strategy for player {} to commit to, if the follower breaks ties in their favour",
        _stackelberg,
        has_leader=True,
    ),
}
