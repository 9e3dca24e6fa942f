"""Tables as people save them: the same game or a question, never another game."""

import json
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.loading import load_matrix
from scripts.benchmarks.tiny import matrix_value
from tests.helpers import read_json, refusal, write
from tests.table_forms import DOUBTFUL, PLAIN, random_table, save

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SAMPLES = Path(__file__).parent / "tables"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
GAME = [[3, -1], [-2, 4]]


def read(content, name="game.txt", **options):
    return load_matrix(write(name, content), en.LoadOptions(**options))


def answers_to(error):
    """The options that a refusal names, one set for each choice."""
    flags = re.findall(r"--(labels|summaries|payoffs) ([a-z]+)", error.text)
    return [{name: value} for name, value in flags]


@pytest.mark.parametrize("name", EXPECTED)
def test_samples(name):
    case = EXPECTED[name]
    try:
        readings = [load_matrix(SAMPLES / name)]
    except en.InputError as error:
        assert case.get("may_ask") and "\n" not in str(error)
        if "say which" not in str(error):
            return
        readings = []
        for options in answers_to(error):
            with suppress(en.InputError):  # the wrong answer may meet another doubt
                readings.append(load_matrix(SAMPLES / name, en.LoadOptions(**options)))
    found = [(list(m.payoffs.shape), matrix_value(m.payoffs)) for m in readings]
    assert (case["shape"], pytest.approx(case["value"])) in found


@pytest.mark.parametrize("name", PLAIN)
@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_plain_forms_need_no_flag(name, seed):
    table = random_table(np.random.default_rng(seed), least=3)
    assume("pairs" not in name or "(" not in f"{table.index[0]}")  # labels like the payoffs
    assert load_matrix(save(name, table)).payoffs == pytest.approx(table.values)


@pytest.mark.parametrize("name", PLAIN | DOUBTFUL)
@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_no_form_gives_another_game(name, seed):
    # Three unnamed numbers 1, 2, 3 cannot be told from payoffs.
    least = 4 if name.endswith("only.csv") else 2
    table = random_table(np.random.default_rng(seed), least)
    try:
        found = load_matrix(save(name, table)).payoffs
    except en.InputError as error:
        assert "\n" not in str(error) and ";" in str(error)
    else:
        assert found == pytest.approx(table.values)


@pytest.mark.parametrize(
    "content",
    [
        ",L,R\nU,(3,-3),(-1,1)\nD,(-2,2),(4,-4)",
        "   L  R\nU (3, -3) (-1, 1)\nD (-2, 2) (4, -4)",
        "U 3,-3 -1,1\nD -2,2 4,-4",
        "A = [3 ...\n -1; -2 4]",
        ",L,R\nU,3/-3,-1/1\nD,-2/2,4/-4",
        "[[(3, -3), (-1, 1)], [(-2, 2), (4, -4)]]",
        ",,Player 2,\n,,1,2\nPlayer 1,1,3,-1\n,2,-2,4",
        ",Player 2,\nPlayer 1,L,R\nU,3,-1\nD,-2,4",
        ",name,L,R\n0,U,3,-1\n1,D,-2,4",
        '"V1","V2"\n"1",3,-1\n"2",-2,4',
        ",0.1,0.5\n0.2,3,-1\n0.9,-2,4",
        "Bet,3,-1\nCheck,-2,4",
        "L,R\n3,-1\n-2,4",
        "# 9,9\n3,-1 # first\n-2,4 # second",
        "#1,3,-1\n#2,-2,4",
        "50 % pot,3,-1\nTeam 1 #b,-2,4",
        "3 -1 % row 1\n-2 4 % row 2",
        "Payoffs for round 3\n\nL, R\n3, -1\n-2, 4",
        ",L,R\nU,3,-1\nD,-2,4\n* estimated from 20 games",
        ",L,R\nU,3,-1\nD,-2,4\nNote: in dollars, 2003, 12",
        "     [,1] [,2]\n[1,]    3   -1\n[2,]   -2    4",
        "   0  1\n0  3 -1\n1 -2  4\n\n[2 rows x 2 columns]",
        "         Big bet  Fold\nRaise 10       3    -1\nCall          -2     4",
        "A =\n\n     3    -1\n    -2     4",
        "{{3, -1}, {-2, 4}}",
        "[3, -1]\n[-2, 4]",
        "[[np.int64(3), Fraction(-2, 2)], [-2, 4]]",
        '[["", "L", "R"], ["U", 3, -1], ["D", -2, 4]]',
        "| 0 | 1 |\n|---|---|\n| 3 | -1 |\n| -2 | 4 |",
        "L | R\n--|--\n3 | -1\n-2 | 4",
        "+---+---+---+\n|   | L | R |\n+===+===+===+\n| U | 3 | -1|\n+---+---+---+\n| D | -2| 4 |",
        "    L    R\n--  ---  ---\nU   3   -1\nD   -2    4",
    ],
)
def test_more_forms_of_one_game(content):
    assert read(content).payoffs.tolist() == GAME


