"""Actions by id and by label, and policies that have been through a spreadsheet."""

import codecs
import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from tests.helpers import GOOFSPIEL4, KUHN, flat, game, refusal, write
from tests.tree_games import TreeGame, chance, choice, leaf

FINGERS = ",1,2,3\n1,2,-3,4\n2,-3,4,-5\n3,4,-5,6\n"


def locked_value(row):
    return en.solve(write("fingers.csv", FINGERS), lock={"players": [{"row": row}, {}]}).values[0]


@pytest.mark.parametrize(
    ("row", "value"),
    [
        ({"label:1": 1}, -3),
        ({"id:1": 1}, -5),
        ({1: 1}, -5),
        ({"1": 1, "2": 0, "3": 0}, -3),
        ({"0": 0, "1": 1, "2": 0}, -5),
    ],
)
def test_ids_and_labels_that_leave_no_doubt(row, value):
    assert locked_value(row) == pytest.approx(value, abs=1e-5)


def test_a_key_that_is_one_label_and_another_id_is_asked_about():
    with pytest.raises(en.InputError, match="write 'label:1' or 'id:1'"):
        locked_value({"1": 1})


def test_a_saved_policy_is_by_id_whatever_the_labels():
    result = en.solve(write("turned.csv", ",1,0\n1,3,-1\n0,-2,1\n"), labels="both", out="run")
    result.policy.to_csv("policy.csv")
    for saved in ("run", "policy.csv"):
        assert flat(en.load_policy(result.policy.game, saved)) == pytest.approx(flat(result.policy))


def test_many_labels_are_not_searched_one_by_one():
    class Counted(str):
        comparisons = 0
        __hash__ = str.__hash__

        def __eq__(self, other):
            Counted.comparisons += 1
            return str.__eq__(self, other)

    labels = [f"plan {at}" for at in range(3000)]
    row = {Counted(label): 1 / len(labels) for label in labels}
    table = pd.DataFrame(np.ones((len(labels), 1)), labels)
    assert en.evaluate(table, {"row": row, "column": {0: 1}}).values[0] == pytest.approx(1)
    assert Counted.comparisons < 10 * len(labels)


def as_a_spreadsheet_would(cell, comma):
    try:
        return f"{float(cell):.9G}".replace(".", "," if comma else ".")
    except ValueError:
        return cell.replace("\n", "\r\n")


def trip(path, delimiter=",", encoding="utf-8-sig", top="", upper=False):
    header, *rows = csv.reader(io.StringIO(Path(path).read_text("utf-8-sig")))
    rows = [[as_a_spreadsheet_would(cell, delimiter == ";") for cell in row] for row in rows]
    text = io.StringIO()
    header = [name.upper() for name in header] if upper else header
    csv.writer(text, delimiter=delimiter).writerows([header, [], *reversed(rows), [""] * 5])
    return write(
        "back.txt" if delimiter == "\t" else "back.csv", (top + text.getvalue()).encode(encoding)
    )


STATES = ["1", "01", "1.0", "1e0", "1/2", "=1", "'1", " 1", "TRUE", "", "é\n"]
TRICKY = TreeGame(
    chance(*((1 / 11, choice(0, s, leaf(at), leaf(4.5))) for at, s in enumerate(STATES)))
)


@pytest.mark.parametrize("source", [KUHN, GOOFSPIEL4, TRICKY], ids=["kuhn", "goofspiel", "tricky"])
@pytest.mark.parametrize(
    "how",
    [
        {},
        {"delimiter": ";", "encoding": "utf-8"},
        {"delimiter": "\t", "encoding": "utf-16"},
        {"top": "My policy, second try\n\n", "upper": True},
    ],
)
def test_a_policy_comes_back_from_a_spreadsheet(source, how):
    policy = en.solve(game(source) if isinstance(source, str) else source, max_iterations=3).policy
    policy.to_csv("policy.csv")
    for path in ("policy.csv", trip("policy.csv", **how)):
        assert flat(en.load_policy(policy.game, path)) == pytest.approx(flat(policy), abs=1e-8)


def test_excel_is_told_the_encoding_where_it_matters():
    for label, marked in (("Über", True), ("Up", False)):
        en.solve(write("game.csv", f"{label},3,-1\nDown,-2,1")).policy.to_csv(f"{label}.csv")
        assert Path(f"{label}.csv").read_bytes().startswith(codecs.BOM_UTF8) == marked


HEADER = "player,information_state,action,action_name,probability\n"


def test_some_rows_are_a_lock(capsys):
    write("fingers.csv", FINGERS)
    write("lock.csv", HEADER + "0,row,,1,100%\n")
    assert main(["solve", "--game", "fingers.csv", "--lock", "lock.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["values"][0] == pytest.approx(-3, abs=1e-5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER + "0,row,1,1,1\n", "action 1 is '2', not '1'"),
        (HEADER + "0,row,1,,1\n", "label of one action"),
        (HEADER + "2,row,0,1,1\n", "count the players from 0"),
        (HEADER + "1,row,0,1,1\n", "player 1 has no information state 'row'"),
        (HEADER + "0,row,0,1,0,5\n", "more cells"),
        (HEADER + "0,row,0,1,half\n", "row 2: the probability is 'half'"),
        (HEADER + "0,row,0,1,.5\n0,row,0,1,.5\n", "row 3: this action has a row"),
        (HEADER, "names no information set"),
        ("3,-1\n-2,1\n", "no row names the columns"),
    ],
)
def test_faults_of_a_csv_lock(capfd, content, cause):
    write("fingers.csv", FINGERS)
    arguments = "--game", "fingers.csv", "--lock", write("lock.csv", content)
    assert cause in refusal(capfd, "solve", *arguments)
