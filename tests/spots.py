"""Hold'em spots that several test modules share."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import efg_normcert as en
from tests.plain_poker import PlainPoker

FILES = Path(__file__).parent / "holdem" / "spots"
POLAR, BLOCKERS, WIDE = (FILES / f"river_{name}.toml" for name in ("polar", "blockers", "wide"))
RAINBOW = FILES / "turn_rainbow.toml"

# Small enough to enumerate. In the last two, hearts and clubs may be exchanged.
SMALL = {
    "river": en.Spot(
        board="Qh9h6h2c2d",
        pot=61,
        stack=400,
        bets="33%,100c,e",
        raises="2.5x,50%,a",
        ranges={
            "oop": {"AhKh": 1, "AhJd": 0.5, "9s9d": 0.25, "Ts8s": 1, "AsQd": 0.75, "Qh2s": 1},
            "ip": {"KhJh": 0.5, "AsQd": 1, "AcQs": 0.125, "8s7s": 1, "AhKs": 1},
        },
    ),
    "turn": en.Spot(
        board="Js7s4d2d",
        pot=40,
        stack=70,
        bets="e",
        raises="a",
        ranges={
            "oop": {"AhKh": 0.5, "AcKc": 0.5, "9s8s": 1, "7h7c": 0.25},
            "ip": {"AhJc": 1, "AcJh": 1, "Ad5d": 0.5},
        },
    ),
    "flop": en.Spot(
        board="Qs9s4d",
        pot=30,
        stack=25,
        bets="a",
        raises="",
        ranges={"oop": {"JhTh": 1, "JcTc": 1}, "ip": {"AhAc": 1, "8h8c": 0.5}},
    ),
}
# Both ranges treat all suits alike, so the board alone says which may be exchanged.
CLASSES = {"oop": "99,AKs,T8s:0.5,QJo", "ip": "JJ,AQs,KTs,65s:0.25"}
TURN = en.Spot(board="Js7s4s2s", pot=60, stack=150, bets="50%", raises="a", ranges=CLASSES)
FLOP = replace(TURN, board="7s7h2d", stack=60)


@cache
def enumerated(name):
    plain = PlainPoker(SMALL[name])
    return plain, plain.game()


# The spot and the lock of the stored run in `runs/formats`.
STORED = replace(TURN, stack=40, bets="a", ranges={"oop": "99,AKs", "ip": "JJ,65s:0.25"})
STORED_LOCK = {"check": {"JJ": "all-in"}}
# What `auto` was in the releases that wrote those runs.
DCFR = {"algorithm": "dcfr", "alpha": 1.3, "beta": 0.25, "gamma": 4}