@pytest.mark.parametrize(
    "content",
    [
        "Rock,Paper,Scissors\n0,-1,1\n1,0,-1\n-1,1,0",
        ",Heads,Tails\nHeads,1,-1\nTails,-1,1\nPass,0,0",
        ",Min,Mid,Max\nMin,1,2,0\nMid,3,1,2\nMax,0,4,1",
        ",Fold,Call,All in\nFold,0,-1,-1\nCall,1,0,2\nAll in,1,-2,0",
        "Low,Mid,High\n1,2,3\n4,5,6\n7,8,9",
        "1,2,3\n2,4,6\n3,6,9",
        "0,1,2\n1,0,1\n2,1,0",
        "1,2\n3,4\n5,6",
        "L,R\n10,20\n30,5",
    ],
)
def test_ordinary_tables_raise_no_doubt(content):
    rows = [re.findall(r"-?\d+", line) for line in content.splitlines()]
    assert read(content).payoffs.tolist() == [list(map(int, row)) for row in rows if row]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("0,1\n3,-1\n-2,4", {"labels": "columns"}),
        ("Stake,Fold,Call\n5,3,-1\n10,-2,4", {"labels": "both"}),
        ("Fingers,Odd,Even\n2,3,-1\n3,-2,4", {"labels": "both"}),
        ("0,10,20\n10,3,-1\n20,-2,4", {"labels": "both"}),
        ("| 3 | -1 |\n|---|---|\n| -2 | 4 |", {"labels": "none"}),
        (",L,R,Row min\nU,3,-1,-1\nD,-2,4,-2\nCol max,3,4", {"summaries": "drop"}),
        (",Total,L,R\nU,2,3,-1\nD,2,-2,4", {"summaries": "drop"}),
        (",L,R,p\nU,3,-1,0.6\nD,-2,4,0.4", {"summaries": "drop"}),
        (",L,R\nU,3,-1\nAverage,-2,4", {"summaries": "keep"}),
        (",L,,R,\nU,3,-3,-1,1\nD,-2,2,4,-4", {"payoffs": "pairs"}),
        ("3,7;-1,11\n-2,12;4,6", {"payoffs": "pairs"}),
    ],
)
def test_a_question_names_its_answer(content, options):
    with pytest.raises(en.InputError) as caught:
        read(content)
    assert options in answers_to(caught.value)
    assert read(content, **options).payoffs.tolist() == GAME


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("A B C\nA 0.6 0.45\nB 0.4 0.7\nC 0.55 0.3", "diagonal"),
        ("     0.6  0.45\n0.4       0.7\n0.55 0.3", "is empty"),
        (",-1,2\n-2,4,0\n1,5,-3", "row 1, column 1 is empty"),
        ("Crop,2021,2022\nWheat,5000,-300\nCorn,900,7000", "--labels both"),
        ("3,x\n-2,4\n1,5", "mistyped"),
        (",L,R\nU,3,-1\nD,-2,4\nS", "row 4, column 2 is empty"),
        (",L,R\nU,3,-1\n#M,0,0\nD,-2,4", "comment"),
        ("g,s,L,R\nA,10,3,-1\nA,20,-2,4\nB,10,1,1\nB,20,0,2", "more labels"),
        ("3 -1\t2\n-2 4\t0", "one separator"),
        (',L,R\nU,"3,3","0,5"\nD,"5,0","1,1"', "--payoffs pairs"),
        (',L,R\nU,"3,-3","0,5"\nD,"5,0","1,1"', "general-sum"),
        ('"3,-3","-1,1"\n"-2,-2",4', "two payoffs"),
        ("A = [3 -1; -2 4]';", "nothing done"),
        ("A = 2*[\n3 -1\n-2 4\n]", "nothing done"),
        ("np.array([[3, -1], [-2, 4]]).T", "nothing done"),
        ("A = [3 -1; -2 4];\nB = [1 2; 3 4];", "not one matrix"),
        ("[0,5 1,5; 2,5 3,5]", "no comma"),
        (str(np.zeros((40, 40))), "'...'"),
        (str(np.ones((2, 2, 2))), "three axes"),
        ("# name: A\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n2\n", "full"),
        ("# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n", "announces"),
        ("|a|b|\n|-|-|\n|1|2|\n\nAnd:\n\n|a|b|\n|-|-|\n|3|4|", "one table"),
    ],
)
def test_other_doubts_and_faults_are_named(content, cause):
    with pytest.raises(en.InputError, check=lambda error: cause in error.text):
        read(content)


