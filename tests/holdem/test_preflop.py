"""Spots before the flop, their equities and the chart."""

import csv
import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.holdem import all_in
from efg_normcert.holdem.cards import HANDS, disjoint, hand_name
from efg_normcert.holdem.strengths import strengths
from tests.helpers import refusal
from tests.plain_poker import Tree, prizes
from tests.spots import FILES

PUSH = en.Spot(blinds=[0.5, 1], stack=10, preflop={"raises": "a", "limp": False})
_NAMES = [hand_name(hand) for hand in range(len(HANDS))]


def _wins(first, second):
    return all_in.wins(*(np.array([_NAMES.index(own)]) for own in (first, second))).item()


@pytest.mark.parametrize("names", [("AhKh", "Ad5h"), ("7s6s", "9s9c"), ("2d2c", "3d2h")])
def test_wins_are_those_of_all_boards(names):
    hands = np.array([_NAMES.index(name) for name in names])
    boards = np.array(list(combinations(np.setdiff1d(range(52), HANDS[hands]), 5)))
    first, second = strengths(boards, hands).T
    assert (_wins(*names), _wins(*names[::-1])) == (
        (first > second).mean(),
        (second > first).mean(),
    )


def test_aces_have_their_known_equities():
    aces, everyone = np.array([_NAMES.index("AsAh")]), np.arange(len(HANDS))
    equities, meets = all_in.equities(aces, everyone)[0], disjoint(aces, everyone)[0]
    kings = [name[::2] == "KK" for name in _NAMES]
    assert equities[kings].mean() == pytest.approx(0.8194605047, abs=1e-10)
    assert equities[meets].mean() == pytest.approx(0.8520371330, abs=1e-10)


def test_push_or_fold_has_its_known_solution():
    result = en.solve(FILES / "push_fold.toml", target=1e-6)
    assert result.values[0] == pytest.approx(0.045370753, abs=2e-6)
    push, call = result.policy.at(""), result.policy.at("push")
    assert (push.player, call.player, result.checked_down) == ("ip", "oop", False)
    assert push.strategy[:, 1].mean() == pytest.approx(0.5828, abs=2e-4)
    assert call.strategy[:, 1].mean() == pytest.approx(0.3738, abs=2e-4)
    assert push["pocket pair"]["all-in 10"] == pytest.approx(1)
    assert push.overall["ev"] == pytest.approx(result.values[1] + 0.5)


def test_the_tree_follows_the_rules_of_the_blinds():
    spot = replace(PUSH, stack=6, ante=0.125, preflop={"raises": "1.1x", "oop": {"raises": "3x"}})
    start = en.load_policy(spot, "uniform").cursor()
    assert start.actions == ("fold", "call", "raise 2")
    assert start.play("limp").actions == ("check", "raise 3")
    assert start.play("limp", "raise 3x").actions == ("fold", "call", "raise 5")
    assert start.play("raise 2").actions == ("fold", "call", "all-in 5.875")
    assert start.decision().pot == 1.75
    short = en.load_policy(replace(PUSH, stack=0.8), "uniform").cursor()
    assert (short.actions, short.play("call").kind) == (("fold", "call"), "terminal")


@pytest.mark.parametrize("more", ["", "rake", "icm"])
def test_a_limp_a_raise_and_antes_agree_with_a_tree_written_out(more):
    ranges = {"oop": {"AhKh": 1, "7d7c": 0.5}, "ip": {"AsKd": 1, "Ah5h": 0.25, "9s8s": 1}}
    icm = {"payouts": [5, 3], "oop": 9, "ip": 14, "others": [6]} if more == "icm" else None
    keys = {"ante": 1, "ranges": ranges, "icm": icm, "rake": "10%" if more == "rake" else None}
    spot, tree = en.Spot(blinds=[1, 2], stack=9, preflop={"raises": "a"}, **keys), Tree()

    def payoffs(won, rake=0):
        if icm:
            return np.array(prizes((5, 3), (9 + won, 14 - won, 6))[:2], float)
        return np.array([won - rake * (1 + np.sign(won)) / 2, -won - rake * (1 - np.sign(won)) / 2])

    def show_down(hands, each):
        win, loss, rake = _wins(*hands), _wins(*hands[::-1]), 0.2 * each * (more == "rake")
        ends = zip((win, 1 - win - loss, loss), (each, 0, -each), strict=True)
        tree.ending(*sum(chance * payoffs(won, rake) for chance, won in ends))

    def face_all_in(hands, player, line, lost):
        tree.decision(player, line, hands[player], ["fold", "call"])
        tree.ending(*payoffs(lost if player else -lost))
        show_down(hands, 9)

    pairs = ((a, b) for a in ranges["oop"] for b in ranges["ip"] if a[:2] != b[:2])
    deals = {(a, b): ranges["oop"][a] * ranges["ip"][b] for a, b in pairs}
    tree.chance(deals.values())
    for hands in deals:
        tree.decision(1, (), hands[1], ["fold", "call", "all-in 8"])
        tree.ending(*payoffs(2))
        tree.decision(0, ("call",), hands[0], ["check", "all-in 8"])
        show_down(hands, 3)
        face_all_in(hands, 1, ("call", "all-in 8"), 3)
        face_all_in(hands, 0, ("all-in 8",), 3)
    result = en.solve(spot, algorithm="cfr", max_iterations=4)
    theirs = en.evaluate(tree.game(), tree.policy(result.policy))
    assert [*result.values, *result.gains] == pytest.approx(
        [*theirs.values, *theirs.gains], abs=1e-9
    )
    assert en.solve(spot).status == "converged"


