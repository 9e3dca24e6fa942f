"""A figure that a lock or whole chips make misleading is withheld, or comes with a warning."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from tests.helpers import KUHN, refusal
from tests.spots import TURN

SPOT = en.Spot(
    board="AcKd7h8s2c",
    pot=100,
    stack=500,
    bets="50%",
    raises="a",
    ranges={"oop": "AA, 55:0.1", "ip": "QQ"},
)


@pytest.mark.parametrize("is_from_a_file", [False, True])
def test_the_ev_of_an_action_that_is_locked_out_is_withheld(is_from_a_file):
    policy = en.solve(SPOT, lock={"": "bet 50"}, out="run").policy
    policy = en.load_policy(SPOT, "run") if is_from_a_file else policy
    start = policy.at("")
    assert np.isnan(start.action_evs[:, 0]).all() and start.overall["ev bet 50"] > 99
    assert (start.warning, start.loss) == (None, 0) and "lock" in start.note
    assert start.to_dict()["overall"]["ev check"] is None
    assert ("note", start.note) in start.summary()
    start.to_csv("start.csv")
    rows = list(csv.DictReader(Path("start.csv").read_text("utf-8-sig").splitlines()))
    assert {(row["ev check"], row["note"]) for row in rows} == {("", start.note)}
    assert en.solve(SPOT, lock="start.csv").policy.at("").locked.all()
    later = policy.cursor().play("check").play("bet 50").decision()
    assert np.isnan(later.ev).all() and later.note and later.warning is None


def test_free_hands_and_actions_that_end_the_hand_keep_their_evs():
    lock = {"": {"AA": "bet 50"}, "bet 50": "fold"}
    policy = en.solve(SPOT, lock=lock).policy
    assert math.isnan(policy.at("")["AA"]["ev check"]) and policy.at("")["55"]["ev check"] >= 0
    facing = policy.at("bet 50").overall
    assert facing["ev call"] < 0 == facing["ev fold"] and math.isnan(facing["ev all-in 500"])


def test_in_a_tree_too():
    lock = {"players": [{card: {"Bet": 1} for card in "012"}, {}]}
    point = en.solve(KUHN, lock=lock).policy.cursor().play(0).play(0)
    assert math.isnan(point.action_values[0]) and math.isfinite(point.action_values[1])


def test_two_actions_in_a_lock():
    with pytest.raises(en.InputError, match="'fold, call' is more than one action"):
        en.solve(SPOT, lock={"bet 50": "fold, call"})


def test_rounding_that_moves_a_size_is_named():
    limped = replace(SPOT, pot=2, stack=99, bets="75%", raises="3x")
    with pytest.warns(UserWarning, match=r"75% is 1.5 at some .* rounded to 2; .* chip = 0.01"):
        en.load_game(limped)
    assert en.load_game(replace(limped, chip=0.01)).tree.nodes[2].action == "bet 1.5"


def test_a_file_name_must_fit_the_format(capfd):
    for source, name in ((SPOT, "x.json"), (KUHN, "x.npz"), (KUHN, "x.csv")):
        with pytest.raises(en.InputError, match="end the name in"):
            en.load_policy(source, "uniform").save(name)
    SPOT.save("spot.toml")
    words = "evaluate", "--game", "spot.toml", "--policy", "uniform", "--ranges", "x.txt"
    assert ".npz" in refusal(capfd, *words, "--best-response", "x.json")
    assert not list(Path().glob("x.*"))


@pytest.mark.parametrize("has_pread", [True, False])
def test_a_resumed_run_in_16_bits_writes_the_same_policy(has_pread, monkeypatch):
    en.solve(TURN, precision=16, out="run")
    before = Path("run/policy.npz").stat().st_size
    if not has_pread:
        monkeypatch.delattr("os.pread")
        monkeypatch.setattr("efg_normcert.support.archives.LARGE_BYTES", 100)
    assert en.resume("run", game=TURN).status == "converged"
    assert Path("run/policy.npz").stat().st_size == pytest.approx(before, rel=0.02)


def test_thousands_of_added_lines():
    lines = [f"bet {total}" for total in range(1, 5001)]
    game = en.load_game(replace(SPOT, stack=9000, raises="", add=lines[::-1]))
    assert [child.action for child in game.tree.nodes[0].children] == ["check", *lines]
