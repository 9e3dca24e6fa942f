"""The explorer: one page that walks a solved game, and what it asks of the policy's cursor."""

import json
import os
import threading
import warnings
from collections import OrderedDict
from pathlib import Path
from typing import Any

from efg_normcert.api import solve
from efg_normcert.dashboard.page import STATIC, render
from efg_normcert.dashboard.server import Routes
from efg_normcert.dashboard.standing import Standing
from efg_normcert.dashboard.watch import live_routes
from efg_normcert.engine.in_play import dust
from efg_normcert.loading import load_game
from efg_normcert.operations import operations_on
from efg_normcert.policy.cursor import Cursor
from efg_normcert.policy.policy import Policy
from efg_normcert.rational.evaluating import read_fractions
from efg_normcert.runs import names
from efg_normcert.session import game_of_run
from efg_normcert.support.errors import InputError, InputWarning, quoted

_KEPT_SOLVES, _SOLVE_SECONDS, _SOLVE_TARGET = 3, 120, "0.25%"
_WARMING_STEPS = 4
Query = dict[str, str]


def policy_of_run(folder: Path, source: Any, options: dict[str, Any], progress: bool) -> Policy:
    """Open a run folder's policy, in the game that it was solved for."""
    if not any(os.path.isfile(folder / name) for name in names.POLICIES):
        raise InputError(f"{quoted(folder)} has no policy; give the folder of a run that has ended")
    if os.path.isfile(folder / names.CHECKPOINT):
        game = game_of_run(folder, source, options, progress)
    elif source is not None or os.path.isfile(folder / names.SPOT):
        game = load_game(
            folder / names.SPOT if source is None else source, progress=progress, **options
        )
    else:
        raise InputError(
            f"{quoted(folder)} has no {names.CHECKPOINT} to name its game; give --game"
        )
    if os.path.isfile(folder / names.EXACT):
        return read_fractions(game, folder)
    return operations_on(game).read_policy(folder)


class Explorer:
    """Answers the page. A point is a `path`, and the lengths at which it was `solved` again."""

    def __init__(self, folder: Path, policy: Policy) -> None:
        self._folder, self._policy, self._start = folder, policy, policy.cursor()
        self._solves: OrderedDict[str, tuple[Cursor, dict[str, Any]]] = OrderedDict()
        self._reading, self._solving = threading.Lock(), threading.Lock()
        _warm_up(self._start)

    def routes(self) -> Routes:
        game, has_trace = self._policy.game, os.path.isfile(self._folder / names.TRACE)
        standing = Standing(self._folder)
        facts = {
            "game": game.name,
            "title": game.title,
            "players": game.player_names,
            "dust": dust(game),
            "notes": game.describe(),
            "has_dashboard": has_trace,
            "standing": standing.facts,
        }
        page = render(f"{game.title or game.name} · explore", facts, STATIC / "explore.js")
        return {
            ("GET", "/"): lambda _: page,
            ("GET", "/news"): lambda _: {"news": standing.news()},
            ("GET", "/point"): self._point,
            ("GET", "/report"): self._report,
            ("POST", "/solve"): self._solve,
            **(live_routes([self._folder], "/dashboard") if has_trace else {}),
        }

    def _cursor(self, path: list[Any], solved: list[int]) -> tuple[Any, dict[str, Any] | None]:
        if not solved:
            return self._start.play(*path), None
        if (found := self._solves.get(_key(path, solved))) is None:
            raise InputError("this new solve is no longer kept; solve it again")
        return found[0].play(*path[solved[-1] :]), found[1]

    def _point(self, query: Query) -> dict[str, Any]:
        path, solved = _place(query)
        if solved and _key(path, solved) not in self._solves:
            return {"needs_solve": True}
        with self._reading:
            cursor, solve_facts = self._cursor(path, solved)
            point = dict(cursor.to_dict())
        if solve_facts:
            # A new solve has its own start, and only a spot has one. Its steps are their own names.
            frequency = solve_facts["frequency"] * point["frequency"]
            point |= {"path": path, "trail": path, "solve": solve_facts, "frequency": frequency}
            point["movers"] = [self._start.play(*path[:at]).player for at in range(len(path))]
        return point

    def _report(self, query: Query) -> dict[str, Any]:
        with self._reading:
            return {"rows": self._cursor(*_place(query))[0].report().rows()}

    def _solve(self, query: Query) -> dict[str, Any]:
        path, solved = _place(query)
        with self._solving:
            for count in range(1, len(solved) + 1):
                if (key := _key(path, solved[:count])) not in self._solves:
                    self._solves[key] = self._solved(path[: solved[count - 1]], solved[: count - 1])
                self._solves.move_to_end(key)
                while len(self._solves) > _KEPT_SOLVES:
                    self._solves.popitem(last=False)
        return self._point(query)

    def _solved(self, path: list[Any], solved: list[int]) -> tuple[Cursor, dict[str, Any]]:
        """Solve the rest of the hand from a point. Its `frequency` is how often play gets there."""
        with self._reading:
            point, before = self._cursor(path, solved)
            spot, line = point.rest()
            frequency = point.decision().frequency * (before["frequency"] if before else 1.0)
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            result = solve(spot, target=_SOLVE_TARGET, max_seconds=_SOLVE_SECONDS)
        facts = {key: getattr(result, key) for key in ("status", "exploitability_share", "pot")}
        return result.policy.cursor().play(*line), facts | {"frequency": frequency}


def _warm_up(point: Cursor) -> None:
    """Read the start of one line, so that the first clicks find all compiled and loaded."""
    for _ in range(_WARMING_STEPS):
        if not point.to_dict()["actions"]:
            return
        point = point.play(0)


def _key(path: list[Any], solved: list[int]) -> str:
    return json.dumps([path[: solved[-1]], solved])


def _place(query: Query) -> tuple[list[Any], list[int]]:
    try:
        path, solved = (json.loads(query.get(name, "[]")) for name in ("path", "solved"))
        is_sound = isinstance(path, list) and all(type(step) in (str, int) for step in path)
        is_sound = (
            is_sound and all(type(each) is int for each in solved) and solved == sorted(set(solved))
        )
        if is_sound and all(0 <= each <= len(path) for each in solved):
            return path, solved
    except (ValueError, TypeError, RecursionError):
        pass
    raise InputError("this link is damaged; go to the start")
