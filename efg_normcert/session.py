"""One solve from start to end: the game, the driver, the run folder, the bar and the signals."""

import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game
from efg_normcert.loading import file_of, load_game
from efg_normcert.operations import operations_on
from efg_normcert.runs import names
from efg_normcert.runs.checkpoint import Checkpoint, Origin
from efg_normcert.runs.folder import Recorder, claimed, claimed_for_new_run, require_disk
from efg_normcert.runs.losses import patiently, surviving_losses
from efg_normcert.runs.reloading import from_copy, reloaded
from efg_normcert.solver.conclusion import result_of
from efg_normcert.solver.driver import Driver
from efg_normcert.solver.plan import Plan
from efg_normcert.solver.result import Result, Row, Status
from efg_normcert.solver.settings import Settings, resolved
from efg_normcert.solver.trace import gaps_in
from efg_normcert.sources.options import PUBLIC_TREE, LoadOptions
from efg_normcert.support.clock import clock
from efg_normcert.support.errors import InputError, quoted, warn
from efg_normcert.support.interrupts import orderly_stop
from efg_normcert.support.machine import gib_text
from efg_normcert.support.progress import announcing, progress_bar
from efg_normcert.support.validation import flag

# What a resumed run may change. The rest would make it another run.
_FREE_ON_RESUME = (
    "target",
    "max_iterations",
    "max_seconds",
    "threads",
    "engine",
    "refine",
    "exact",
    "precision",
)
# Of the load options, those that belong to one machine and one moment are not saved.
_NOT_SAVED = ("max_memory", "workers", "scheduler", "cache", "walker")
_ASKED = 0  # among the signals, a callback's wish to stop
Callback = Callable[[Row], object]
_COPIED_CHARACTERS = 1 << 20  # of the longest game file that a checkpoint keeps


@dataclass(frozen=True)
class Session:
    driver: Driver
    origin: Callable[[], Origin]  # on demand, since the fingerprint takes time
    progress: bool
    options: LoadOptions

    @classmethod
    def start(
        cls,
        source: Any,
        settings: Settings,
        lock: Any,
        options: LoadOptions,
        progress: bool,
        copy: Path | None = None,
        fitted: Callable[[Game, Settings], Settings] | None = None,
        more_tables: int = 0,
        folder: Path | None = None,
        start: Any = None,
    ) -> "Session":
        """Load the game and prepare its driver.

        `copy` is a file to read in place of `source`, which is on another machine.

        `fitted` may refuse the loaded game, or change the settings to suit it. `more_tables` is the
        memory that the caller will add to a spot's. `folder` is where the run will be written.
        `start` is the policy to begin from.
        """
        started = time.perf_counter()
        game = _load(copy or source, options, settings, progress)
        game = replace(game, name=source) if copy else game
        settings = fitted(game, settings) if fitted else settings
        if lock is not None and game.locked:
            raise InputError("this game is locked already; load it again and give one lock")
        played = game if lock is None else operations_on(game).locked(lock)
        plan = Plan.of(played, settings, more_tables)
        _require_room(plan, options, folder, progress)
        profile = None if start is None else profile_in(played, start)
        driver = _driver(plan, options, started, progress, lambda own: own.start(profile))
        for warning in plan.warnings:
            warn(warning)
        return cls(driver, lambda: _origin(source, options, game), progress, options)

    def run_in_new(self, folder: Path, callback: Callback | None = None) -> Result:
        with closing(self.driver.method), claimed_for_new_run(folder):
            return self.run(folder, callback)

    def run(self, folder: Path | None = None, callback: Callback | None = None) -> Result:
        """Solve, into a claimed folder if there is one. SIGINT and SIGTERM end it in good order."""
        with orderly_stop() as signals, announcing(self.progress):
            seconds, exact = self.driver.settings.max_seconds, self.driver.exact
            seconds = seconds - exact.seconds if seconds and exact else seconds
            stopping = cache(partial(_stopping, signals, seconds))

            def attempt(saved: Checkpoint | None) -> Result:
                driver = self.driver if saved is None else self._driver_from(saved, signals)
                with closing(driver.method):
                    recorder = Recorder(folder, self.origin(), driver) if folder else None
                    result = self._solve(driver, recorder, callback, signals, stopping())
                    if folder and recorder:
                        _write(folder, recorder, result := replace(result, folder=folder))
                    policy = operations_on(driver.game).detached(result.policy, folder)
                    return replace(result, policy=policy)

            return surviving_losses(attempt, folder)

    def _solve(
        self,
        driver: Driver,
        recorder: Recorder | None,
        callback: Callback | None,
        signals: list[int],
        stopping: Callable[[], Status | None],
    ) -> Result:
        seen = driver.trace.latest

        def report() -> None:
            nonlocal seen
            show()
            if recorder:
                recorder.update()
            if callback and seen is not (seen := driver.trace.latest):
                signals.extend([_ASKED] if callback(deepcopy(seen)) else [])

        with showing(driver, self.progress) as show:
            return result_of(driver, stopping, driver.solve(stopping, report))

    def _driver_from(self, saved: Checkpoint, signals: list[int]) -> Driver:
        """Go back to a checkpoint, on the workers that are left or that soon come back."""
        plan, started = self.driver.plan, time.perf_counter()
        room = partial(_require_room, plan, self.options, saved.path.parent, self.progress)
        patiently(room, signals.__len__)
        return _driver(plan, self.options, started, self.progress, saved.restore)

    def close(self, folder: Path, stop: Status | None) -> None:
        """Write a claimed folder for a run that was stepped by other hands."""
        driver = self.driver
        result = result_of(driver, lambda: stop, stop)
        _write(folder, Recorder(folder, self.origin(), driver), replace(result, folder=folder))


