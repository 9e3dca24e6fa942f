"""The keys that shape a betting tree, and rake, against a plain enumeration and another solver."""

import pickle
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.holdem.policy.lines import ANY_CARD, Line
from efg_normcert.holdem.tree import DEAL
from tests.helpers import ENGINES, read_json, refusal
from tests.plain_poker import Betting, PlainPoker
from tests.spots import FILES, SMALL, TURN

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# By postflop-solver: decisions, uniform NashConv, the value and its precision.
KNOWN = {
    "river_rake": (16, 2988.134, -200.4854, 4.6),
    "river_big_blinds": (20, 13.95896, -0.3091, 0.00035),
    "turn_thresholds": (84, 510.1417, -41.5525, 0.12),
    "turn_geometric": (104, 336.8338, -7.9845, 0.041),
}
RIVER = replace(SMALL["river"], bets="33%,40%,100c", raises="2.5x,2e")
SHORT = replace(SMALL["turn"], pot=4.5, stack=9.25, bets="50%")
KEYED = {
    "rake": replace(RIVER, rake="5%", rake_cap=9, max_raises=1),
    "trimmed": replace(RIVER, add_all_in="150%", force_all_in="20%", merge="10%", chip=0.5),
    "edited": replace(
        RIVER,
        all_in_above="50%",
        add=["check, bet 7", "check, bet 7, raise 15"],
        remove=["bet 20, fold", "check, check", "bet 100"],
    ),
    "big blinds": replace(SHORT, donks="", rake="4.5%", remove=["check, check, bet 2.25"]),
}


def lines_of(game, root=0):
    nodes = [game.tree.nodes[root]]
    for node in nodes:
        nodes += node.children
    return sorted(node.actions_since(nodes[0].depth) for node in nodes[1:] if node.action)


@pytest.mark.parametrize("name", KNOWN)
def test_figures_of_another_poker_solver(name):
    decisions, uniform, value, within = KNOWN[name]
    game = en.load_game(FILES / f"{name}.toml")
    assert game.size["decisions"] == decisions
    assert en.evaluate(game, "uniform").nash_conv == pytest.approx(uniform, rel=5e-6)
    result = en.solve(game, target="0.1%")
    assert abs(result.values[0] - value) <= within + result.nash_conv <= within + game.pot / 500


@pytest.mark.parametrize(
    ("engine", "precision"), [("numba", 16), ("numba", 32), ("numpy", None)], ids=str
)
@pytest.mark.parametrize("name", KEYED)
def test_the_saved_policy_has_its_figures_in_the_enumerated_game(name, engine, precision):
    plain = PlainPoker(spot := KEYED[name])
    given = {"max_iterations": 12, "target": 0, "engine": engine, "precision": precision}
    result = en.solve(spot, out="run", **given)
    theirs = en.evaluate(plain.game(), plain.policy(en.load_policy(spot, "run")))
    assert result.constant_sum == (spot.rake is None)
    assert [result.nash_conv, *result.values, *result.gains] == pytest.approx(
        [theirs.nash_conv, *theirs.values, *theirs.gains], rel=1e-10
    )
    assert result.exploitability == pytest.approx(sum(theirs.gains) / 2)
    for player, value in zip(("oop", "ip"), theirs.values, strict=True):
        assert result.policy.at("", player).overall["ev"] == pytest.approx(value + spot.pot / 2)


def maybe(*values):
    return st.sampled_from([None, *values])


@st.composite
def spots(draw):
    """A spot with random keys, and perhaps with a line added and another removed."""
    keys = {
        "board": st.sampled_from(["Js7s4s", "Js7s4s2s"]),
        "pot": st.sampled_from([20, 5.5, 33]),
        "stack": st.sampled_from([45, 61.5, 100]),
        "chip": maybe(0.5),
        "bets": st.sampled_from(["", "75%", "60%,70%", "e", "2e,3e60%", "30c,a"]),
        "raises": st.sampled_from(["", "3x", "e", "3e90%", "100%,a"]),
        "donks": maybe("", "50%"),
        "add_all_in": maybe("150%", "400%"),
        "force_all_in": maybe("20%", "60%"),
        "all_in_above": maybe("67%", "30%"),
        "merge": maybe("10%", "40%"),
        "max_raises": maybe(0, 1, 2),
    }
    spot = en.Spot(ranges={"oop": "99", "ip": "88"}, **draw(st.fixed_dictionaries(keys)))
    betting, streets = Betting(spot), 6 - len(spot.board) // 2
    lines = list(betting.lines([], streets))
    wagers = [", ".join(line) for line in lines if " " in line[-1]]
    added = ["check, check, bet 11"] * draw(st.booleans())
    removed = [draw(st.sampled_from(wagers))] if wagers and draw(st.booleans()) else []
    return replace(spot, add=added, remove=[line for line in removed if line not in added])


