"""Ranges and locks as people write them, and lines that are hardly played."""

import json
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.holdem.cards import HANDS, hand_name
from efg_normcert.holdem.sources.ranges import range_of
from tests.helpers import refusal, write
from tests.spots import SMALL, TURN

RIVER = en.Spot(
    board="Ks8d3c6dJd",
    pot=200,
    stack=650,
    bets="33%",
    raises="2.5x",
    ranges={"oop": "88, 33, KTs:0.5, QTs, 97s", "ip": "AA, KQs, AQs:0.25, T9s"},
)
RARE = """board = "Kd 8c 5h 3s 2d"
pot = 100
stack = 500
bets = "33%, 100%, a"
raises = "a"
[ranges]
oop = "QQ, JJ, TT, 99, A8s, KTs, QJs"
ip = "KK, 88, AKo, AQo, QTs, JTs, 76s, 77"
"""


def locked(lock, spot=RIVER):
    return en.solve(spot, lock=lock, max_iterations=1).policy


@pytest.mark.parametrize("hand", ["9h7h: 0.5", "76s", "22+", "99-77", "55:0.5", "98o"])
def test_a_hand_after_a_weight_of_zero_is_no_decimal(hand):
    assert np.array_equal(range_of(f"KhQh: 0,{hand}", "r"), range_of(hand, "r"))


@pytest.mark.parametrize("text", ["AA:0,5", "AA:0,55", "AA:0,75,KK", "AA:0,5%", "AA:0,25 KK"])
def test_digits_alone_may_be_decimals(text):
    with pytest.raises(en.InputError, match="decimal mark"):
        range_of(text, "r")


@pytest.mark.parametrize(
    ("hands", "aces", "others"),
    [
        ({"22+": "fold", "AA": "call"}, [0, 1, 0], None),
        ({"AA": "call", "22+": "fold"}, [0, 1, 0], None),
        ({"fold": "40%", "call": "60 %"}, [0.4, 0.6, 0], [0.4, 0.6, 0]),
        ({"fold": "1/4", "call": 0.75}, [0.25, 0.75, 0], [0.25, 0.75, 0]),
        ({"fold": 0.33, "call": 0.33, "raise": 0.33}, [1 / 3] * 3, [1 / 3] * 3),
        ({"AA": {"f": "33%", "c": "66%"}}, [1 / 3, 2 / 3, 0], None),
        *(({word: "fold", "AA": "call"}, [0, 1, 0], [1, 0, 0]) for word in ("*", "Others", "rest")),
    ],
)
def test_locks_as_people_write_them(hands, aces, others):
    game = locked({"bet 66": hands}).game
    decision = locked({"bet 66": hands}).at("bet 66")
    for hand, shares in (("AA", aces), ("KQs", others)):
        found = [decision[hand][action] for action in decision.actions]
        assert shares is None or found == pytest.approx(shares)
    assert game.locked == (6 if others is None else len(decision.hands))


@pytest.mark.parametrize(
    ("lock", "cause"),
    [
        ({"check": {"AA, KQs": "check", "AA, T9s": "bet"}}, "two strategies"),
        ({"check": {"QQ+": "check", "AA, 22": "bet"}}, "two strategies"),
        ({"check": "check", "x": "bet"}, "two strategies"),
        ({"check": {"*": "check", "rest": "bet"}}, "two strategies"),
        ({"check": {"check": 0.3, "bet": 0.6}}, "sum to 0.9"),
        ({"check": {"check": 0.333, "bet": 0.66}}, "sum to 0.993"),
    ],
)
def test_locks_that_are_refused(lock, cause):
    with pytest.raises(en.InputError, match=cause):
        locked(lock)


def test_cards_and_hands_are_exceptions_together():
    policy = locked({"x, x, any": "check", "x, x, Ah": {"99": "bet"}}, TURN)
    assert [policy.at(f"x, x, {card}")["99"]["check"] for card in ("Ah", "Kh")] == [0, 1]
    with pytest.raises(en.InputError, match="two strategies"):
        locked({"x, x, any": {"99": "bet"}, "x, x, Ah": "check"}, TURN)


@pytest.mark.parametrize("as_saved", [str, lambda text: text.replace(",", ";").replace(".", ",")])
def test_an_exported_decision_is_a_lock(as_saved):
    policy, lines = en.solve(RIVER, max_iterations=9).policy, ("", "bet 66")
    texts = []
    for line in lines:
        policy.to_csv("decision.csv", line)
        texts.append(Path("decision.csv").read_text())
    again = locked(write("lock.csv", as_saved("".join(texts))))
    for line in lines:
        assert again.at(line).strategy == pytest.approx(policy.at(line).strategy, abs=1e-6)
    policy.at("", "ip").to_csv("other.csv")
    with pytest.raises(en.InputError, match="row 2: oop acts after"):
        locked("other.csv")


def test_an_exported_decision_keeps_the_suits_exchangeable():
    policy = en.solve(TURN, max_iterations=9).policy
    policy.to_csv("lock.csv", "check")
    assert locked("lock.csv", TURN).game.size["boards"] == policy.game.size["boards"]