def _stopping(signals: list[int], seconds: float | None) -> Callable[[], Status | None]:
    """Return a function that says why a run that starts now must stop, if it must."""
    deadline = math.inf if seconds is None else clock.now() + seconds
    return lambda: "interrupted" if signals else "time_limit" if clock.now() >= deadline else None


def _write(folder: Path, recorder: Recorder, result: Result) -> None:
    from efg_normcert.dashboard.page import write_dashboard

    recorder.close(result)
    write_dashboard([folder], folder / names.DASHBOARD)


@contextmanager
def resumed(
    folder: Path, source: Any, changes: dict[str, Any], options: dict[str, Any], progress: bool
) -> Iterator[Session]:
    """The session that goes on from a folder's checkpoint, with the folder claimed."""
    started, path = time.perf_counter(), folder / names.CHECKPOINT
    if not os.path.isfile(path):
        raise InputError(
            f"{quoted(folder)} has no {names.CHECKPOINT} to resume from; give a run's folder, "
            "or start a new run with --game"
        )
    with claimed(folder):
        saved = Checkpoint.read(path)
        settings = _resumed_settings(saved, changes)
        if source is None and saved.origin.source is None:
            raise InputError(
                "this run's game was an array or an object, which a checkpoint cannot name; "
                "pass it again, as in resume(folder, game=...)"
            )
        source = saved.origin.source if source is None else source
        game, load_options = reloaded(
            source, saved.origin, options, partial(_load, settings=settings, progress=progress)
        )
        game = replace(game, name=saved.game_name)
        plan = Plan.of(saved.fit(game), settings)
        # Only a user's word gives up digits that the run has.
        is_chosen = not isinstance(settings.precision, int)
        if is_chosen and plan.precision == 16 != saved.numbers.get("precision"):
            plan = Plan.of(plan.game, replace(settings, precision=32))
        _require_room(plan, load_options, folder, progress)
        driver = _driver(plan, load_options, started, progress, saved.restore)
        yield Session(driver, lambda: _origin(source, load_options, game), progress, load_options)


def game_of_run(folder: Path, source: Any, options: dict[str, Any], progress: bool) -> Game:
    """Load a run's game again, with its lock. `source` takes the place of the one that it names."""
    saved = Checkpoint.read(folder / names.CHECKPOINT, to_resume=False)
    if source is None and saved.origin.file:  # the user's own file may have been edited since
        game = from_copy(saved.origin, options, progress)
    elif (source := saved.origin.source if source is None else source) is None:
        raise InputError(
            "this run's game was an array or an object, which a checkpoint cannot name; save "
            "it as a file, and give that with --game"
        )
    else:
        game = reloaded(source, saved.origin, options, partial(load_game, progress=progress))[0]
    return saved.fit(replace(game, name=saved.game_name))


