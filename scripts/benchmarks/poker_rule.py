"""The rule that `auto` runs on hold'em, beside the DCFR that it changes."""

import random
from typing import Any

import numpy as np

import efg_normcert as en
from efg_normcert.minimizers.reach_weighted import ReachWeighted, ReachWeightedRule
from efg_normcert.support.arrays import Floats
from scripts.benchmarks.games import POKER, SPECS, SPOTS
from scripts.benchmarks.timing import print_table

_DCFR: dict[str, Any] = {"algorithm": "dcfr", "alpha": 1.3, "beta": 0.25, "gamma": 4}
_SHARES, _MBB = ("0.5%", "0.1%"), ("5mbb", "1mbb")
_LOCK = {"": "check", "check": {"AA, KK, QQ": "check"}}
# The game, its settings and the two targets.
_CASES: dict[str, tuple[Any, dict[str, Any], tuple[str, str]]] = {
    "turn_rainbow.toml": (SPOTS / "turn_rainbow.toml", {}, _SHARES),
    "in 16 bits": (SPOTS / "turn_rainbow.toml", {"precision": 16}, _SHARES),
    "with a lock": (SPOTS / "turn_rainbow.toml", {"lock": _LOCK}, _SHARES),
    "turn_rake.toml": (SPOTS / "turn_rake.toml", {}, _SHARES),
    "turn_geometric.toml, deep": (SPOTS / "turn_geometric.toml", {}, _SHARES),
    "flop_donks.toml, in 16 bits": (SPOTS / "flop_donks.toml", {"precision": 16}, _SHARES),
    "river_wide.toml": (SPOTS / "river_wide.toml", {}, _SHARES),
    **{
        name: (spec, {"walker": "public-tree"}, _MBB)
        for name, spec in POKER.items()
        if name != "flop hold'em"
    },
}
_BROWSED = ("river_wide", "turn_rainbow", "turn_two_tone", "turn_geometric", "flop_donks")
_LINES, _TREE_ITERATIONS = 150, (100, 1000)


def poker_rule(_rounds: int) -> None:
    rows = []
    for name, (game, settings, targets) in _CASES.items():
        old, new = (_iterations(game, settings | rule, targets) for rule in (_DCFR, {}))
        pairs = zip(targets, old, new, strict=True)
        rows.append([name, *(f"{aim}: {a} and {b}, {a / b:.2f}×" for aim, a, b in pairs)])
    title = "Iterations of DCFR(1.3, 0.25, 4) and of `auto`, checked at every third:"
    print_table(title, ["game", "to the first target", "to the second"], rows)
    _rare_lines()
    _on_trees()


def _iterations(game: Any, settings: dict[str, Any], targets: tuple[str, str]) -> list[int]:
    result = en.solve(game, target=targets[1], schedule="every:3", **settings)
    first, second = (float(each.strip("%mb")) for each in targets)
    goal = result.settings["target"] * first / second
    met = (row for row in result.trace if (row["nash_conv_best"] or np.inf) <= goal)
    return [next(met)["iteration"], result.iterations]


def _rare_lines() -> None:
    rows = []
    for name in _BROWSED:
        game = en.load_game(SPOTS / f"{name}.toml")
        both = np.array([_losses(en.solve(game, **rule).policy) for rule in (_DCFR, {})])
        rare = both[:, 1, (both[:, 0] < 0.01).all(axis=0) & np.isfinite(both[:, 1]).all(axis=0)]
        figures = rare.mean(axis=1), *np.quantile(rare, [0.5, 0.9], axis=1)
        rows.append([name, str(rare.shape[1]), *("{:.2f} and {:.2f}".format(*f) for f in figures)])
    title = (
        "The loss at decisions that both solves reach in under 1% of the deals, in percent of the "
        "pot there, of that DCFR and of `auto` at 0.5%:"
    )
    print_table(title, ["spot", "decisions", "mean", "median", "ninth decile"], rows)


def _losses(policy: en.Policy) -> Floats:
    """Return the frequency and the loss of each decision on some random lines, as two rows."""
    draws, start, found = random.Random(0), policy.cursor(), {}
    for _ in range(_LINES):
        point: Any = start
        while point.actions:
            if point.kind == "decision" and len(point.actions) > 1:
                decision = point.decision()
                found[point.path] = decision.frequency, 100 * decision.loss / decision.pot
            point = point.play(draws.choice([each for each in point.actions if each != "fold"]))
    return np.array(list(found.values())).T


class _OnTrees(ReachWeighted):
    """The rule with what any tree has: the others' reach over the most that it has been."""

    def __init__(self, actions: int, infosets: int) -> None:
        super().__init__(ReachWeightedRule(), actions, infosets)
        self.most = np.zeros(infosets)

    def update(  # type: ignore[override]
        self, utilities: Floats, value: Floats, iteration: float, others_reach: Floats
    ) -> Floats:
        self.most = np.maximum(self.most, others_reach)
        share = others_reach / np.maximum(self.most, 1e-300)
        return super().update(utilities, value, iteration, share, np.zeros_like(value))


def _on_trees() -> None:
    rows, rules = [], [_DCFR, {"algorithm": _OnTrees, "gamma": 3}, {"algorithm": "air-prm+"}]
    for name in ("leduc", "leduc12", "liars_dice", "battleship", "goofspiel5"):
        game, cells = en.load_game(SPECS[name]), []
        for count in _TREE_ITERATIONS:
            results = (en.solve(game, target=0, max_iterations=count, **rule) for rule in rules)
            cells.append(", ".join(f"{each.nash_conv:.1e}" for each in results))
        rows.append([name, *cells])
    title = "NashConv on ordinary trees of that DCFR, of the reach-weighted rule and of `air-prm+`:"
    print_table(title, ["game", *(f"after {count:,}" for count in _TREE_ITERATIONS)], rows)
