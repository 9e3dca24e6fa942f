"""Games too large to walk, and networks as policies."""

import resource
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pyspiel
from threadpoolctl import threadpool_limits

import efg_normcert as en
from efg_normcert.operations import operations_on
from efg_normcert.policy.tensors import batches
from efg_normcert.support.children import in_child
from scripts.benchmarks.processes import solve_command
from scripts.benchmarks.timing import interleaved, number, print_table, seconds_of, spread, verdict

_DICE = "liars_dice(numdice=2,dice_sides=5)"
# The most yardsticks and GiB for one NashConv.
_GAMES = {
    "phantom_ttt": (700, 2.5),
    "dark_hex": (700, 2.5),
    "phantom_ttt(gameversion=abrupt)": (2500, 8),
    "dark_hex(gameversion=adh)": (2500, 8),
}
# As Rudolph et al. give them, with their radius.
_VALUES = {"phantom_ttt": (0.66665, 0.00026), _DICE: (0.01770, 0.00018)}


def yardstick() -> float:
    """The fastest of 40 iterations of OpenSpiel's C++ CFR+ on Leduc poker."""
    solver = pyspiel.CFRPlusSolver(pyspiel.load_game("leduc_poker"))
    return min(seconds_of(solver.evaluate_and_update_policy) for _ in range(40))


def _measured(name: str, rounds: int) -> tuple[int, float, dict[str, Any], float]:
    """Return the information sets, the seconds to build, the times, and this process's peak."""
    started = time.perf_counter()
    operations = operations_on(game := en.load_game(name, keys="tensors", cache=False))
    building = time.perf_counter() - started
    profile = operations.profile(operations.read_policy("uniform"))
    timers = {
        f"{threads}": partial(seconds_of, partial(operations.earnings_and_gains, profile, threads))
        for threads in (1, 2)
    }
    times = interleaved({"yardstick": yardstick, **timers}, rounds)
    return (
        game.infosets,
        building,
        times,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,
    )


def nash_conv(rounds: int) -> None:
    rows = []
    for name, (most, gib) in _GAMES.items():
        infosets, building, times, peak = in_child(partial(_measured, name, rounds))
        sticks, gain = times["1"] / times["yardstick"], times["1"] / times["2"]
        rows.append(
            [
                *(f"`{name}`", f"{infosets:,}", number(building), spread(times["1"])),
                f"{number(float(np.median(sticks)))} ({verdict(sticks, at_most=most)})",
                f"{number(peak)} ({verdict(np.array([peak]), at_most=gib)})",
                f"{spread(gain, '×')} ({verdict(gain, 1.6)})",
            ]
        )
    heading = ["game", "information sets", "seconds to build", "seconds", "yardsticks", "GiB"]
    print_table("One NashConv of uniform play, on one thread:", [*heading, "two threads"], rows)

    rows = []
    for name, (value, radius) in _VALUES.items():
        run = solve_command(name, "--algorithm", "auto", "--target", "1e-3", watch_memory=True)
        earned, gains = run.result["values"][0], run.result["gains"]
        low, high = earned - gains[1], earned + gains[0]
        meets = low <= value + radius and value - radius <= high
        rows.append(
            [
                *(f"`{name}`", f"{run.result['iterations']}", number(run.seconds)),
                *(number(run.peak_bytes / 2**30), f"{low:.5f} to {high:.5f}"),
                f"{value:.5f} ± {radius:.5f}: {'met' if meets else 'MISSED'}",
            ]
        )
    heading = ["game", "iterations", "seconds", "GiB", "the value is from", "published"]
    print_table("The whole command of `auto` to NashConv 1e-3, on all cores:", heading, rows)


def random_network(game: Any, widths: list[int]) -> Callable[[Any, Any], Any]:
    """Make a perceptron with random weights, in NumPy."""
    sizes = [game.information_state_tensor_size(), *widths, game.num_distinct_actions()]
    draws = np.random.default_rng(0)
    *hidden, last = (
        draws.standard_normal(shape, np.float32) / np.float32(shape[0] ** 0.5)
        for shape in pairwise(sizes)
    )

    def forward(tensors: Any, legal: Any) -> Any:
        for weights in hidden:
            tensors = np.maximum(tensors @ weights, 0)
        scores = np.exp(tensors @ last) * legal
        return scores / scores.sum(axis=1, keepdims=True)

    return forward


class _OneByOne:
    """A network as an OpenSpiel policy."""

    def __init__(self, game: Any, network: Callable[[Any, Any], Any]) -> None:
        self.game, self._network = game, network

    def action_probabilities(self, state: Any, _player: int | None = None) -> dict[int, float]:
        tensors = np.array([state.information_state_tensor()], np.float32)
        shares = self._network(tensors, np.array([state.legal_actions_mask()], bool))[0]
        return {action: float(shares[action]) for action in state.legal_actions()}


def networks(rounds: int) -> None:
    name = "liars_dice(numdice=2,dice_sides=3)"
    game, theirs = en.load_game(name), pyspiel.load_game(name)
    network = random_network(theirs, [64])
    policies = {
        "an OpenSpiel policy": _OneByOne(theirs, network),
        "`BatchedPolicy`": en.BatchedPolicy(network),
    }
    with threadpool_limits(1):
        first = seconds_of(lambda: en.evaluate(game, en.BatchedPolicy(network)))
        timers = {
            key: partial(seconds_of, partial(en.evaluate, game, own))
            for key, own in policies.items()
        }
        slow, quick = interleaved(timers, rounds).values()
        print(
            f"\nEvaluating a network with one layer of 64 on {name} takes "
            f"{spread(slow, ' s')} as an "
            f"OpenSpiel policy, and {spread(quick, ' s')} as a `BatchedPolicy`, which is "
            f"{spread(slow / quick, '×')} quicker ({verdict(slow / quick, 30)}). The first call, "
            f"which collects the tensors, takes {number(first)} s."
        )
        game, making, reading = en.load_game("phantom_ttt"), 0.0, 0.0
        network = random_network(pyspiel.load_game("phantom_ttt"), [512] * 3)
        for player in (0, 1):
            started = time.perf_counter()
            for batch in batches(game, player, np.flatnonzero(game.infosets_of(player).counts > 1)):
                making += time.perf_counter() - started
                reading += seconds_of(partial(network, batch.tensors, batch.legal))
                started = time.perf_counter()
    ratio = np.array([making / reading])
    print(
        f"\nOn phantom_ttt, making all tensors and masks takes {number(making)} s, and a network "
        f"with three layers of 512 reads them in {number(reading)} s ({verdict(ratio, at_most=1)})."
    )
