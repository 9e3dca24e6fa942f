"""The Python interface. It writes no folder and prints nothing unless asked."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from efg_normcert.engine.protocol import ITERATES, Iterate
from efg_normcert.evaluation import Evaluation, evaluation_of, exact_evaluation
from efg_normcert.games.game import Game
from efg_normcert.keywords import LoadKeywords, SolveKeywords, parted, spelled_out
from efg_normcert.loading import kind_of, load_game
from efg_normcert.operations import operations_on
from efg_normcert.policy.policy import Policy
from efg_normcert.runs.folder import require_no_run
from efg_normcert.session import Callback, Session, resumed
from efg_normcert.solver.conclusion import result_of
from efg_normcert.solver.plan import Plan
from efg_normcert.solver.released import migrated
from efg_normcert.solver.result import Result
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError
from efg_normcert.support.files import PathLike
from efg_normcert.support.interrupts import delayed_signals
from efg_normcert.support.machine import GIB
from efg_normcert.support.progress import announcing
from efg_normcert.support.validation import as_whole, require_choice, require_number

_NO_LIMITS = {"max_memory": 10**18, "max_nodes": 10**18}


@spelled_out
def solve(
    game: Any,
    *,
    out: PathLike | None = None,
    lock: Any = None,
    options: LoadOptions | None = None,
    progress: bool = False,
    callback: Callback | None = None,
    **settings: Unpack[SolveKeywords],
) -> Result:
    """Solve a game string, a `pyspiel.Game`, a game file, a `Spot`, payoff arrays or a `Game`.

    After Ctrl-C the best result so far is returned, with the status `interrupted`. A keyword that
    is None has its default. Those that are not listed here are the fields of `LoadOptions`.

    Args:
        game: The game. A 2-D array is zero-sum, and a tuple has one array for each player.
        out: A run folder to write.
        lock: A partial policy to hold fixed.
        options: How to read and compile the game.
        progress: Whether to show progress on standard error.
        callback: Gets each sample's row of the trace. If it returns True, the run stops with the
            status `interrupted`.
        algorithm: A name such as `auto` or `cfr+`, a `Rule` or a `Minimizer`, or a file and a class
            as in `"rules.py:Mine"`. The default is `ireg-prm+`, and for hold'em `auto`.
        param: The parameters of your own minimizer, by name.
        start: A policy for a regret minimizer to begin from; anything that `evaluate` takes.
        target: The NashConv to stop at, or a poker game's exploitability: `"0.5%"` of a spot's pot,
            or `"1mbb"` in `universal_poker`.
        max_iterations: The iterations to stop at, 100,000 by default.
        max_seconds: The seconds of solving to stop at.
        schedule: When to check exactly: `adaptive`, `paper` or `every:N`.
        engine: `numba` or `numpy`.
        threads: The cores to use. The default is all of them on a large game, and else one.
        updates: Whether players' updates are `alternating` or `simultaneous`.
        alpha: The power of the discount on positive regrets.
        beta: The power of the discount on negative regrets.
        gamma: The power of the iteration that is its weight in the average.
        restarts: Whether to restart each time the gap has fallen to a quarter.
        finish: Whether to polish the answer by linear programming.
        refine: Whether to return an equilibrium that is sensible off the path. With two players
            and a constant sum it earns most against random play, and else it is sequential.
        exact: Whether to return an equilibrium of two players in fractions, which exact best
            responses prove. The default algorithm is then `auto`.
        qre: λ, per unit of payoff, to find the logit QRE in place of a Nash equilibrium. `target`
            is then its residual, 1e-9 by default.
        qre_form: `agent`, the default, or `reduced` for the reduced normal form.
        seed: Chooses the path that `homotopy` follows, and so perhaps the equilibrium.
        precision: The bits for each stored number of a hold'em game: 16, 32 or `auto`.
    """
    if not (callback is None or callable(callback)):
        raise InputError("callback is no function; give one that takes a row of the trace")
    if folder := None if out is None else Path(out):
        require_no_run(folder)
    session = _start(game, lock, options, settings, progress, folder)
    return session.run(None, callback) if folder is None else session.run_in_new(folder, callback)


def _start(
    game: Any,
    lock: Any,
    options: LoadOptions | None,
    keywords: Mapping[str, Any],
    progress: bool,
    folder: Path | None = None,
) -> Session:
    settings, loading = parted(keywords)
    options = (options or LoadOptions()).updated(loading)
    chosen, start = (
        Settings.of_user(settings, kind_of(game, options).defaults),
        settings.get("start"),
    )
    return Session.start(game, chosen, lock, options, progress, folder=folder, start=start)


@spelled_out
def resume(
    folder: PathLike,
    *,
    game: Any = None,
    progress: bool = False,
    callback: Callback | None = None,
    **changes: Unpack[SolveKeywords],
) -> Result:
    """Go on from a run folder's checkpoint. Keywords of `solve` can change its target and limits.

    Args:
        folder: The run folder.
        game: The run's game. Give it if it was an array or an object, or if its file has moved. If
            the algorithm was your own, give `algorithm` again too.
        progress: Whether to show progress on standard error.
        callback: As in `solve`.
    """
    with resumed(Path(folder), game, *parted(changes), progress) as session:
        return session.run(Path(folder), callback)


@spelled_out
def evaluate(
    game: Any,
    policy: Any,
    *,
    exact: bool = False,
    options: LoadOptions | None = None,
    progress: bool = False,
    **keywords: Unpack[LoadKeywords],
) -> Evaluation:
    """Compute a policy's exact values, best responses and NashConv.

    Args:
        game: Anything that `solve` takes.
        policy: A `Policy`, a `BatchedPolicy`, a policy file, a run folder, `"uniform"`, a table of
            states or an OpenSpiel policy. A list has one of these for each player.
        exact: Whether to read the game and the policy in fractions, and compute in those.
        options: How to read and compile the game.
        progress: Whether to show progress on standard error.
    """
    with announcing(progress):
        loaded = load_game(game, options, progress=progress, **keywords)
        if exact:
            return exact_evaluation(loaded, policy)
        return evaluation_of(operations_on(loaded).read_policy(policy))


@spelled_out
def load_policy(
    game: Any, policy: Any, *, options: LoadOptions | None = None, **keywords: Unpack[LoadKeywords]
) -> Policy:
    """Check anything that `evaluate` takes as a policy, and return it as a `Policy`."""
    return operations_on(load_game(game, options, **keywords)).read_policy(policy)


@spelled_out
def memory_needed(
    spot: Any, *, options: LoadOptions | None = None, **keywords: Unpack[SolveKeywords]
) -> float:
    """Predict how many GiB `solve` would take on a hold'em spot, with the same keywords.

    It also takes a poker game that is read by its public tree.
    """
    settings, loading = parted(keywords)
    if not (kind := kind_of(spot, (options or LoadOptions()).updated(loading))).predicts_memory:
        raise InputError("memory_needed takes a hold'em spot; other games say so as they load")
    chosen = Settings.of_user(settings, kind.defaults)
    unlimited = (options or LoadOptions()).updated(loading | _NO_LIMITS)
    game = load_game(spot if isinstance(spot, Game) else kind.read(spot, unlimited, False))
    needs = Plan.of(game, chosen).needs
    return needs.memory / GIB if needs else 0.0


class Solver:
    """A solve that you step yourself. It takes the game, the lock and the keywords of `solve`.

    It keeps working after a fork, and can be pickled for a process pool. If the other process does
    not know its OpenSpiel game, `game.openspiel` is None there.
    """

    @spelled_out
    def __init__(
        self,
        game: Any,
        *,
        lock: Any = None,
        options: LoadOptions | None = None,
        **settings: Unpack[SolveKeywords],
    ) -> None:
        self._driver = _start(game, lock, options, settings, False).driver

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if "plan" not in vars(self._driver):
            self._driver = migrated(self._driver)

    @property
    def game(self) -> Game:
        """The compiled game, with its lock if it has one."""
        return self._driver.game

    @property
    def iterations(self) -> int:
        """The number of iterations so far."""
        return self._driver.iterations

    @property
    def energy(self) -> float | None:
        """The cumulative update energy G; None for an algorithm that has none."""
        energy = self._driver.method.leader.energy()
        return energy.total if energy else None

    @property
    def estimate(self) -> float | None:
        """The monitor's estimate of the gap as in the trace, or None. It costs no check."""
        return self._driver.present_row().get("estimate")

    @property
    def estimate_average(self) -> float | None:
        """The same for the average strategy."""
        return self._driver.present_row().get("estimate_average")

    def step(self, iterations: int = 1) -> None:
        """Run exactly this many more iterations, monitored, whatever the target and the limits.

        Only `lp` may run fewer, since it comes to an end.
        """
        if type(iterations) is not int or iterations < 0:  # the usual case must cost nothing
            require_number("iterations", iterations := as_whole(iterations), 0, whole=True)
        driver, run = self._driver, self._driver.run
        goal = run.iterations + iterations
        while run.iterations < goal and not driver.method.stage.is_exhausted:
            with delayed_signals() as signals:
                driver.advance(goal, signals.__len__)

    def nash_conv(self, iterate: Iterate = "last") -> float:
        """Compute the exact gap of the `last` or the `average` strategy."""
        require_choice("iterate", iterate, ITERATES)
        with delayed_signals():
            return self._driver.method.leader.nash_conv(iterate)

    def policy(self, iterate: Iterate = "last") -> Policy:
        """Return the `last` or the `average` strategy as it is now."""
        require_choice("iterate", iterate, ITERATES)
        with delayed_signals():
            return operations_on(self.game).policy(self._driver.method.leader.profile(iterate))

    def result(self) -> Result:
        """Check the present iterates, and return the best strategy checked so far."""
        with delayed_signals() as signals:
            return result_of(self._driver, lambda: "interrupted" if signals else None)
