"""What players paste from other programs, and what they take back."""

import tomllib
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from tests.helpers import KUHN, refusal
from tests.spots import RAINBOW, TURN


def loaded(source):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return en.load_game(source), " ".join(str(each.message) for each in caught)


def fingerprint(**changes):
    return loaded(replace(TURN, **changes))[0].fingerprint


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("random", "22+,A2+,K2+,Q2+,J2+,T2+,92+,82+,72+,62+,52+,42+,32"),
        ("100%, AA:0.5", "Random, AA:0.5"),
        ("Axs, Kxo:0.5", "A2s+, K2o+:0.5"),
        ("AX", "A2+"),
    ],
)
def test_ranges(pasted, plain):
    first, second = (fingerprint(ranges={"oop": each, "ip": "JJ"}) for each in (pasted, plain))
    assert first == second


def test_piosolvers_weights():
    deck = [rank + suit for rank in "23456789TJQKA" for suit in "cdhs"]
    order = [high + low for place, high in enumerate(deck) for low in deck[:place]]
    assert order[:4] == ["2d2c", "2h2c", "2h2d", "2s2c"]
    named = {"2h2d": 1, "AsKd": 0.25, "Tc3h": 0.5}
    weights = [named.get(hand, 0) for hand in order]
    for listed in (" ".join(map(str, weights)), weights, np.array(weights)):
        assert fingerprint(ranges={"oop": listed, "ip": "JJ"}) == fingerprint(
            ranges={"oop": named, "ip": "JJ"}
        )
    with pytest.raises(en.InputError, match="has 1,325 weights"):
        fingerprint(ranges={"oop": weights[1:], "ip": "JJ"})


@pytest.mark.parametrize(
    "bets", ["33 50 pot", [33, "half pot", 100], "33,50,100", "33%, 1/2 pot, Pot"]
)
def test_sizes(bets):
    assert fingerprint(bets=bets) == fingerprint(bets="33%, 50%, 100%")


def test_words_in_a_line():
    policy = en.load_policy(replace(TURN, bets="pot, 200%", force_all_in="20%"), "uniform")
    assert policy.at("x, bet pot, jam").line == "check, bet 60, all-in 150"
    assert policy.at("bet 200%").line == policy.at("shove").line == "all-in 150"


def test_a_line_becomes_two_ranges_and_a_new_spot(capfd):
    policy, line = en.solve(RAINBOW, out="run").policy, "check, bet 60, call, 7h"
    words = ["evaluate", "--game", str(RAINBOW), "--policy", "run", "--line"]
    assert main([*words, line, "--ranges", "ranges.txt", "--spot", "river.toml"]) == 0
    assert tomllib.loads(Path("ranges.txt").read_text()) == policy.at(line).ranges
    uniform, rest = en.load_policy("river.toml", "uniform"), en.solve("river.toml", target="0.05%")
    for player in ("oop", "ip"):
        old, new = policy.at(line, player), uniform.at("", player)
        weights = dict(zip(new.hands, new.weights, strict=True))
        assert [weights.get(hand, 0) for hand in old.hands] == pytest.approx(old.weights, rel=1e-5)
        assert (new.pot, new.actions, new.board) == (old.pot, old.actions, old.board)
        assert rest.policy.at("", player).overall["ev"] == pytest.approx(old.overall["ev"], abs=2)
    capfd.readouterr()
    assert "end it with a card" in refusal(capfd, *words, "x", "--spot", "a.toml", "--csv", "a.csv")
    assert not list(Path().glob("a.*"))
    assert "overwritten" in refusal(capfd, *words, line, "--spot", "river.toml")
    assert "only a hold'em spot" in refusal(
        capfd, "evaluate", "--game", KUHN, "--policy", "uniform", "--ranges", "b.txt"
    )


def test_a_range_is_written_by_kinds_where_their_hands_agree():
    spot = replace(TURN, board="Kd8c5h3s2d", ranges={"oop": "AA, QJs:0.25, Th9h", "ip": "JJ"})
    assert en.load_policy(spot, "uniform").at("").ranges == {"oop": "AA,QJs:0.25,Th9h", "ip": "JJ"}
