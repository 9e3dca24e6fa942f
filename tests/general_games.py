"""Small general-sum games, and plain checks on a tree that share no code with the package."""

import io
from collections import defaultdict
from functools import cache

import numpy as np

from scripts.benchmarks.general_games import tree
from tests.helpers import write

# Best responses chase each other here, and every regret minimizer cycles.
CHASE = (
    np.array([[10, 0, 0], [0, 7, 3], [3, 2, 9]]),
    np.array([[0, 9, 1], [2, 1, 12], [9, 2, 2]]),
)
TRUST = """EFG 2 R "" { "Firm" "Worker" }
p "" 1 1 "start" { "alone" "hire" } 0
t "" 1 "" { 2, 0 }
p "" 2 1 "hired" { "shirk" "work" } 0
t "" 2 "" { 0, 1 }
p "" 1 2 "worked" { "pay" "sue" } 0
t "" 3 "" { 3, 2 }
t "" 4 "" { -4, -9 }
"""


def random_tree(players=2, types=2, moves=3, seed=0, ties=False):
    """Write a tree and return its path. With `ties`, the payoffs are a few whole numbers."""
    lines = tree(players, types, moves, seed).split("\n")
    for place, line in enumerate(lines):
        if ties and line.startswith("t "):
            head, payoffs = line.rstrip("} ").split("{")
            lines[place] = f"{head}{{ {' '.join(str(round(float(p))) for p in payoffs.split())} }}"
    return write(f"tree{seed}.efg", "\n".join(lines))


def gambit_of(pygambit, path):
    with open(path) as file:
        return pygambit.read_efg(io.StringIO(file.read()))


class PlainTree:
    """A file of `random_tree` under a policy, node by node."""

    def __init__(self, path, policy):
        with open(path) as file:
            self.lines = iter(file.read().split("\n")[1:])
        self.tables = [policy.table(player) for player in range(len(policy.game.players))]
        self.sets = defaultdict(list)  # by player and state: each node's reach, and its children
        self.root = self.read(1.0)

    def read(self, reach):
        line = next(self.lines)
        words, inner = line.split(), line[line.index("{") + 1 : line.index("}")].split()
        if words[0] == "t":
            return None, np.array(inner, float)
        key = (int(words[2]) - 1, words[3]) if words[0] == "p" else "chance"
        shares = self.shares(key, len(inner) // 2)
        children = [self.read(reach * share) for share in shares]
        self.sets[key].append((reach, children))
        return key, children

    def shares(self, key, count):
        return (
            [1 / count] * count if key == "chance" else list(self.tables[key[0]][key[1]].values())
        )

    def value(self, node, player, choose=None):
        key, below = node
        if key is None:
            return below[player]
        if choose and key[0] == player:
            return self.value(below[choose(key)], player, choose)
        return np.dot(self.shares(key, len(below)), [self.value(n, player, choose) for n in below])

    def action_values(self, key, choose=None):
        """What each action is worth, given that the set is reached."""
        reaches, children = zip(*self.sets[key], strict=True)
        values = [[self.value(child, key[0], choose) for child in own] for own in children]
        return np.average(values, axis=0, weights=reaches)

    def decisions(self):
        return [key for key in self.sets if key != "chance"]

    def sequential_gap(self):
        @cache
        def best(key):
            return self.action_values(key, best).argmax()

        return max(
            self.action_values(key, best).max() - self.action_values(key) @ self.shares(key, 0)
            for key in self.decisions()
        )