def _resumed_settings(saved: Checkpoint, changes: dict[str, Any]) -> Settings:
    if changes.get("start") is not None:
        raise InputError("a resumed run goes on from its checkpoint; leave out --start")
    file = saved.settings.get("rule_file")
    if isinstance(file, dict) and changes.get("algorithm") and not changes.get("param"):
        changes = changes | {"param": _numbers_again(file.get("given"))}
    changes = {name: value for name, value in resolved(changes).items() if value is not None}
    if saved.own_minimizer and not callable(changes.get("algorithm")):
        raise InputError(
            f"this run used the minimizer {quoted(saved.settings['algorithm'])}, and a checkpoint "
            "holds no code; name it again with --algorithm"
        )
    settings = Settings.of(saved.settings | changes)
    if file and settings.to_dict().get("rule_file", file) != file:
        raise InputError(
            f"the file of {settings.algorithm_name} has changed since this run began; put the old "
            "one back, or start a new run"
        )
    for name, value in settings.to_dict().items():
        # A record leaves out a later parameter that was not given.
        before = saved.settings.get(name, None if name in changes else value)
        if name not in _FREE_ON_RESUME and value != before:
            raise InputError(
                f"{flag(name)} was {before!r} in this run and cannot change on "
                "resume; leave it out, or start a new run"
            )
    return settings


def _numbers_again(given: Any) -> dict[str, Any]:
    """Undo the spelling of infinite numbers in a record of parameters."""
    pairs = given.items() if isinstance(given, dict) else ()
    return {name: float(own) if own in ("inf", "-inf") else own for name, own in pairs}


def profile_in(game: Game, source: Any) -> Profile:
    """Read a policy as a profile of this very game."""
    policy = operations_on(game).read_policy(source)
    if policy.game is not game and policy.game.fingerprint != game.fingerprint:
        raise InputError(
            "the policy tells suits apart that this game treats alike; add --no-isomorphism"
        )
    return operations_on(game).profile(policy)


def _load(source: Any, options: LoadOptions, settings: Settings, progress: bool) -> Game:
    if options.workers is None and settings.threads == 1:
        options = replace(options, workers=1)
    return load_game(source, options, progress=progress)


def _require_room(plan: Plan, options: LoadOptions, folder: Path | None, progress: bool) -> None:
    """Refuse a run that the memory or the disk cannot hold, and else say what it needs."""
    if needs := plan.needs:
        budget = options.memory_budget()
        if needs.spread and folder is None and needs.policy > budget:
            raise InputError(
                f"the policy takes {gib_text(needs.policy)}, which this machine's memory cannot "
                "hold; give --out a folder for it"
            )
        line = operations_on(plan.game).require_room(needs, budget)
        if folder is not None:
            line += f" and {gib_text(require_disk(folder, needs))} of disk"
        if progress:
            print(line, file=sys.stderr)


def _driver(
    plan: Plan,
    options: LoadOptions,
    started: float,
    progress: bool,
    begin: Callable[[Driver], None],
) -> Driver:
    with announcing(progress), progress_bar(progress, bar_format="preparing the solver"):
        driver = Driver(plan, time.perf_counter() - started, options.max_memory)
        try:
            begin(driver)
        except BaseException:
            driver.method.close()
            raise
    return driver


def _origin(source: Any, options: LoadOptions, game: Game) -> Origin:
    path = file_of(source)
    named = os.path.abspath(path) if path else source if isinstance(source, str) else None
    saved = {name: value for name, value in vars(options).items() if name not in _NOT_SAVED}
    saved |= {"walker": PUBLIC_TREE} if game.walker == PUBLIC_TREE else {}  # it is another layout
    is_short = game.file and len(game.file[1]) <= _COPIED_CHARACTERS
    return Origin(named, saved, game.fingerprint, game.file if is_short else None)


@contextmanager
def showing(driver: Driver, progress: bool) -> Iterator[Callable[[], None]]:
    style = "{n_fmt}/{total_fmt} |{bar}| {elapsed}{postfix}"
    limit = max(driver.settings.max_iterations, driver.iterations)
    exact = None

    def show() -> None:
        nonlocal exact
        if bar.disable:
            return
        row = driver.trace.latest
        exact = min(gaps_in(row).values(), default=exact)
        shown = {"estimate": row.get("estimate"), "last exact gap": exact}
        if not driver.plan.aim.is_gap:
            shown[driver.plan.aim.measure] = row.get(driver.plan.aim.column)
        text = ", ".join(f"{name} {gap:.2e}" for name, gap in shown.items() if gap is not None)
        quoted_gaps = driver.game.gap_lines(exact) if exact is not None else []
        text = ", ".join(map(" ".join, quoted_gaps)) or text
        bar.set_postfix_str(text, refresh=False)
        bar.update(driver.iterations - bar.n)

    with progress_bar(
        progress, total=limit, initial=driver.iterations, bar_format=style, miniters=0
    ) as bar:
        yield show
