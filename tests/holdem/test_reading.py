"""Spots as people write them, and their mistakes."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.holdem.betting import BettingTree, Menu
from efg_normcert.holdem.cards import hand_name
from efg_normcert.holdem.sources.notation import board_of, sizes_of
from efg_normcert.holdem.sources.ranges import range_of
from efg_normcert.support.errors import InputWarning
from tests.helpers import refusal, write
from tests.spots import BLOCKERS, TURN

TEXT = BLOCKERS.read_text()


def hands(text):
    weights = range_of(text, "range")
    return {hand_name(hand): weights[hand] for hand in np.flatnonzero(weights)}


@pytest.mark.parametrize(
    ("text", "count"),
    [("AA", 6), ("AKs", 4), ("AKo", 12), ("AK", 16), ("AhKh", 1), ("22+", 78), ("A2+", 192)],
)
def test_counts_of_hands(text, count):
    assert len(hands(text)) == count


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("TT+", "TT,JJ,QQ,KK,AA"),
        ("ATs+", "ATs,AJs,AQs,AKs"),
        ("AKs+", "AKs"),
        ("55-33, 88 - 99", "33,44,55,88,99"),
        ("A9s-A6s", "A9s,A8s,A7s,A6s"),
        ("T9s–76s", "T9s,98s,87s,76s"),
        ("75o-97o", "97o,86o,75o"),
        ("\ufeff aKS ,, qq;\n\tjTo,", "AKs,QQ,JTo"),
        ("A♥️K♥ 10♠9♤ kd 10c", "AhKh,Ts9s,KdTc"),
        ("1010+ A10s KA", "TT+,ATs,AK"),
        ("[50]AA,KK[/50],QQ[25.0] JJ [/25]", "AA:0.5,KK:0.5,QQ,JJ:0.25"),
        ("AA: .5, KK:10%, QQ:1e-3, JJ:0, 22", "AA:0.5,KK:0.10,QQ:0.001,22"),
        ("QQ+, AA:0.5", "QQ,KK,AA:0.5"),
        ("AA:0.5, QQ+, KK", "QQ,KK,AA:0.5"),
        ("AKs, AhKh:0", "AsKs,AdKd,AcKc"),
        (["AA", "KK:0.5"], "AA,KK:0.5"),
        ({"AA, QQ": 1, "KK": 0.5}, "AA,QQ,KK:0.5"),
    ],
    ids=str,
)
def test_spellings_of_a_range(text, plain):
    assert hands(text) == hands(plain) != {}


def test_a_plus_after_connectors_says_how_it_was_read():
    with pytest.warns(InputWarning, match="write AKs-76s"):
        assert hands("76s+") == hands("76s")


@pytest.mark.parametrize(
    "text", ["qsTH2d", "Q♠ 10♥️ 2♦", "[Qs, 10h, 2d,]", "Qs-Th-2d", ["Qs", "Th", "2d"]], ids=str
)
def test_spellings_of_a_board(text):
    assert board_of(text) == board_of("QsTh2d") == [43, 34, 1]


@pytest.mark.parametrize(
    ("pot", "stack", "bets", "raises", "streets", "opening", "answers"),
    [
        (150, 999, "33%", "50%", 1, ["bet 50"], ["raise 175"]),  # 49.5 rounds up
        (110, 999, "35%", "2.5x", 1, ["bet 39"], ["raise 98"]),  # 38.5, exactly
        (10, 999, "1%, 1c", "1.1x", 1, ["bet 1"], ["raise 2"]),
        (100, 1300, "e", "100c", 3, ["bet 100"], ["raise 200"]),
        (100, 90, "100 %, A, all-in, 30C", "9×", 1, ["bet 30", "all-in 90"], ["all-in 90"]),
    ],
)
def test_sizes(pot, stack, bets, raises, streets, opening, answers):
    menu = Menu(sizes_of(bets, "bets"), sizes_of(raises, "raises"))
    root = BettingTree(pot, stack, [(menu, menu)] * streets).nodes[0]
    assert [child.action for child in root.children] == ["check", *opening]
    assert [child.action for child in root.children[1].children] == ["fold", "call", *answers]


def test_a_street_and_a_player_override_the_sizes():
    tables = {"turn": {"oop": {"bets": ""}}, "river": {"bets": "a", "ip": {"bets": ["25%", "10c"]}}}
    policy = en.load_policy(replace(TURN, **tables), "uniform")
    lines = "", "x", "x x 2h", "x x 2h x"
    assert [policy.at(line).actions[1:] for line in lines] == [
        (),
        ("bet 30",),
        ("all-in 150",),
        ("bet 10", "bet 15"),
    ]


@pytest.mark.parametrize(
    "content",
    [
        b"\xef\xbb\xbf" + TEXT.replace("\n", "\r\n").encode(),
        TEXT.encode("utf-16"),
        TEXT.replace('"Qh9h6h2c2d"', "“2♦ 2♣ 6♥ 9♥ q♥”").replace("= 60", "= 60.0").encode(),
        f"```toml\n{TEXT}```\n".encode(),
    ],
)
def test_forms_of_a_file(content):
    assert en.load_game(write("a.TOML", content)).fingerprint == en.load_game(BLOCKERS).fingerprint


def test_sizes_that_are_left_out_are_named():
    with pytest.warns(InputWarning, match="no sizes are given for raises"):
        en.load_game(replace(TURN, raises=None))


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("2c2d", "2c2c", "2c twice"),
        ("2c2d", "2c1d", "'1d', which is no card"),
        ("6h2c2d", "", "2 card(s)"),
        ("2c2d", "2c2d3d", "6 card(s)"),
        ('"Qh9h6h2c2d"', "5", "board is '5'"),
        ("board", "Board", "did you mean 'board'"),
        ("stack", "stak", "unknown key 'stak' (did you mean 'stack'?)"),
        ("stack = 170", "", "stack is missing"),
        ("stack = 170", "stack = 17.505", "no whole number of chips of 0.01"),
        ("stack = 170", "stack = 0", "stack is 0"),
        ("pot = 60", "pot = nan", "pot is nan"),
        ("pot = 60", "pot = true", "pot is 'True'"),
        ("pot = 60", 'pot = "60"', "without quotes"),
        ("pot = 60", "pot = 60\npot = 70", "at 'pot = 70'"),
        ("pot = 60", "pot: 60", "not valid TOML"),
        ("pot = 60", "[river]\npot = 60", "pot stands under [river]"),
        ('bets = "50%, a"', "", "bets is missing"),
        ("50%", "0.5", "add %, x or c"),
        ("50%", "50,5%", "one size or two"),
        ("50%", "-50%", "bets has '-50%'"),
        ("50%", "0%", "above 0"),
        ("50%", "2x", "for raises only"),
        ('"50%, a"', "true", "in quotes"),
        ('raises = "a"', 'raises = "3"', "add %, x or c"),
        ("50%", "50% pot", "one size or two"),
        ("50%", "3e0%", "above 0"),
        ("pot = 60", "pot = 60\nchip = 7", "chips of 7"),
        ("pot = 60", "pot = 60\nmerge = 10", 'give a percentage, as "10%"'),
        ("pot = 60", "pot = 60\nrake = 0.05", 'give a percentage, as "5%"'),
        ("pot = 60", 'pot = 60\nrake = "100%"', "less than 100%"),
        ("pot = 60", "pot = 60\nrake_cap = 3", "without rake"),
        ("pot = 60", 'pot = 60\nrake = "5%"\nrake_cap = 0', "no rake or no cap"),
        ("pot = 60", "pot = 60\nmax_raises = -1", "give a whole number"),
        ("pot = 60", 'pot = 60\nremove = ["bet 31"]', "no action 'bet 31' at the start"),
        ("pot = 60", 'pot = 60\nremove = ["x", "b30", "jam"]', "no action would be left"),
        ("pot = 60", 'pot = 60\nremove = ["x, x, x"]', "no one acts after 'check, check'"),
        ("pot = 60", 'pot = 60\nadd = ["bet 30, raise 40"]', "from 60 to 170"),
        ("pot = 60", 'pot = 60\nadd = ["raise 40"]', "no action 'raise 40'"),
        ("pot = 60", 'pot = 60\nadd = ["jam, raise 200"]', "raise an all-in"),
        ("pot = 60", 'pot = 60\nadd = ["x, 7h"]', "without cards"),
        ("pot = 60", 'pot = 60\nadd = "b9"\nremove = "b9"', "both added and removed"),
        ("[ranges]", '[river.ip]\ndonks = ""\n[ranges]', "only oop donks"),
        ("[ranges]", '[river]\nmerge = "10%"\n[ranges]', "move it above [river]"),
        ("87s", "15%", "programs differ"),
        ("87s", "2xs", "no kicker"),
        ("[ranges]", '[river.oop]\nbet = "a"\n[ranges]', "'river.oop.bet' (did you mean 'bets'?)"),
        ("[ranges]", '[flop]\nbets = "big"\n[ranges]', "flop.bets has 'big'"),
        ("[ranges]", "river = 3\n[ranges]", "make it a table"),
        ("[ranges]", "[range]", "did you mean 'ranges'"),
        ("\nip =", '\nbets = "a"\nip =', "move it above [ranges]"),
        ("\nip =", "\n# ", "ranges.ip is missing"),
        ("KhJh,KK,QJs,66:0.25,87s", " , ", "range of ip is empty"),
        ("KhJh,KK,QJs,66:0.25,87s", "Qh9h", "the board blocks"),
        ("KhJh", "KhKh", "one card twice"),
        ("KhJh", "KhJ", "ranges.ip has 'khj'"),
        ("QJs", "QQs", "a pair takes no s or o"),
        ("QJs", "QJs-97s", "ends do not match"),
        ("QJs", "QJs-T9o", "ends do not match"),
        ("0.25", "25", "from 0 to 1"),
        ("0.25", "0,25", "decimal mark"),
        ("0.25", "-1", "'66:-1'"),
        ("QJs", "KK:0.5", "two weights"),
        ("87s", "[50]87s", "never closes"),
        ("87s", "[50]87s[/40]", "stray '[/40]'"),
        ("87s", "[50]87s:0.5[/50]", "one weight"),
    ],
)
def test_each_mistake_gets_one_line(old, new, named, capfd):
    assert old in TEXT
    assert named in refusal(capfd, "solve", "--game", write("spot.toml", TEXT.replace(old, new)))


def test_ranges_that_cannot_meet():
    with pytest.raises(en.InputError, match="shares a card"):
        en.load_game(replace(TURN, ranges={"oop": "AhKh", "ip": "AhQh, KhQh"}))


def endgame(**changes):
    deck = [rank + suit for rank in "23456789TJQKA" for suit in "shdc"]
    ranges = {("Kh", "As"): 0.5, ("3s", "3d"): 2.0}, {("Qs", "Qc"): 1.0e-4, ("7d", "8h"): 3.0e-4}
    reach = " ".join(f"{own.get(pair, 0):E}" for own in ranges for pair in combinations(deck, 2))
    fields = {"round": 4, "board": "4s8sTc9h2s", "pot": 5000, "reach": reach} | changes
    return "".join(f"-{key} {value}\n" for key, value in fields.items() if value is not None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_libratus_endgame(encoding):
    ranges = {"oop": "AsKh:0.25, 3s3d", "ip": {"QsQc": 1 / 3, "8h7d": 1}}
    sizes = {"bets": "50%, 100%, a", "raises": "100%, a"}
    spot = en.Spot(board="4s8sTc9h2s", pot=5000, stack=17500, ranges=ranges, **sizes)
    path = write("subgame.txt", endgame().replace("\n", "\r\n").encode(encoding))
    ours, plain = (en.evaluate(game, "uniform") for game in (path, spot))
    assert [*ours.values, *ours.gains] == pytest.approx([*plain.values, *plain.gains])
    assert en.solve(path, max_iterations=1).algorithm == "auto"


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"round": 3}, "is round 4"),
        ({"pot": None}, "-pot is missing"),
        ({"pot": 40000}, "below 40000"),
        ({"reach": "1 1"}, "has 2 weights"),
        ({"reach": "1 " * 2651 + "-1"}, "has '-1'"),
        ({"reach": "1 " * 2651 + "nan"}, "has 'nan'"),
        ({"stack": 100}, "-stack is unknown"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_faulty_endgame(changes, named, capfd):
    assert named in refusal(capfd, "solve", "--game", write("end.txt", endgame(**changes)))


@pytest.mark.parametrize(
    "line",
    [
        "check, bet 30, call, 7h",
        "Check, bet 30, call, then the 7♥",
        "x b30 c 7H",
        "x-b 50%-c / 7h",
        ["check", "bet", "call", "7h"],
    ],
    ids=str,
)
def test_spellings_of_a_line(line):
    decision = en.load_policy(TURN, "uniform").at(line)
    assert (decision.line, decision.board, decision.pot) == (
        "check, bet 30, call, 7h",
        "Js7s4s2s7h",
        120,
    )


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("bet 50", "oop has no action 'bet 50' at the start; choose from check, bet 30"),
        ("check, call", "ip has no action 'call' after 'check'"),
        ("check, raise 30", "no action 'raise 30'"),
        ("check, check", "the river comes after 'check, check'"),
        ("check, check, any", "add its card"),
        ("check, check, 7s", "7s is on the board already"),
        ("bet 30, fold", "no one acts after 'bet 30, fold'"),
        ("bet 30, all-in, call, 7h", "no one acts after 'bet 30, all-in 150, call'"),
        ("7h", "no action '7h'"),
    ],
)
def test_a_faulty_line(line, named):
    with pytest.raises(en.InputError, match=named):
        en.load_policy(TURN, "uniform").at(line)


@pytest.mark.parametrize(
    ("lock", "named"),
    [
        ({}, "table of lines"),
        ({"players": [{}, {}]}, "no action 'players'"),
        ({"check": "call"}, "choose from check, bet 30"),
        ({"check": {"check": 0.5}}, "sum to 0.5"),
        ({"check": {"x": 0.5, "check": 0.5}}, "given twice"),
        ({"check": {"check": -1, "bet": 2}}, "from 0 to 1"),
        ({"check": {"AA": "check"}}, "hands that ip can hold"),
        ({"check": {"JJ:0.5": "check"}}, "without weights"),
        ({"check": {"JJ, AQs": "check", "JJ, KTs": "bet"}}, "two strategies"),
        ({"check": "check", "x": "bet"}, "two strategies"),
        ({"x, x": "check"}, "or any"),
    ],
    ids=str,
)
def test_a_faulty_lock(lock, named):
    with pytest.raises(en.InputError, match=named):
        en.solve(TURN, lock=lock)


def test_weights_are_shown_as_they_were_given():
    spot = replace(TURN, ranges={"oop": "AhAd:0.5, KhKd:0.25", "ip": "QQ"})
    assert en.load_policy(spot, "uniform").at("check", "oop").weights.tolist() == [0.25, 0.125]