def test_a_run_says_that_calls_are_checked_down_and_takes_locks(capfd):
    replace(PUSH, preflop={"raises": "2x, a"}).save("limp.toml")
    assert main(["solve", "--game", "limp.toml", "--out", "run", "--max-iterations", "5"]) == 0
    assert "assumed to be checked down" in capfd.readouterr().out
    assert en.resume("run", max_iterations=9).checked_down
    forced = en.solve("limp.toml", lock={"": "only fold, all-in"}, target=1e-4)
    assert forced.values[0] == pytest.approx(0.045370753, abs=1e-4)
    assert en.exploit(PUSH, "uniform", player=1, trust=0.5).against_opponent > 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"flop": {"bets": "50%"}}, "betting after the flop"),
        ({"bets": "50%"}, "betting after the flop"),
        ({"board": "AsKd2c"}, "has a board"),
        ({"pot": 1.5}, "leave out pot"),
        ({"blinds": [1, 0.5]}, "small blind first"),
        ({"blinds": "0.5/1"}, "as blinds ="),
        ({"blinds": None}, "blinds is missing"),
        ({"stack": 0.5}, "no decision"),
        ({"preflop": {"limp": False}}, "has no raises"),
        ({"preflop": {"raises": "a", "limp": "no"}}, "true or false"),
        ({"ranges": {"ip": "top pair"}}, "before the flop"),
    ],
)
def test_what_is_no_spot_before_the_flop_is_refused(changes, cause):
    with pytest.raises(en.InputError, match=cause):
        en.load_game(replace(PUSH, **changes))


def test_the_chart_has_each_stack_and_each_hands_deepest(capfd):
    assert main(["chart", "--stacks", "1,2-4:2", "10", "--csv", "chart.csv"]) == 0
    lines = [line.split() for line in capfd.readouterr().out.splitlines()]
    assert [line[0] for line in lines[1:5]] == ["1", "2", "4", "10"]
    assert [float(cell[:-1]) for cell in lines[4][1:3]] == pytest.approx([58.28, 37.38], abs=0.05)
    pushes = lines[8:21]
    assert (pushes[0][1], pushes[12][8]) == ("10+", "1")  # AA and 72o
    rows = list(csv.DictReader(Path("chart.csv").read_text().splitlines()))
    assert len(rows) == 4 * 169
    assert float(rows[-169]["call"]) == pytest.approx(1)


def test_a_chart_with_icm_moves_the_shorter_stack(capfd):
    icm = {"payouts": [65, 35], "oop": 20, "ip": 8, "others": [3]}
    replace(PUSH, stack=None, icm=icm).save("icm.toml")
    assert main(["chart", "--game", "icm.toml", "--stacks", "5", "--json"]) == 0
    (found,) = json.loads(capfd.readouterr().out)["stacks"]
    assert found["values"] == list(en.solve(replace(PUSH, stack=5, icm=icm | {"ip": 5})).values)
    assert "longer stack" in refusal(capfd, "chart", "--game", "icm.toml", "--stacks", 21)
    assert "give up to" in refusal(capfd, "chart", "--stacks", "9-2")
    assert "push or fold" in refusal(
        capfd, "chart", "--game", FILES / "river_polar.toml", "--stacks", 9
    )
