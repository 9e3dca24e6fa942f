"""Random small spots, with empty menus, short stacks and locks: engines and threads agree."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.engine import passes
from efg_normcert.holdem.betting import STREETS
from efg_normcert.holdem.cards import card_names
from efg_normcert.holdem.engine import workspace as workspace
from efg_normcert.holdem.policy.lines import ANY_CARD, Line
from efg_normcert.holdem.tree import DEAL
from tests.helpers import ENGINES, flat

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@st.composite
def spots(draw, boards):
    """A compiled spot, and a lock or None. Uneven weights keep actions from tying by chance."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    deck, shown = rng.permutation(52), draw(st.sampled_from(boards))

    def hands():
        pairs = {tuple(sorted(rng.choice(deck[5:], 2, replace=False))) for _ in range(4)}
        return {card_names(pair): rng.uniform(0.2, 1) for pair in sorted(pairs)}

    def menus():
        sizes = ["", "", "a", "60%"] if shown > 3 else ["", "", "60%"]
        sizes = [""] if rng.random() < 0.25 else sizes  # a street with no decision
        return {player: {"bets": str(rng.choice(sizes))} for player in ("oop", "ip")}

    spot = en.Spot(
        board=card_names(deck[:shown]),
        pot=int(rng.integers(10, 100)),
        stack=int(rng.choice([1, 20, 90, 400])),
        raises=str(rng.choice(["", "a"])) if shown > 3 else "",
        ranges={"oop": hands(), "ip": hands()},
        **{street: menus() for street in STREETS},
    )
    game, lock = en.load_game(spot), {}
    choices = [node for node in game.tree.nodes if node.is_choice and node.kind < DEAL]
    for place in rng.permutation(len(choices))[: draw(st.integers(0, 2))]:
        node = choices[place]
        shares = rng.dirichlet(np.ones(len(node.children)))
        play = dict(zip((child.action for child in node.children), shares, strict=True))
        held = ",".join(list(spot.ranges[("oop", "ip")[node.kind]])[: rng.integers(1, 5)])
        lock[str(Line(node, (ANY_CARD,) * node.street))] = {held: play}
    return game, lock or None


@given(spots(boards=(3, 4, 4, 5)), st.sampled_from(["auto", "pcfr+", "ireg-prm+"]))
@settings(max_examples=20)
def test_both_engines_converge_alike(spot, algorithm):
    """Rounding breaks ties apart, so only the gaps and the values can stay together."""
    game, lock = spot
    given = {"lock": lock, "algorithm": algorithm, "target": 0, "schedule": "every:99"}
    given["max_iterations"] = 10 if len(game.cards.board) == 3 else 60
    compiled, plain = (en.solve(game, engine=engine, **given) for engine in ENGINES)
    assert compiled.nash_conv <= 4 * plain.nash_conv + 2e-3 * game.pot
    assert abs(compiled.values[0] - plain.values[0]) <= compiled.nash_conv + plain.nash_conv + 1e-9


@given(spots(boards=(3, 3, 3, 4, 5)))
@settings(max_examples=25)
def test_the_average_follows_the_last_iterates(spot):
    """Each player's plan, down every street, is what the NumPy engine makes of their strategy."""
    game, lock = spot
    compiled = en.Solver(game, lock=lock, algorithm="cfr", target=0)
    sums = 0.0
    for _ in range(12):
        sums += plans_of(compiled.policy("last"))
        compiled.step()
    assert np.abs(plans_of(compiled.policy("average")) - sums / 12).max() <= 1e-5


def plans_of(policy):
    pairs = zip(policy.game.treeplexes, policy.probabilities, strict=True)
    plans = [passes.plan(each, passes.behaviour(each, own.astype(float))) for each, own in pairs]
    return np.concatenate(plans)


@given(spots(boards=(3, 3, 4)), st.sampled_from(["auto", "ireg-prm+"]))
@settings(max_examples=25)
def test_no_result_depends_on_the_threads(spot, algorithm):
    game, lock = spot
    with patch.object(workspace, "cores", lambda: 2):
        one, two = (
            en.solve(game, lock=lock, algorithm=algorithm, threads=n, target=0, max_iterations=20)
            for n in (1, 2)
        )
    assert np.array_equal(flat(one.policy), flat(two.policy))
    assert (one.nash_conv, one.values) == (two.nash_conv, two.values)


def test_a_street_without_a_decision():
    ranges = {"oop": "JJ-66, AQs-ATs, KQs, 87s, AQo", "ip": "TT+, AJs+, KJs+, T9s, AKo"}
    sizes = {"bets": "100%", "raises": "", "turn": {"bets": ""}}
    spot = en.Spot(board="Qs9h5d", pot=100, stack=400, ranges=ranges, **sizes)
    result = en.solve(spot, target="0.1%", max_iterations=200, threads=1)
    assert (result.status, result.values[0]) == ("converged", pytest.approx(-18.8235, abs=0.25))
