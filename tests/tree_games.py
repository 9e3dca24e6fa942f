"""Small game trees as nested tuples, for OpenSpiel's Python interface and for `.efg` text.

A node is `(kind, ..., reward)`, where the reward is a pair that is paid on the way through:
`("t", reward)`, `("c", [(probability, node), ...], reward)`
or `("p", player, state, [node, ...], reward)`.
"""

import itertools
from fractions import Fraction

import numpy as np
import pyspiel

NOTHING = (0, 0)


def leaf(payoff, total=0):
    return "t", (payoff, total - payoff)


def chance(*branches, reward=NOTHING):
    return "c", list(branches), reward


def choice(player, state, *children, reward=NOTHING):
    return "p", player, state, list(children), reward


def children_of(node):
    return [child for _, child in node[1]] if node[0] == "c" else node[3] if node[0] == "p" else []


class TreeState(pyspiel.State):
    def __init__(self, game):
        super().__init__(game)
        self.path = ()

    def nodes(self):
        root = self.get_game().tree
        return list(itertools.accumulate(self.path, lambda n, a: children_of(n)[a], initial=root))

    def current_player(self):
        node = self.nodes()[-1]
        return node[1] if node[0] == "p" else {"c": -1, "t": -4}[node[0]]

    def is_terminal(self):
        return self.nodes()[-1][0] == "t"

    def _legal_actions(self, player):
        return list(range(len(children_of(self.nodes()[-1]))))

    def chance_outcomes(self):
        return [(action, float(share)) for action, (share, _) in enumerate(self.nodes()[-1][1])]

    def _apply_action(self, action):
        self.path += (action,)

    def _action_to_string(self, player, action):
        return f"move {action}"

    def information_state_string(self, player=None):
        return self.nodes()[-1][2]

    def returns(self):
        return [float(sum(node[-1][player] for node in self.nodes())) for player in (0, 1)]


class TreeGame(pyspiel.Game):
    """It calls itself general-sum, whatever its payoffs are."""

    def __init__(self, tree, name="tree", state=TreeState, perfect=False, strings=True):
        kinds, sight = pyspiel.GameType, pyspiel.GameType.Information
        kind = kinds(
            name,
            name,
            kinds.Dynamics.SEQUENTIAL,
            kinds.ChanceMode.EXPLICIT_STOCHASTIC,
            sight.PERFECT_INFORMATION if perfect else sight.IMPERFECT_INFORMATION,
            kinds.Utility.GENERAL_SUM,
            kinds.RewardModel.REWARDS,
            2,
            2,
            strings,
            False,
            False,
            False,
            {},
        )
        super().__init__(kind, pyspiel.GameInfo(10, 10, 2, -99.0, 99.0, None, 99), {})
        self.tree, self.state = tree, state

    def new_initial_state(self):
        return self.state(self)


def random_tree(seed):
    """A constant-sum tree with perfect recall, in which players see only some moves."""
    random, widths = np.random.default_rng(seed), {}
    total = int(random.integers(-2, 3))

    def grow(depth, memories):
        paid = int(random.integers(-3, 4))
        if depth == 0 or random.random() < 0.1:
            return leaf(paid, total)
        reward, mover = (paid, -paid) if random.random() < 0.3 else NOTHING, int(random.integers(3))
        state = f"{mover}|{memories[mover % 2]}"
        width = widths.setdefault(state, int(random.integers(1, 5)))
        seen = random.random(2) < 0.3

        def after(action):
            return [
                memory + (f"[{action}]" if player == mover else f"{action}" * int(seen[player]))
                for player, memory in enumerate(memories)
            ]

        below = [grow(depth - 1, after(action)) for action in range(width)]
        if mover < 2:
            return choice(mover, state, *below, reward=reward)
        weights = (random.integers(0, 4, width) + np.eye(1, width, dtype=int)[0]).tolist()
        shares = [Fraction(weight, sum(weights)) for weight in weights]
        return chance(*zip(shares, below, strict=True), reward=reward)

    return grow(4, ["", ""])


def efg_text(tree, omit_repeats=True):
    lines, numbers = ['EFG 2 R "test" { "one" "two" }'], {}

    def defined(key, definition):
        new = key not in numbers
        number = numbers.setdefault(key, len(numbers) + 1)
        return f"{number} {definition}" if new or not omit_repeats else str(number)

    def emit(node):
        reward = node[-1]
        outcome = (
            "0" if reward == NOTHING else defined(reward, f'"" {{ {reward[0]}, {reward[1]} }}')
        )
        if node[0] == "c":
            actions = " ".join(f'"" {share}' for share, _ in node[1])
            lines.append(f'c "" {defined(len(lines), f"{{ {actions} }}")} {outcome}')
        elif node[0] == "p":
            infoset = defined(node[2], f'"{node[2]}" {{ ' + '"a" ' * len(node[3]) + "}")
            lines.append(f'p "" {node[1] + 1} {infoset} {outcome}')
        else:
            lines.append(f't "" {outcome}')
        for child in children_of(node):
            emit(child)

    emit(tree)
    return "\n".join(lines) + "\n"


def expected_payoffs(node, tables):
    """By plain recursion. `tables` give each player's probabilities by state."""
    if node[0] == "c":
        shares = [float(share) for share, _ in node[1]]
    else:
        shares = list(tables[node[1]][node[2]].values()) if node[0] == "p" else []
    below = (
        share * expected_payoffs(child, tables)
        for share, child in zip(shares, children_of(node), strict=True)
    )
    return sum(below, np.array(node[-1], float))
