"""Gather a game's equilibria: by enumeration where that is affordable, and else from seeds."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.games.terminals import terminal_chances
from efg_normcert.keywords import LoadKeywords, spelled_out
from efg_normcert.listing import supports, tables
from efg_normcert.listing.concepts import CONCEPTS
from efg_normcert.listing.extreme import extreme_equilibria
from efg_normcert.listing.normal_form import listed_game
from efg_normcert.listing.results import NASH, Equilibria, Equilibrium, checked, of_mixtures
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
from efg_normcert.support.validation import as_whole, require_choice, require_number

SEEDS, SECONDS = 30, 60.0
_MOST_PURE = 10_000
_TARGET = 1e-10  # of the range of the payoffs
_SAME = 1e-6  # a difference in probability
_LEGS = 400  # of one seed's paths
_FLOATS = "some payoffs are no short decimals or simple fractions, and were taken as floats"
_ROUNDED = "the extreme equilibria of the payoffs as floats, whose rounding may hide a tie, and "
Stop = Callable[[], Any]


@spelled_out
def equilibria(
    game: Any,
    *,
    concept: str | None = None,
    leader: int | None = None,
    seeds: int | None = None,
    max_seconds: float | None = None,
    lock: Any = None,
    options: LoadOptions | None = None,
    progress: bool = False,
    **keywords: Unpack[LoadKeywords],
) -> Equilibria:
    """List the equilibria of a tree or a table, with the best total payoff first.

    Two players with up to 16 × 16 undominated strategies get all their extreme Nash equilibria. Any
    other table gets all its pure equilibria, and those that a search finds. Any other tree gets
    only the latter.

    Args:
        concept: `nash`, the default. `correlated`, `coarse` and `stackelberg` each give the one
            best equilibrium of their kind.
        leader: The player who commits under `stackelberg`; 0 by default.
        seeds: How many paths to follow where the list is not complete; 30 by default. With 0,
            nothing is searched.
        max_seconds: When to stop looking. The default is 60 for a search, as much for a tree's
            complete list, and else none.
        lock: A partial policy to hold fixed.
        options: How to read and compile the game. Its fields are also keywords.
        progress: Whether to show progress on standard error.
    """
    require_choice("concept", concept, (NASH, *CONCEPTS))
    require_number("leader", leader := as_whole(leader), 0, 1, whole=True)
    require_number("seeds", seeds := as_whole(seeds), 0, 10**9, whole=True)
    require_number("max_seconds", max_seconds, 0)
    other = CONCEPTS.get(concept or NASH)
    if leader is not None and not (other and other.has_leader):
        raise InputError("--leader is for --concept stackelberg; add that, or leave it out")
    if other and seeds is not None:
        raise InputError("--seeds is for Nash equilibria; leave it out")
    options = (options or LoadOptions()).updated(keywords)
    loaded = listed_game(load_game(game, options, progress=progress), lock)
    with orderly_stop() as signals, announcing(progress):

        def stop_after(seconds: float) -> Stop:
            deadline = clock.now() + (seconds if max_seconds is None else max_seconds)
            return lambda: signals or clock.now() >= deadline

        if concept in CONCEPTS:
            best = _best(loaded, concept, leader or 0, stop_after(math.inf))
            return replace(best, interrupted=bool(signals))
        found, note = _enumerated(
            loaded, stop_after(math.inf if tables.is_table(loaded) else SECONDS)
        )
        if not (complete := note is None):
            count, stop = SEEDS if seeds is None else seeds, stop_after(SECONDS)
            if count and _has_supports(loaded):
                found, note = _by_supports(loaded, found, stop)
            found, note = _searched(loaded, found, note, count, stop, options.max_memory, progress)
    return Equilibria(
        game=loaded.name,
        equilibria=_in_order(loaded, found, complete),
        complete=complete,
        note=note or _completeness(loaded, found) + _rounding(found),
        interrupted=bool(signals),
    )


def _best(game: Game, name: str, leader: int, stop: Stop) -> Equilibria:
    concept, form = CONCEPTS[name], "table" if game.is_matrix else "tree's reduced normal form"
    found, note = [], "the linear program was stopped first"
    with suppress(StoppedError):
        found = [concept.find(game, leader, stop)]
        note = f"{concept.note.format(leader)}, by linear programming over the {form}"
    return Equilibria(
        game=game.name,
        equilibria=tuple(found),
        complete=False,
        note=note,
        concept=name,
        leader=leader if concept.has_leader else None,
    )


def _in_order(game: Game, found: list[Equilibrium], complete: bool) -> tuple[Equilibrium, ...]:
    """Put the best total first, keep each outcome together, and number those from 1."""
    scale, numbers = game.scale.range or 1.0, dict[int | None, int]()

    def rank(each: Equilibrium) -> list[Any]:
        if each.exact_values and complete:
            return [-own for own in (sum(each.exact_values), *each.exact_values)]
        return [-round(own / scale, 9) for own in (sum(each.values), *each.values)]

    found = sorted(found, key=rank)
    if not complete or found[0].outcome is None:
        return tuple(replace(each, outcome=None, sequential_outcome=None) for each in found)
    found = [
        replace(own, outcome=numbers.setdefault(own.outcome, len(numbers) + 1)) for own in found
    ]
    return tuple(sorted(found, key=lambda own: own.outcome or 0))


def _has_supports(game: Game) -> bool:
    is_table = len(game.players) > 2 and tables.is_table(game)
    return is_table and supports.is_affordable(tables.shape_of(game))


def _enumerated(game: Game, stop: Stop) -> tuple[list[Equilibrium], str | None]:
    """Return what enumeration finds, and unless that is all, what it is."""
    if not tables.fits(game):
        return [], ""
    shape = tables.shape_of(game)
    with suppress(StoppedError):
        if len(shape) == 2 and (extreme := extreme_equilibria(game, stop)):
            return extreme[0], _ROUNDED if extreme[1] else None
    if not tables.is_table(game):
        return [], ""
    pure = tables.pure_equilibria(game)
    found = [
        of_mixtures(game, [1.0 * (np.arange(n) == own) for n, own in zip(shape, each, strict=True)])
        for each in pure[:_MOST_PURE]
    ]
    if len(pure) > _MOST_PURE:
        return found, f"the best {_MOST_PURE:,} of {len(pure):,} pure equilibria, and "
    is_all = len(shape) == 1 or (_has_supports(game) and not supports.open_supports(game))
    return found, None if is_all else "all pure equilibria, and "


def _completeness(game: Game, found: list[Equilibrium]) -> str:
    if len(game.players) > 2:
        return "these are all equilibria, since dominance rules out every mixed one"
    strategies = zip(*(each.policy.probabilities for each in found), strict=True)
    is_shared = any(len(np.unique(own, axis=0)) < len(found) for own in strategies)
    if len(game.players) == 1:
        is_shared = len(found) > 1
    form = "" if tables.is_table(game) else " of the tree's reduced normal form"
    if not is_shared:
        return f"these are all equilibria{form}"
    return (
        f"these are all extreme equilibria{form}; every other one mixes, for each player, "
        "strategies of these that are all best responses to each other"
    )


def _rounding(found: list[Equilibrium]) -> str:
    return f"; {_FLOATS}" if len(found[0].values) == 2 and not found[0].exact_values else ""


def _by_supports(game: Game, found: list[Equilibrium], stop: Stop) -> tuple[list[Equilibrium], str]:
    """Add the equilibria among the candidates of each support."""
    extent = "every support"
    for candidates in supports.candidates(game, supports.open_supports(game)):
        tried = (of_mixtures(game, mixtures) for mixtures in candidates)
        found = found + [each for each in tried if each.nash_conv <= _TARGET * game.scale.range]
        if stop():
            extent = "the smaller supports"
            break
    return found, f"all pure equilibria, those found on {extent}, and "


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
                new = checked(operations_on(game).policy(driver.incumbent.best.profile))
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
