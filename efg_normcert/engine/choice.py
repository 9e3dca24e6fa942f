"""Which engine, and which exact passes, suit a game's layout."""

from efg_normcert.engine import gaps
from efg_normcert.engine.holdem.judges import NumpyJudge, judge_for
from efg_normcert.engine.holdem.states import NumpySpotEngine
from efg_normcert.engine.numpy_engine import NumpyEngine
from efg_normcert.engine.protocol import Dynamics, Engine, Profile
from efg_normcert.games.game import Game
from efg_normcert.games.holdem.game import SpotGame
from efg_normcert.support.errors import InputError


def engine_for(game: Game, dynamics: Dynamics, name: str, threads: int | None) -> Engine:
    if name == "numpy":
        return (NumpySpotEngine if isinstance(game, SpotGame) else NumpyEngine)(game, dynamics)
    import numba

    if numba.config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, and the Numba engine cannot run without compiling; "
            "unset it, or solve on the NumPy engine with --engine numpy"
        )
    if isinstance(game, SpotGame):
        from efg_normcert.engine.holdem.engine import SpotEngine

        return SpotEngine(game, dynamics, threads)
    from efg_normcert.engine.numba_engine import NumbaEngine

    return NumbaEngine(game, dynamics, threads)


def earnings_and_gains(
    game: Game, profile: Profile, threads: int | None = None
) -> tuple[list[float], list[float]]:
    """What each player earns, less their offset, and what a best response would add to that."""
    if not isinstance(game, SpotGame):
        return gaps.earnings_and_gains(game, gaps.plans_of(game, profile))
    judge = judge_for(game, profile, threads)
    value, (first, second) = judge.value(profile), judge.best_values(profile)
    return [value, -value], [max(first - value, 0.0), max(second + value, 0.0)]


def rounding(game: Game, profile: Profile) -> float:
    """How far rounding can move the profile's NashConv."""
    if isinstance(game, SpotGame):
        profile = NumpyJudge(game).normalised(profile)
    return gaps.rounding(game, profile)
