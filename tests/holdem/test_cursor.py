"""The cursor of a spot, the report over the next card, and the rest of a hand as a spot."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import efg_normcert as en
from efg_normcert.holdem.game import SpotGame
from tests.spots import FLOP, SMALL, TURN

RAKED = replace(TURN, rake="5%", rake_cap=4, donks="")
CASES = {
    "flop": (FLOP, {}, ("check", "check")),
    "turn of a flop": (FLOP, {}, ("check", "check", "Ks", "bet 30", "call")),
    "all-in": (SMALL["flop"], {}, ("all-in", "call")),
    "rake and no donks": (RAKED, {}, ("check", "bet 30", "call")),
    "numpy": (TURN, {"engine": "numpy"}, ("bet 30", "call")),
    "16 bits": (TURN, {"precision": 16}, ("bet 30", "call")),
}


@cache
def solved(case):
    spot, options, _ = CASES[case]
    return en.solve(spot, max_iterations=6, target=0, **options).policy


@pytest.mark.parametrize("case", CASES)
def test_a_report_has_each_cards_figures_and_its_mean_is_the_ev_before(case):
    point = solved(case).cursor().play(*CASES[case][2])
    report = point.report()
    assert report.cards == point.actions and report.chances == pytest.approx(point.probabilities)
    for seat, value in zip(("oop", "ip"), point.values, strict=True):
        assert report.mean[f"{seat} ev"] == pytest.approx(value, rel=1e-10)
        assert report.mean[f"{seat} equity"] == pytest.approx(
            point.decision(seat).overall["equity"]
        )
    for place in range(0, len(report.cards), 9):
        after = point.play(place)
        wanted = {f"oop {name}": own for name, own in after.decision("oop").overall.items()}
        wanted |= {f"ip {name}": own for name, own in after.decision("ip").overall.items()}
        found = {name: own[place] for name, own in report.columns.items()}
        assert found == pytest.approx({name: wanted[name] for name in found})


def test_the_chances_of_cards_count_what_the_players_hold():
    spot = replace(TURN, ranges={"oop": "AhAd,KhKd", "ip": "QhQd"})
    point = en.load_policy(spot, "uniform").cursor().play("check", "check")
    chances = dict(zip(point.actions, point.probabilities, strict=True))
    assert [chances[card] for card in ("Qh", "Ah", "3c")] == pytest.approx([0, 0.5 / 44, 1 / 44])
    point.report().to_csv("cards.csv")
    rows = pd.read_csv("cards.csv", index_col="card")
    assert np.isnan(rows.loc["Qh", "oop ev"]) and len(rows) == 49
    assert rows.loc["mean", "oop ev"] == pytest.approx(point.values[0])


@pytest.mark.parametrize("lock", [None, {"check": {"JJ": "check"}}])
def test_a_large_policy_in_a_file_reads_as_a_small_one_in_memory(monkeypatch, lock):
    lines = (), ("check",), ("check", "check"), ("check", "check", "Kd", "check")
    result = en.solve(FLOP, max_iterations=4, target=0, lock=lock)
    wanted = [result.policy.cursor().play(*line).values for line in lines]
    report = result.policy.cursor().play(*lines[2]).report()
    monkeypatch.setattr(SpotGame, "is_large", True)
    en.solve(FLOP, max_iterations=4, target=0, lock=lock, out="run")
    start = en.load_policy(FLOP, "run").cursor()
    assert np.allclose([start.play(*line).values for line in lines], wanted, rtol=1e-6)
    assert start.play(*lines[2]).report().columns["ip ev"] == pytest.approx(report.columns["ip ev"])
    locked = result.policy.cursor().play("check").decision()
    assert {hand[::2] for hand in np.array(locked.hands)[locked.locked]} == (
        {"JJ"} if lock else set()
    )


def test_a_cursor_reads_what_at_reads():
    point = solved("flop").cursor().play("x", "b30", "c", "K♠", "check")
    decision = solved("flop").at("check, bet 30, call, Ks, check")
    assert point.path == ("check", "bet 30", "call", "Ks", "check") and point.player == 1
    assert point.decision().action_evs == pytest.approx(decision.action_evs)
    assert point.probabilities == pytest.approx([decision.overall[name] for name in point.actions])
    assert decision.realisation == pytest.approx(
        np.where(decision.equity > 0, decision.ev / (decision.equity + 1e-300), np.nan) / 120,
        nan_ok=True,
    )
    with pytest.raises(en.InputError, match="no card comes next"):
        point.report()
    with pytest.raises(en.InputError):
        point.back().back().play("7s")


@pytest.mark.parametrize("line", [("check", "bet 30"), ("bet 30", "call", "Kd", "check")])
def test_the_rest_of_a_hand_has_the_ranges_pot_and_actions_of_its_line(line):
    point = solved("numpy").cursor().play(*line)
    spot, forced = point.rest()
    again = en.solve(spot, max_iterations=2).policy.cursor().play(*forced)
    assert again.actions == point.actions and again.decision().frequency == pytest.approx(1)
    for seat in (0, 1):
        old, new = point.decision(seat), again.decision(seat)
        assert new.pot == old.pot and new.board == old.board
        chances = dict(zip(old.hands, old.chances, strict=True))
        assert new.chances == pytest.approx([chances[hand] for hand in new.hands], rel=1e-4)
