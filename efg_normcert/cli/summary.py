"""The few lines that `solve` prints."""

import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.methods.aims import Aim
from efg_normcert.methods.protocol import Series
from efg_normcert.monitor.ratio_law import PAPER_MONITORING, fit_trace
from efg_normcert.policy.policy import Policy
from efg_normcert.runs import names
from efg_normcert.solver.description import Description
from efg_normcert.solver.plan import Plan
from efg_normcert.solver.result import Result
from efg_normcert.solver.settings import Settings
from efg_normcert.support.errors import printable, quoted
from efg_normcert.support.fractions import fraction_text, shortened

Lines = Iterator[tuple[str, str]]  # each with its label
_NO_PROMISE = (
    "no theorem promises convergence in this kind of game, and play may cycle; the policy is the "
    "best that was checked, and is no equilibrium to the target"
)
_TOO_HUGE = (
    "float64 gets no closer beside such huge payoffs; make them smaller or leave those moves out, "
    "or accept a larger gap with --target"
)
_SHOWN_ACTIONS, _SHOWN_SETS, _SHOWN_FRACTIONS = 12, 12, 16
_FLOAT32 = 1e-5  # of the game's unit
# A pace tells something after this many iterations. A gap is far at this many times the target.
_TELLING, _FAR = 100, 10