@given(spots(), st.randoms(use_true_random=False))
@settings(max_examples=30)
def test_random_trees_and_the_spots_that_their_streets_become(spot, draws):
    game = en.load_game(spot)
    assert lines_of(game) == sorted(Betting(spot).lines([], 6 - len(spot.board) // 2))
    starts = [n for n in game.tree.nodes if n.kind < DEAL and not n.action]
    node = draws.choice(starts)
    line = str(Line(node, (ANY_CARD,) * node.street)).replace("any", "Kd", 1).replace("any", "3c")
    en.load_policy(game, "uniform").at(line).to_spot().save("rest.toml")
    assert lines_of(en.load_game("rest.toml")) == lines_of(game, node.index)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "remove",
    [
        ["check, check", "check, bet 30, call", "bet 30, call"],  # no river is ever played
        ["check", "bet 30, call"],  # and nobody has a choice
    ],
)
def test_a_tree_that_ends_before_the_river(remove, engine):
    spot = replace(TURN, board="Js7s4s", raises="", remove=remove)
    result = en.solve(spot, engine=engine, out="run")
    assert (result.status, result.values[0]) == ("converged", pytest.approx(30, abs=0.6))


def test_a_raked_run_goes_on_and_pickles():
    spot, given = KEYED["rake"], {"algorithm": "ireg-prm+", "target": 0}
    whole = en.solve(spot, max_iterations=9, **given)
    en.solve(spot, max_iterations=5, out="run", **given)
    resumed = en.resume("run", game=spot, max_iterations=9, engine="numpy")
    assert resumed.gains == pytest.approx(whole.gains, rel=1e-3)
    assert resumed.cce_gap is None  # the compiled engine kept no joint play
    assert pickle.loads(pickle.dumps(whole)).policy.at("").pot == 61
    with pytest.raises(en.InputError, match="has changed"):
        en.resume("run", game=replace(spot, rake_cap=8))


def test_amounts_stay_in_big_blinds(capfd):
    path = str(FILES / "river_big_blinds.toml")
    assert main(["solve", "--game", path, "--out", "run"]) == 0
    first, second = (value + 2.75 for value in read_json("run/result.json")["values"])
    assert capfd.readouterr().out.split()[:5] == [
        "EV",
        "OOP",
        f"{first:.6g},",
        "IP",
        f"{second:.6g},",
    ]
    decision = en.load_policy(path, "run").at("x, bet 1.82")
    assert (decision.pot, decision.actions) == (7.32, ("fold", "call", "raise 5.46"))
    decision.to_csv("lock.csv")
    locked = en.solve(path, lock="lock.csv", max_iterations=2).policy.at("x, b33%")
    assert locked.strategy == pytest.approx(decision.strategy, abs=1e-6)


def test_a_refusal_names_the_keys_that_would_make_a_spot_fit(capfd):
    spot = replace(TURN, board="Ks8d3c", pot=5.5, stack=97.5, bets="33%, 75%", raises="3x")
    spot.save("spot.toml")
    budget = 0.75 * en.memory_needed(spot)
    message = refusal(capfd, "solve", "--game", "spot.toml", "--max-memory", budget)
    for key, value, written in [("donks", "", '""'), ("max_raises", 1, "1")]:
        size = en.memory_needed(replace(spot, **{key: value}))
        assert size <= budget
        assert f"{key} = {written} ({size:.3g} GiB)" in message
    assert "merge" not in message
    message = refusal(capfd, "solve", "--game", "spot.toml", "--max-memory", 0.55 * budget)
    assert 'donks = "" and max_raises = ' in message
    assert "--precision 16" in refusal(
        capfd, "solve", "--game", "spot.toml", "--max-memory", 2 * budget, "--precision", 32
    )
