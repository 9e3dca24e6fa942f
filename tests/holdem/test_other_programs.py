"""PioSOLVER's and TexasSolver's files give those programs' trees, or are refused."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import efg_normcert as en
from tests.helpers import refusal, write
from tests.holdem.test_pasted import loaded

SAMPLES = Path(__file__).parent / "imports"
CASES = json.loads((SAMPLES / "expected.json").read_text())
SAVED = (SAMPLES / "pio_saved_file.txt").read_text()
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


def actions(source, line=""):
    point = en.load_policy(loaded(source)[0], "uniform").cursor()
    for step in filter(None, line.split(", ")):
        point = point.play(step)
    return list(point.actions)


@pytest.mark.parametrize("name", CASES)
def test_the_programs_own_rules(name, capfd):
    case = CASES[name]
    if case.get("may_refuse"):
        said = refusal(capfd, "solve", "--game", SAMPLES / name)
        assert "CapMode" in said or "'2.5x'" in said
    else:
        assert actions(SAMPLES / name, case["line"]) == case["actions"]
        assert not loaded(SAMPLES / name)[1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_piosolvers_tree_text(encoding):
    game, said = loaded(write("tree.txt", PIO.replace("\n", "\r\n").encode(encoding)))
    turn = {"oop": {"bets": "33%, 75%", "raises": "2.5r"}, "ip": {"bets": "50%", "raises": "60%"}}
    river = {
        "oop": {"bets": "100%", "raises": "", "donks": "5%"},
        "ip": {"bets": "33%, 75%", "raises": "3r", "add_all_in": "250%"},
    }
    same = replace(BASE, turn=turn, river=river, halves="even")
    assert (game.fingerprint, said) == (en.load_game(same).fingerprint, "")


def test_halves_round_to_even_there_and_upward_here():
    text = SAVED.partition("set_board")[0].replace("Size#50", "Size#12.5 37.5")
    assert actions(write("tree.txt", text)) == ["check", "bet 12", "bet 38"]
    own = replace(BASE, pot=100, bets="12.5%", raises="3x")
    assert actions(own) == ["check", "bet 13"]
    assert actions(own, "bet 13, raise 39") == ["fold", "call", "raise 117"]


def test_a_texassolver_script():
    game, said = loaded(write("script.txt", TEXAS))
    turn = {"oop": {"bets": "33%, 75%", "raises": "60%"}, "ip": {"bets": "50%, a", "raises": "a"}}
    river = {"bets": "50%", "raises": "50%", "oop": {"bets": "100%", "donks": ""}}
    rules = {"round_to": 1, "max_raises": 3, "all_in_above": "64.73125%"}
    same = replace(BASE, pot=5.5, stack=40, turn=turn, river=river, **rules)
    assert game.fingerprint == en.load_game(same).fingerprint
    assert "use target for set_accuracy" in said
    assert "ip,river,lead" in loaded(write("more.txt", TEXAS + "set_bet_sizes ip,river,lead,50"))[1]


@pytest.mark.parametrize("text", [PIO, TEXAS], ids=["pio", "texas"])
def test_the_rest_of_the_hand_keeps_the_programs_rules(text):
    def lines(point):
        return [(action, lines(point.play(action))) for action in point.actions]

    policy = en.load_policy(loaded(write("spot.txt", text))[0], "uniform")
    river = policy.cursor().play("check").play(1).play("call").play("9d")
    rest = en.load_policy(river.decision().to_spot(), "uniform")
    assert lines(rest.cursor()) == lines(river)


def test_a_saved_file_over_two_streets():
    head = SAVED.partition("set_board")[0].replace(" 9d", "") + "#TurnConfigIP.BetSize#20\n"
    weights = " ".join(["1"] * 1326)
    head = head.replace("KK,JJ,76s", "random") + "#RiverConfig.DonkBetSize#100\n"
    lines = f"set_range IP {weights}\nclear_lines\nadd_line 0 0 50 50\nadd_line 0 20 20 160\n"
    assert actions(write("a.txt", head + lines), "check, bet 20, call, 9d") == ["check", "bet 140"]
    with pytest.raises(en.InputError, match="'check, bet 20, call, bet 140' here, and no add_line"):
        en.load_game(write("b.txt", head + lines.replace(" 160", "")))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (PIO.replace("NoLimit", "Limit"), "only no-limit"),
        (PIO + "#ICM.Enabled#True", "only chips"),
        (PIO + "#Pot#70", "two values"),
        (PIO + "AA,KK", "line 21"),
        (PIO.replace("#Pot#60\n", ""), "Pot is missing"),
        (PIO.replace("2.5x", "2,5x"), "one size or two"),
        (PIO.replace("False", "True"), "'ForceIPBet' changes the tree"),
        (PIO + "#TurnConfigIP.Dont3bet#True", "Dont3bet' changes the tree"),
        (PIO + "#RemovedLines#0 30", "'RemovedLines' changes the tree"),
        (PIO + "#Cap#3\n#CapEnabled#True", "'Cap' changes the tree"),
        (PIO.replace("#33 75", "#" + "9" * 200_000), "no size"),
        (SAVED.replace("add_line 50", "add_line 50 200"), "line 12 is add_line '50 200'"),
        (SAVED.replace("add_line 50", "add_line 0 0"), "the settings give 'bet 50'"),
        (SAVED + "remove_line 0", "remove_line '0', which the settings give"),
        (SAVED.replace("stack 200", "stack 300"), "set_eff_stack in line 9 differs"),
        (TEXAS.replace("5.5", "5,5"), "decimal point"),
        (TEXAS + TEXAS.replace("2s", "3s"), "two values"),
    ],
    ids=lambda each: each[-15:],
)
def test_a_faulty_file(text, named, capfd):
    assert named in refusal(capfd, "solve", "--game", write("spot.txt", text))


def test_settings_that_are_off_or_before_the_start_change_nothing():
    more = "#Cap#3\n#CapEnabled#False\n#FlopConfigIP.Dont3bet#True\n#ICM.Payouts#50\\n30\n"
    game, said = loaded(write("a.txt", PIO + more + "#CapPerStreet#0\\n0\\n0"))
    assert (game.fingerprint, said) == (loaded(write("b.txt", PIO))[0].fingerprint, "")


def test_a_stored_run_keeps_the_tree_that_its_release_built():
    shutil.copytree(SAMPLES / "stored_run", "run")
    for limit in (6, 8):
        with pytest.warns(UserWarning, match="the run keeps its own"):
            result = en.resume("run", game=SAMPLES / "pio_reraise_3x.txt", max_iterations=limit)
        point = result.policy.cursor().play("bet 50").play("raise 150")
        assert (result.iterations, point.actions[-1]) == (limit, "raise 450")