def columns(rows: Sequence[Sequence[str]]) -> str:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = ((cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in rows)
    return "\n".join("  ".join(row).rstrip() for row in padded)


def strategy_text(labels: list[str], shares: list[float]) -> str:
    """A mixed strategy; of a long one, the likeliest actions."""
    shown = sorted(np.argsort(-np.array(shares), kind="stable")[:_SHOWN_ACTIONS].tolist())
    if len(shares) > _SHOWN_ACTIONS:
        shown = [index for index in shown if shares[index] >= 5e-7]
    text = ", ".join(f"{labels[index]}: {round(shares[index], 6):g}" for index in shown)
    if hidden := len(shares) - len(shown):
        rest = max(0.0, 1 - sum(shares[index] for index in shown))
        text += f", and {hidden} more with {round(rest, 6):g} in all"
    return text


def values_text(values: tuple[float, ...], spread: float) -> str:
    """Spell the values with enough digits to show differences of the size of `spread`."""
    largest = max(map(abs, values))
    extra = int(np.log10(largest / spread)) if largest > spread > 0 else 0
    figures = ", ".join(f"{value + 0.0:.{min(9 + extra, 17)}g}" for value in values)
    whose = {1: "player 0", 2: "players 0 and 1"}.get(
        len(values), f"players 0 to {len(values) - 1}"
    )
    return f"{figures} ({whose})"


def gains_text(gains: Sequence[float]) -> str:
    return ", ".join(f"{gain:.6g}" for gain in gains) + " by a best response"


def summary(result: Result, plan: Plan) -> str:
    answer = Description.of(plan).series(result.iterate)
    lines = [
        *result.policy.game.headline(result.values),
        *_answer_lines(result, plan.aim, answer),
        *_cost_lines(result),
        *_folder_lines(result),
        *_advice_lines(result, plan.aim, answer),
    ]
    return columns(lines)


def _answer_lines(result: Result, aim: Aim, answer: Series) -> Lines:
    game, target = result.policy.game, result.settings["target"]
    yield "game", f"{result.game} ({game.nodes:,} nodes, {game.infosets:,} information sets)"
    yield from reading_lines(game)
    if start := result.settings.get("start"):
        yield "start", start
    yield "status", f"{result.status} after {result.iterations:,} iterations of {result.algorithm}"
    whose = f"the {answer.label} at iteration {result.policy_iteration:,}"
    if result.locked_infosets:
        whose += f", in the locked game ({result.locked_infosets:,} information sets fixed)"
    if aim.is_gap:
        whose += f" (target {target:.3g})"
    else:
        residual = getattr(result, aim.field)
        yield aim.noun, f"{aim.detail}; residual {residual:.3g}, exact (target {target:.3g})"
    yield "NashConv", f"{result.nash_conv:.3g}, exact, of {whose}"
    yield from game.gap_lines(result.nash_conv, target if aim.is_gap else None)
    yield "values", values_text(result.values, game.scale.range)
    if not game.is_two_player_constant_sum:
        yield "gains", gains_text(result.gains)
    if result.cce_gap is not None:
        before = "" if answer.is_played else f" of the iterations before the {answer.label}"
        yield "CCE gap", f"{result.cce_gap:.3g}, exact, of the averaged joint play{before}"
    if result.settings["refine"]:
        yield "refined", _refinement(result)
    if result.settings.get("exact"):
        yield from _exact_lines(result)
    if game.is_matrix and not result.exact_values:
        for player, shares in zip(game.players, result.policy.probabilities, strict=True):
            name = player.infosets.states[0] + ("" if game.table is None else "s")
            yield name, strategy_text(list(player.infosets.names), shares[1:].tolist())


def _exact_lines(result: Result) -> Lines:
    if not result.exact_values:
        yield "fractions", f"none, and the answer above is in floats: {result.exact_note}"
        return
    yield "exact values", ", ".join(map(shortened, result.exact_values))
    note = f"; {result.exact_note}" if result.exact_note else ""
    yield "fractions", f"exact best responses gain nothing against them{note}"
    yield from policy_lines(result.policy)


def policy_lines(policy: Policy) -> Lines:
    """List the actions that each information set plays, unless the game has many sets."""
    game = policy.game
    for player, own in enumerate(game.players if game.infosets <= _SHOWN_SETS else ()):
        infosets = own.infosets
        for place, state in enumerate(infosets.states):
            moves = range(*infosets.starts[place : place + 2])
            shares = (policy.fractions or policy.probabilities)[player]
            played = {move: shares[move] for move in moves if shares[move]}
            labels = [infosets.names[infosets.name_ids[move]] for move in played]
            text = strategy_text(labels, list(map(float, played.values())))
            if policy.fractions:
                exact = list(map(fraction_text, played.values()))
                if len(exact) <= _SHOWN_FRACTIONS and exact == list(map(shortened, exact)):
                    text = ", ".join(map("{}: {}".format, labels, exact))
            yield (
                f"  player {player}",
                text if game.is_matrix else f"at {quoted(state, 40)}, {text}",
            )


def _cost_lines(result: Result) -> Lines:
    yield "checks", _checks(result)
    if result.settings["schedule"] == "paper":
        yield from _paper_lines(result)
    seconds, walker = result.seconds, f" ({result.walker} walker)" if result.walker else ""
    yield (
        "time",
        f"{seconds['compile']:.2f} s to compile{walker}, {seconds['solve']:.2f} s to solve",
    )


def _folder_lines(result: Result) -> Lines:
    if result.folder is None:
        return
    folder = shlex.quote(str(result.folder))
    yield "run folder", str(result.folder)
    if result.exact_values:
        yield "all fractions", str(result.folder / names.EXACT)
    yield "dashboard", str(result.folder / names.DASHBOARD)
    yield "to walk it", f"{_explore_command()} {folder}"
    if "rule_file" in result.settings:
        folder += f" --algorithm FILE.py:{result.algorithm}"
    if result.status == "iteration_limit":
        yield "to go on", f"solve --resume {folder} --max-iterations {10 * result.iterations}"
    elif result.status not in ("converged", "precision_limit"):
        yield "to go on", f"solve --resume {folder}"


def _advice_lines(result: Result, aim: Aim, answer: Series) -> Lines:
    game = result.policy.game
    may_cycle = not game.is_two_player_constant_sum and len(game.players) > 1
    may_cycle = may_cycle and result.status != "converged" and answer.is_played
    if may_cycle:
        yield "note", _NO_PROMISE
    if result.finer_targets:
        yield "note", _finer_targets(result)
    if result.status == "precision_limit" and result.finer_targets:
        yield "hint", _TOO_HUGE
    elif result.status == "precision_limit":
        remedy = ", or ".join(filter(None, ["a larger --target", aim.easier]))
        yield "hint", f"the {answer.label} gets no closer in float64; choose {remedy}"
    if _is_near_float32(result):
        yield "hint", "float32 gets little closer; go on with --engine numpy"
    elif may_cycle and game.has_terms and result.algorithm != "auto":
        yield "hint", "try --algorithm auto, which also follows a path to an equilibrium"
    elif _has_slowed(result):
        yield "hint", "progress has slowed far from the target; try --algorithm auto"


def _finer_targets(result: Result) -> str:
    held = "NashConv" if result.policy.game.is_two_player_constant_sum else "the gains"
    return (
        f"the payoffs span {result.policy.game.scale.range:.3g}, far more than those that decide, "
        f"so {held} had to reach {', '.join(f'{each:.3g}' for each in result.finer_targets)}"
    )


def _refinement(result: Result) -> str:
    if result.sequential_gap is not None:
        return (
            "yes: every action has some probability, and with the beliefs that follow by Bayes' "
            f"rule, no player gains over {result.sequential_gap:.3g} from any information set on"
        )
    if result.refined:
        return "yes: among the equilibria, each player's best against uniformly random play"
    if result.status in ("time_limit", "interrupted"):
        return "no: the run was stopped first"
    return "no: in float64 the refined strategies would be less accurate than these"


def reading_lines(game: Game) -> list[tuple[str, str]]:
    return [("read", note) for note in game.describe()]


def _is_near_float32(result: Result) -> bool:
    game, target = result.policy.game, result.settings["target"]
    stuck = result.status == "iteration_limit" and game.iterates_in_float32(
        result.settings["engine"]
    )
    return stuck and 0 < target < result.nash_conv < _FLOAT32 * game.unit


def _has_slowed(result: Result) -> bool:
    """Whether the default algorithm, at the pace of its latter half, needs over twice the run."""
    target, now = result.settings["target"], result.iterations
    if result.status == "precision_limit":
        return False
    if result.algorithm != Settings.algorithm or result.settings["finish"] or now < _TELLING:
        return False
    if not 0 < _FAR * target < result.nash_conv:
        return False
    halfway = [row["nash_conv_best"] for row in result.trace if 2 * row["iteration"] <= now]
    before = min(filter(None, halfway), default=None)
    return before is not None and result.nash_conv * (result.nash_conv / before) ** 2 > target


def _checks(result: Result) -> str:
    """Say how many exact passes there were, and how much time leaving out the others saved."""
    passes, iterations = result.nash_conv_passes, result.iterations
    saved = result.seconds["checks"] / passes * (iterations - passes)
    text = f"{passes:,} exact passes"
    if passes < iterations:
        text += f", {iterations / passes:,.1f}× fewer than one each iteration"
        text += f" (about {saved:.2g} s saved)"
    return text


def _paper_lines(result: Result) -> list[tuple[str, str]]:
    law = fit_trace(result.trace, result.policy.game.scale.range)
    if law is None:
        return []
    saving = result.iterations / result.nash_conv_passes
    figures = "correlation {:.3f}, deviation {:.2f}, {:.0f}× fewer passes"
    lines = [("energy law", figures.format(law.correlation, law.deviation, saving))]
    for game, paper in PAPER_MONITORING.items():
        text = figures.format(paper.correlation, paper.deviation, paper.pass_saving)
        lines.append(("the paper's", f"{text} ({game}, {paper.iterations:,} iterations)"))
    return lines


def _explore_command() -> str:
    """Return the command that starts the explorer, in the form in which this one was started."""
    if (script := Path(sys.argv[0])).name == "solve.py" and script.with_name("explore.py").exists():
        return f"python {shlex.quote(str(script.with_name('explore.py')))}"
    return "efg-normcert explore"