def test_one_answer_does_not_hide_the_next_doubt():
    content = "Year,L,R\n2021,3,-1\n2022,-2,4\nTotal,1,3"
    with pytest.raises(en.InputError):
        read(content)
    with pytest.warns(UserWarning, match='summaries="drop"'):
        read(content, labels="both")
    assert read(content, labels="both", summaries="drop").payoffs.tolist() == GAME


def test_pairs_keep_their_constant_sum():
    assert en.solve(SAMPLES / "bi_constsum_paren.csv").values == pytest.approx((955 / 12, 245 / 12))


def test_the_summary_and_the_result_show_what_was_read(capsys):
    assert main(["solve", "--game", str(SAMPLES / "two_level.csv"), "--out", "run"]) == 0
    assert "a 2 × 2 table, rows 'U' to 'D', columns 'L' to 'R'" in capsys.readouterr().out
    table = {"shape": [2, 2], "rows": ["U", "D"], "columns": ["L", "R"]}
    assert read_json("run/result.json")["table"] == table


def book(name, **sheets):
    with pd.ExcelWriter(name) as writer:
        for title, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=title, header=False, index=False)
    return name


def test_a_sheet_is_chosen_by_name_or_place_and_kept_on_resume(capfd):
    book("two.xlsx", Draft=[[1, 2]], Final=GAME)
    assert "--sheet 'Draft' or --sheet 'Final'" in refusal(capfd, "solve", "--game", "two.xlsx")
    assert "did you mean 'Final'" in refusal(capfd, "solve", "--game", "two.xlsx", "--sheet", "Fin")
    for sheet in ("final", "2", 2):
        assert load_matrix("two.xlsx", en.LoadOptions(sheet=sheet)).payoffs.tolist() == GAME
    en.solve("two.xlsx", sheet="Final", max_iterations=1, out="run")
    assert en.resume("run", max_iterations=999).values[0] == pytest.approx(1)


def test_workbooks_that_cannot_be_read(capfd):
    far = openpyxl.Workbook()
    far.active["A1"], far.active["ZZ100000"] = 1, 2
    far.save("far.xlsx")
    with zipfile.ZipFile(book("bomb.xlsx", Game=GAME), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(257 << 20))
    cases = {
        write("text.xlsx", "3,-1\n-2,4"): "no workbook",
        write("cut.xlsx", Path(book("whole.xlsx", Game=GAME)).read_bytes()[:900]): "no workbook",
        book("dates.xlsx", Game=[[1, 2], [3, pd.Timestamp("2026-01-02")]]): "row 2, column 2",
        "far.xlsx": "too many cells",
        "bomb.xlsx": "unpacks to 257 MiB",
    }
    for name, cause in cases.items():
        assert cause in refusal(capfd, "solve", "--game", name)


def test_a_file_is_judged_before_it_is_read_also_in_a_sweep(capfd, monkeypatch):
    np.lib.format.open_memmap("large.npy", "w+", float, (15_000, 15_000))
    np.lib.format.open_memmap("medium.npy", "w+", np.int8, (3000, 3000))
    write("game.csv", ("1," * 999 + "1\n") * 1000)
    write("game.efg", " " * 10**7)
    write("game.nfg", 'NFG 1 R "" { "a" "b" } { 3000 3000 }')
    monkeypatch.delattr("efg_normcert.sources.matrix.from_array")
    monkeypatch.delattr("efg_normcert.sources.tables.reader.read_text")
    assert "--max-nodes" in refusal(capfd, "solve", "--game", "large.npy")
    for name in ("medium.npy", "game.csv", "game.efg", "game.nfg"):
        assert "--max-memory" in refusal(capfd, "solve", "--game", name, "--max-memory", 0.05)
    assert main(["sweep", "--game", "large.npy", "--out", "sweep"]) == 1
