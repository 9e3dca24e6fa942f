"""Locks by class, with wildcards and with forbidden actions, against a plain enumeration."""

import json
from dataclasses import replace

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.holdem.lock_tables import distinct
from tests.helpers import ENGINES, flat, write
from tests.plain_classes import ORDER, classes
from tests.plain_poker import PlainPoker
from tests.spots import SMALL, TURN

_SPOT = replace(SMALL["turn"], stack=90, bets="30%,a")


def _faces_river_bet(board, line):
    """Say whether `ip` faces the river's first bet."""
    return len(board) == 5 and line[-2] == board[-1] and line[-1] != "check"


def _calls_with_top_pair(board, line, hand, action):
    is_strong = ORDER.index(classes(board, hand)[0]) >= ORDER.index("top pair")
    return not _faces_river_bet(board, line) or action == ("call" if is_strong else "fold")


def _never_bets_draws_small(board, line, hand, action):
    return bool(line) or action != "bet 12" or "flush draw" not in classes(board, hand)


def _has_one_size(board, line, hand, action):
    is_first = not line or line[-1] == board[-1]
    return not (is_first and action.startswith("all-in"))


def _never_raises(board, line, hand, action):
    return len(line) != 1 or line[0] == "check" or action in ("fold", "call")


_CASES = {
    "a class": (
        {"... river, bet any": {"top pair+": "call", "others": "fold"}},
        _calls_with_top_pair,
    ),
    "a class may not": ({"": {"flush draw": "never bet 12"}}, _never_bets_draws_small),
    "one size": ({"": "only check, bet 30%", "... river": "never all-in"}, _has_one_size),
    "no raise": ({"bet *": "never raise"}, _never_raises),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", _CASES)
def test_each_kind_of_lock_agrees_with_an_enumeration(case, engine):
    lock, allows = _CASES[case]
    game = (plain := PlainPoker(_SPOT, allows)).game()
    rough = en.solve(_SPOT, lock=lock, engine=engine, out="run", max_iterations=3)
    theirs = en.evaluate(game, plain.policy(en.load_policy(_SPOT, "run")))
    assert [*rough.values, *rough.gains] == pytest.approx([*theirs.values, *theirs.gains], abs=1e-9)
    assert rough.nash_conv == pytest.approx(theirs.nash_conv)
    if engine == "numpy":  # which is slow on a turn
        return
    result = en.resume("run", game=_SPOT, target="0.2%", max_iterations=400)
    assert result.status == "converged"
    assert (
        abs(result.values[0] - en.solve(game, algorithm="lp").values[0]) - 1e-12 <= result.nash_conv
    )


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("algorithm", ["ireg-prm+", "air-prm+", "cfr", "pcfr+"])
def test_other_rules_keep_to_the_allowed_actions(algorithm, engine):
    spot = replace(SMALL["river"], bets="33%,100c,a", raises="a")
    lock = {"": "never bet 20", "bet any": "never call"}
    result = en.solve(spot, lock=lock, algorithm=algorithm, engine=engine, max_iterations=3000)
    assert result.status == "converged"
    assert not result.policy.at("").strategy[:, 1].any()
    best = en.evaluate(result.policy.game, result.policy).best_response
    assert not best.at("").strategy[:, 1].any()
    assert (best.at("").strategy.max(axis=1) == 1).all()


def test_a_one_size_strategy_is_evaluated_in_the_full_tree():
    spot = replace(SMALL["river"], bets="33%,a", raises="a")
    result = en.solve(spot, lock={"": "only check, all-in"}, target="0.01%", out="run")
    full, start = en.evaluate(spot, "run"), result.policy.at("")
    assert full.gains[1] == pytest.approx(result.gains[1], abs=1e-9)
    assert full.gains[0] > 10 * result.nash_conv
    assert start.locked.all()
    assert np.isnan(start.action_evs[:, 1]).all()
    assert start.loss < 0.1
    assert start.warning is None


def test_the_narrowest_entry_wins_and_an_overlap_must_be_named():
    spot = replace(TURN, board="Js7s4d2c", ranges={"oop": "AKs", "ip": "AJs, J9o, A7s, Ts8s, As4s"})
    entries = {"pair": "call", "flush draw": "all-in", "others": "fold"}
    with pytest.raises(en.InputError, match="add an entry for 'flush draw with pair'"):
        en.solve(spot, lock={"bet 30": entries})
    entries |= {"pair with flush draw": "fold", "top pair": "all-in", "AhJh": "fold"}
    decision = en.solve(spot, lock={"bet 30": entries}, max_iterations=1).policy.at("bet 30")
    played = dict(zip(decision.hands, decision.strategy.argmax(axis=1).tolist(), strict=True))
    assert [played[hand] for hand in ("As4s", "Ts8s", "Ah7h", "AdJd", "AhJh")] == [0, 2, 1, 2, 0]


def test_a_line_is_an_exception_to_a_wildcard():
    lock = {"... river, bet any": "fold", "check, check, 3h, bet 30": {"overpair+": "call"}}
    policy = en.solve(
        replace(TURN, ranges={"oop": "99", "ip": "QQ"}), lock=lock, max_iterations=1
    ).policy
    lines = "check, check, 3h, bet 30", "check, check, 5h, bet 30", "bet 30, call, 3h, bet 60"
    assert [policy.at(line).overall["call"] for line in lines] == pytest.approx([1, 0, 0])


def test_nodes_share_a_table_also_in_the_runs_files():
    write("lock.json", json.dumps(_CASES["a class"][0]))
    result = en.solve(_SPOT, lock="lock.json", out="run", max_iterations=2)
    resumed = en.resume("run", game=_SPOT, max_iterations=4)
    for policy in (result.policy, resumed.policy, en.load_policy(_SPOT, "run")):
        assert len(distinct(policy.profile.fixed)[0]) == 2 < len(policy.profile.fixed)
    assert np.array_equal(flat(resumed.policy), flat(en.load_policy(_SPOT, "run")))


@pytest.mark.parametrize(
    ("lock", "cause"),
    [
        ({"": "never check, bet"}, "leaves no action after"),
        ({"": "never fold"}, "no action 'fold'"),
        ({"": "never bet 13"}, "the spot's key add"),
        ({"bet any": "raise 50"}, "no action"),
        ({"... flop": "check"}, "name a street after it"),
        ({"..., bet any": "call"}, "name a street after it"),
        ({"raise any": "call"}, "no action"),
        ({"... river": {"gutshot": "check"}}, "no hand is on the river"),
        ({"": {"set:0.5": "check"}}, "gives a class a weight"),
        ({"": {"quads": "check"}}, "fixes no choice"),
        ({"bet any": "call", "bet *": "fold"}, "two strategies"),
    ],
)
def test_a_lock_that_says_nothing_clear_is_refused(lock, cause):
    with pytest.raises(en.InputError, match=cause):
        en.solve(_SPOT, lock=lock)
