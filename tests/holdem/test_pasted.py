"""What players paste from other programs, and what they take back."""

import tomllib
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from tests.helpers import KUHN, refusal, write
from tests.spots import RAINBOW, TURN

PIO = """#Type#NoLimit
#Range0#99,AKs:0.5
#Range1#JJ,65s
#Board#Js 7s 4s 2s
#Pot#60
#EffectiveStacks#400
#AllinThreshold#67
#AddAllinOnlyIfLessThanThisTimesThePot#250
#ForceIPBet#False
#FlopConfig.BetSize#20
#TurnConfig.BetSize#33 75
#TurnConfig.RaiseSize#2.5x
#TurnConfigIP.BetSize#50
#TurnConfigIP.RaiseSize#60
#RiverConfig.BetSize#100
#RiverConfig.RaiseSize#
#RiverConfig.DonkBetSize#5
#RiverConfigIP.BetSize#33,75
#RiverConfigIP.RaiseSize#3x
#RiverConfigIP.AddAllin#True
"""
TEXAS = """set_pot 5.5
set_effective_stack 40
set_board Js,7s,4s,2s
set_range_ip JJ,65s
set_range_oop 99,AKs:0.5
set_bet_sizes oop,turn,bet,33,75
set_bet_sizes oop,turn,raise,60
set_bet_sizes ip,turn,bet,50
set_bet_sizes ip,turn,allin
set_bet_sizes oop,river,bet,100
set_bet_sizes oop,river,raise,50
set_bet_sizes ip,river,bet,50
set_bet_sizes ip,river,raise,50
set_allin_threshold 0.67
build_tree
set_accuracy 0.3
start_solve
"""
BASE = en.Spot(
    board="Js7s4s2s",
    pot=60,
    stack=400,
    all_in_above="67%",
    ranges={"oop": "99,AKs:0.5", "ip": "JJ,65s"},
)


def loaded(source):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return en.load_game(source), " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_piosolvers_tree_text(encoding):
    game, said = loaded(write("tree.txt", PIO.replace("\n", "\r\n").encode(encoding)))
    turn = {"oop": {"bets": "33%, 75%", "raises": "2.5x"}, "ip": {"bets": "50%", "raises": "60%"}}
    river = {
        "oop": {"bets": "100%", "raises": "", "donks": "5%"},
        "ip": {"bets": "33%, 75%", "raises": "3x", "add_all_in": "250%"},
    }
    assert game.fingerprint == en.load_game(replace(BASE, turn=turn, river=river)).fingerprint
    assert "AllinThreshold" in said
    assert "ForceIPBet" not in said
    assert "'ForceIPBet'" in loaded(write("forced.txt", PIO.replace("False", "True")))[1]


def test_a_texassolver_script():
    game, said = loaded(write("script.txt", TEXAS))
    turn = {"oop": {"bets": "33%, 75%", "raises": "60%"}, "ip": {"bets": "50%, a", "raises": "a"}}
    river = {"bets": "50%", "raises": "50%", "oop": {"bets": "100%", "donks": ""}}
    same = replace(BASE, pot=5.5, stack=40, turn=turn, river=river)
    assert game.fingerprint == en.load_game(same).fingerprint
    assert all(word in said for word in ("--target for set_accuracy", "no donk bets"))
    assert "ip,river,lead" in loaded(write("more.txt", TEXAS + "set_bet_sizes ip,river,lead,50"))[1]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (PIO.replace("NoLimit", "Limit"), "only no-limit"),
        (PIO + "#ICM.Enabled#True", "only chips"),
        (PIO + "#Pot#70", "two values"),
        (PIO + "AA,KK", "line 21"),
        (PIO.replace("#Pot#60\n", ""), "Pot is missing"),
        (PIO.replace("2.5x", "2,5x"), "one size or two"),
        (TEXAS.replace("5.5", "5,5"), "decimal point"),
        (TEXAS + TEXAS.replace("2s", "3s"), "two values"),
    ],
    ids=lambda each: each[-15:],
)
def test_a_faulty_file(text, named, capfd):
    assert named in refusal(capfd, "solve", "--game", write("spot.txt", text))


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
