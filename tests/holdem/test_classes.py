"""Classes of hands, and the places that take them."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.holdem.cards import HANDS, hand_name
from efg_normcert.holdem.classes import classes_of, names_in
from efg_normcert.holdem.sources.notation import board_of
from efg_normcert.holdem.sources.ranges import range_of
from tests.plain_classes import classes
from tests.plain_poker import DECK, cards
from tests.spots import TURN

_FEW_RANKS = [card for card in DECK if card[0] in "A2345K"]


@settings(max_examples=24)
@given(
    st.sampled_from([DECK, DECK[:20], _FEW_RANKS]).flatmap(
        lambda deck: st.lists(st.sampled_from(deck), min_size=3, max_size=5, unique=True)
    )
)
@example(cards("KsKh9d9c5s"))
@example(cards("7s7h7dKs"))
@example(cards("9h8h7h6h"))
@example(cards("Ts9d8c7h6s"))
@example(cards("AhKh2h"))
def test_all_hands_have_the_classes_of_a_slow_statement(board):
    found = classes_of(np.array([board_of(board)]), np.arange(len(HANDS)), len(board) < 5)[0]
    for hand, bits in enumerate(found.tolist()):
        held = cards(hand_name(hand))
        known = [] if set(held) & set(board) else classes(board, held)
        assert sorted(names_in(bits)) == sorted(known), held


def _named(text, board="Kh9h5c"):
    return {hand_name(each) for each in np.flatnonzero(range_of(text, "it", board_of(board)))}


def test_classes_as_people_write_them():
    assert _named("Sets") == _named("KK, 99, 55") - {
        h for h in _named("KK, 99, 55") if set(cards(h)) & {"Kh", "9h", "5c"}
    }
    assert _named("overpair or better") == _named("overpair, two-pair, set") == _named("Overpair+")
    assert _named("top pair with flush draw") == set()  # the king of hearts is on the board
    assert _named("nut flush draw with a pair") == {"Ah5h"}
    assert _named("straight draws") == _named("OESD; gutshot")
    assert _named("ace high, AKs") >= {"AcQd", "AsKs"}
    weights = range_of("top pair+:0.5, set", "it", board_of("Kh9h5c"))
    assert {*weights.tolist()} == {0, 0.5, 1}


@pytest.mark.parametrize(
    ("text", "board", "cause"),
    [
        ("top pair and flush draw", "Kh9h5c", "both or either"),
        ("top pair + gutshot", "Kh9h5c", "both or either"),
        ("gutshot+", "Kh9h5c", "only made hands"),
        ("flush draw", "Kh9h5c2d2s", "no hand is on the river"),
        ("set with AA", "Kh9h5c", "name a class"),
        ("top pear", "Kh9h5c", "which is no hand"),
    ],
)
def test_what_is_no_class_is_refused(text, board, cause):
    with pytest.raises(en.InputError, match=cause):
        _named(text, board)


def test_a_decision_has_its_classes_also_in_its_csv():
    spot = replace(TURN, board="Js7s4d2c", ranges={"oop": "set, T8s, AJs", "ip": "top pair+"})
    policy = en.solve(spot, max_iterations=5).policy
    start = policy.at("")
    named = dict(zip(start.hands, start.classes, strict=True))
    assert named["Ts8s"] == ("nothing", "flush draw", "gutshot")
    assert named["AhJh"] == ("top pair",)
    assert start["top pair+"] == start["AJs, JJ, 77, 44, 22"]
    assert start.by_class["gutshot"] == {
        "share": pytest.approx(start.chances[["T" in h for h in start.hands]].sum()),
        **start["T8s"],
    }
    river = policy.at("check, check, 9s")
    assert river.classes[river.hands.index("Ts8s")] == ("straight flush",)
    start.to_csv("start.csv")
    rows = csv.DictReader(Path("start.csv").read_text().splitlines())
    assert {row["hand"]: tuple(row["classes"].split(", ")) for row in rows} == named