def calls(work):
    """Python's calls measure work without a clock."""
    count = 0

    def profile(*_):
        nonlocal count
        count += 1

    sys.setprofile(profile)
    try:
        work()
    finally:
        sys.setprofile(None)
    return count


def test_long_locks_and_ranges_take_linear_work():
    everything = dict.fromkeys(("oop", "ip"), ",".join(map(hand_name, range(len(HANDS)))))
    game = en.load_game(replace(RIVER, ranges=everything))
    hands = en.load_policy(game, "uniform").at("").hands

    def lock(count):
        plays = {h: {"check": n / 2000, "bet": 1 - n / 2000} for n, h in enumerate(hands[:count])}
        return calls(lambda: en.Solver(game, lock={"": plays}, engine="numpy"))

    def weights(count):
        entries = ["AA:0.5", *(f"AA:{0.5:.{n % 25 + 1}f}{' ' * (n % 2)}" for n in range(count))]
        return calls(lambda: range_of(",".join(entries), "r"))

    for work in (lock, weights):
        work(1)
        assert work(1000) < 11 * work(100)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("pot = 100", "pot = 0x" + "F" * 5000), "pot is too long to show"),
        (("stack = 500", "stack = 0x" + "F" * 500), "give from 0.000001 to"),
        (('raises = "a"', f"raises = [0x{'F' * 5000}]"), "which is no size"),
        (('oop = "QQ', f"oop = {{AA = 0x{'F' * 5000}}} # "), "from 0 to 1"),
        (("pot = 100", "a" + ".a" * 10_000 + " = 1"), "line 2 has a key of over 16 parts"),
        (("[ranges]", "[a" + " . 'a'" * 10_000 + "]"), "line 6 has a key"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_outsize_files_are_refused(change, cause, capfd):
    assert cause in refusal(capfd, "solve", "--game", write("spot.toml", RARE.replace(*change)))


def test_sizes_that_round_to_one_get_a_warning():
    with pytest.warns(UserWarning, match="25% and 33% both round to 2 at .* chip = 0.01"):
        en.load_game(replace(RIVER, pot=6, bets="25%, 33%"))
    with warnings.catch_warnings(action="error"):  # equal, or both cut to the stack
        en.load_game(replace(RIVER, bets="50%, 100c, 400%, 500%, e, a"))


def test_the_frequency_of_a_line_is_that_of_its_deals():
    spot = SMALL["turn"]
    policy = en.solve(spot, max_iterations=4).policy
    steps = [("", "check"), ("check", "bet 22"), ("check, bet 22", "call")]
    steps = [(policy.at(line), action) for line, action in steps]
    followed = dealt = 0.0
    for first, weight in spot.ranges["oop"].items():
        for second, other in spot.ranges["ip"].items():
            cards = [hand[at : at + 2] for hand in (first, second) for at in (0, 2)]
            if len({*cards, "Ah"}) == 5:
                held = {"oop": first, "ip": second}
                shares = [decision[held[decision.player]][action] for decision, action in steps]
                followed += weight * other * np.prod(shares)
                dealt += weight * other
    for player in ("oop", "ip"):
        assert policy.at("x, b22, c, Ah", player).frequency == pytest.approx(followed / dealt)
    assert policy.at("").frequency == pytest.approx(1)


def test_a_rare_line_says_that_it_is_not_solved(capsys):
    path = write("spot.toml", RARE)
    policy = en.solve(path, out="run").policy
    with pytest.warns(UserWarning, match="not solved.* target.* lock"):
        rare = policy.at("bet 100")
    best = rare.action_evs.max(axis=1)
    assert rare.frequency < 1e-3 and rare.loss == pytest.approx(rare.chances @ (best - rare.ev))
    assert policy.at("check").warning is None

    command = ["evaluate", "--game", "spot.toml", "--policy", "run", "--line", "bet 100"]
    assert main(command) == 0
    summary = capsys.readouterr().out
    assert "not solved" in summary and f"{100 * rare.frequency:.3g}% of the deals" in summary
    assert main([*command, "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)["decision"]
    assert (shown["frequency"], shown["warning"]) == (pytest.approx(rare.frequency), rare.warning)

    remedied = en.solve(path, lock={"": {"QQ, QJs": "bet 100"}}).policy
    assert [remedied.at(line).warning for line in ("", "bet 100")] == [None, None]


def test_the_warning_goes_by_the_runs_own_target():
    en.solve(write("spot.toml", RARE), out="run", target="20%")
    saved = en.load_policy("spot.toml", "run")
    assert 2 < saved.at("").loss < 80 and saved.at("").warning is None
    assert en.load_policy("spot.toml", "uniform").at("").warning


def test_a_line_that_the_opponent_never_plays():
    decision = locked({"": "check"}).at("bet 66")
    assert decision.frequency == 0 and "never plays to here" in decision.warning
    assert decision.to_dict()["loss"] is None
