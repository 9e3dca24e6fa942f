"""Gather a game's equilibria: by enumeration where that is affordable, and else from seeds."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

from efg_normcert.evaluation import evaluation_of
from efg_normcert.games.game import Game
from efg_normcert.games.terminals import terminal_chances
from efg_normcert.keywords import LoadKeywords, spelled_out
from efg_normcert.listing import tables, vertices
from efg_normcert.listing.fractions import Fractions
from efg_normcert.listing.results import Equilibria, Equilibrium
from efg_normcert.loading import load_game
from efg_normcert.operations import operations_on
from efg_normcert.solver.driver import Driver
from efg_normcert.solver.plan import Plan
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.arrays import Floats
from efg_normcert.support.clock import clock
from efg_normcert.support.errors import InputError
from efg_normcert.support.interrupts import StoppedError, orderly_stop
from efg_normcert.support.progress import announcing, progress_bar
from efg_normcert.support.validation import as_whole, require_number

SEEDS, SECONDS = 30, 60.0
_MOST_PURE, _MOST_CELLS = 10_000, 10**8
_TARGET = 1e-10  # of the range of the payoffs
_SAME = 1e-6  # a difference in probability
_LEGS = 400  # of one seed's paths
_NEAR_TIE = 64  # roundings
_FLOATS = "some payoffs are no short decimals or simple fractions, and were taken as floats"
_ROUNDED = "the extreme equilibria of the payoffs as floats, whose rounding may hide a tie, and "
Stop = Callable[[], Any]


@spelled_out
def equilibria(
    game: Any,
    *,
    seeds: int | None = None,
    max_seconds: float | None = None,
    lock: Any = None,
    options: LoadOptions | None = None,
    progress: bool = False,
    **keywords: Unpack[LoadKeywords],
) -> Equilibria:
    """List the Nash equilibria of a tree or a table, with the best total payoff first.

    A two-player table of up to 16 × 16 undominated strategies gets all its extreme equilibria.
    Any other table gets all its pure equilibria, and those that several seeded paths reach. A tree
    gets only the latter.

    Args:
        seeds: How many paths to follow where the list is not complete; 30 by default.
        max_seconds: When to stop looking. The default is 60 for seeds, and none for enumeration.
        lock: A partial policy to hold fixed.
        options: How to read and compile the game. Its fields are also keywords.
        progress: Whether to show progress on standard error.
    """
    require_number("seeds", seeds := as_whole(seeds), 0, 10**9, whole=True)
    require_number("max_seconds", max_seconds, 0)
    options = (options or LoadOptions()).updated(keywords)
    loaded = load_game(game, options, progress=progress)
    if not loaded.has_terms:
        raise InputError(f"the equilibria of {loaded.noun} cannot be listed; find one with solve")
    loaded = loaded if lock is None else operations_on(loaded).locked(lock)
    with orderly_stop() as signals, announcing(progress):

        def stop_after(seconds: float) -> Stop:
            deadline = clock.now() + (seconds if max_seconds is None else max_seconds)
            return lambda: signals or clock.now() >= deadline

        found, note = _enumerated(loaded, stop_after(math.inf))
        if not (complete := note is None):
            count, stop = SEEDS if seeds is None else seeds, stop_after(SECONDS)
            found, note = _searched(loaded, found, note, count, stop, options.max_memory, progress)
    scale = loaded.scale.range or 1.0

    def rank(each: Equilibrium) -> list[Any]:
        if each.exact_values and complete:
            return [-own for own in (sum(each.exact_values), *each.exact_values)]
        return [-round(own / scale, 9) for own in (sum(each.values), *each.values)]

    found.sort(key=rank)
    return Equilibria(
        game=loaded.name,
        equilibria=tuple(found),
        complete=complete,
        note=note or _completeness(found) + _rounding(found),
        interrupted=bool(signals),
    )


def _checked(game: Game, profile: Sequence[Floats]) -> Equilibrium:
    evaluation = evaluation_of(policy := operations_on(game).policy(profile))
    return Equilibrium(values=evaluation.values, nash_conv=evaluation.nash_conv, policy=policy)


def _of_table(game: Game, strategies: Sequence[Any]) -> Equilibrium:
    pairs = zip(game.treeplexes, strategies, strict=True)
    return _checked(
        game, [np.append(1.0, np.array(own, float))[: each.size] for each, own in pairs]
    )


def _enumerated(game: Game, stop: Stop) -> tuple[list[Equilibrium], str | None]:
    """Return what enumeration finds, and unless that is all, what it is."""
    shape = tables.shape_of(game)
    if not tables.is_table(game) or math.prod(shape) > _MOST_CELLS:
        return [], ""
    if len(shape) == 2:
        floats = [tables.table_of(game, player) for player in (0, 1)]
        # Where floats are summed, a lead may be rounding.
        is_plain = game.is_matrix and not game.locked
        leads = [2 * tables.rounding_of(game, player) for player in (0, 1)]
        kept = (
            vertices.undominated(floats[0], floats[1], leads)
            if is_plain
            else (*map(np.arange, shape),)
        )
        with suppress(StoppedError):
            if vertices.is_affordable(*map(len, kept)):
                return _extreme(game, (kept[0], kept[1]), stop)
    pure = tables.pure_equilibria(game)
    found = [
        _of_table(game, [np.arange(n) == own for n, own in zip(shape, each, strict=True)])
        for each in pure[:_MOST_PURE]
    ]
    if len(pure) > _MOST_PURE:
        return found, f"the best {_MOST_PURE:,} of {len(pure):,} pure equilibria, and "
    return found, None if len(shape) == 1 else "all pure equilibria, and "


def _extreme(game: Game, kept: tuple[Any, Any], stop: Stop) -> tuple[list[Equilibrium], str | None]:
    """Return the extreme equilibria, and a note if rounding may have lost some."""
    fractions, listed = Fractions(game), []
    payoffs, margins = fractions.tables(kept), list[float]()
    for pair in vertices.extreme_equilibria(
        *payoffs, stop, None if fractions.are_simple else margins
    ):
        strategies = [np.full(count, Fraction(0)) for count in tables.shape_of(game)]
        for whole, places, own in zip(strategies, kept, pair, strict=True):
            whole[places] = own
        found = _of_table(game, strategies)
        if fractions.are_simple:
            values = tuple(np.array(pair[0]) @ own @ np.array(pair[1]) for own in payoffs)
            exact = None if game.locked else tuple(map(tuple, strategies))
            found = replace(
                found, values=tuple(map(float, values)), exact_values=values, exact_strategies=exact
            )
        listed.append(found)
    for player, margin in enumerate(margins):
        span = float(payoffs[player].max() - payoffs[player].min())
        if 0 < margin * span < _NEAR_TIE * tables.rounding_of(game, player):
            return listed, _ROUNDED
    return listed, None


def _completeness(found: list[Equilibrium]) -> str:
    strategies = zip(*(each.policy.probabilities for each in found), strict=True)
    is_shared = any(len(np.unique(own, axis=0)) < len(found) for own in strategies)
    if len(found[0].values) == 1:
        is_shared = len(found) > 1
    if not is_shared:
        return "these are all equilibria"
    return (
        "these are all extreme equilibria; every other one mixes, for each player, strategies of "
        "these that are all best responses to each other"
    )


def _rounding(found: list[Equilibrium]) -> str:
    return f"; {_FLOATS}" if len(found[0].values) == 2 and not found[0].exact_values else ""


def _searched(
    game: Game,
    found: list[Equilibrium],
    note: str | None,
    seeds: int,
    stop: Stop,
    max_memory: float | None,
    progress: bool,
) -> tuple[list[Equilibrium], str]:
    """Add what `auto` and the seeds reach, where the play differs from all before."""
    plays, tried, costs = [_play(each) for each in found], 0, None
    with progress_bar(progress, total=seeds, unit="seed") as bar:
        while tried < seeds and not (tried and stop()):
            given: dict[str, Any] = (
                {"algorithm": "homotopy", "max_iterations": _LEGS}
                if tried
                else {"algorithm": "auto"}
            )
            given |= {"seed": tried, "target": _TARGET * game.scale.range or None}
            driver = Driver(Plan.of(game, Settings.of(given)), 0.0, max_memory)
            costs = driver.run.costs = costs or driver.run.costs  # which keeps the ordering
            if tried and not costs.has_room_for_path():
                break
            driver.start()
            was_stopped = driver.solve(stop, bool)
            if driver.incumbent.converged and driver.incumbent.best:
                new = _checked(game, driver.incumbent.best.profile)
                if not plays or np.abs(np.array(plays) - _play(new)).max(axis=1).min() > _SAME:
                    found, plays = [*found, new], [*plays, _play(new)]
            tried += not was_stopped
            bar.update()
            if was_stopped:
                break
    reached = f"{tried:,} seed{'s' * (tried != 1)}" + f" of {seeds:,}" * (tried < seeds)
    return found, f"these are {note}those reached from {reached}; the list may be incomplete"


def _play(equilibrium: Equilibrium) -> Floats:
    """Describe what happens in play, whatever would happen elsewhere."""
    game, shares = equilibrium.policy.game, equilibrium.policy.probabilities
    plans = [
        own.infosets.path_products(each) for own, each in zip(game.players, shares, strict=True)
    ]
    return np.concatenate(plans if game.is_matrix else terminal_chances(game.terminals, plans))
