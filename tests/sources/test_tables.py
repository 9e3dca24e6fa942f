import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.loading import load_matrix
from tests.helpers import write

CLEAN = [[0.5, -1, 2], [3, 4, -0.25]]
LABELLED = ",a,b,c\nup,0.5,-1,2\ndown,3,4,-0.25\n"


def read(content, name="game.csv", **options):
    return load_matrix(write(name, content), en.LoadOptions(**options))


@pytest.mark.parametrize(
    "content",
    [
        "0.5,-1,2\n3,4,-0.25",
        "0.5;-1;2\r\n3;4;-0.25\r\n",
        "0,5;-1;2\r3;4;-0,25\r",
        "0,5\t-1\t2\n3\t4\t-0,25\n",
        "  0.5  -1   2\n\n  3    4  -.25\n",
        "0,5 -1 2\n3 4 -0,25\n",
        '"0,5","-1","2"\n"3","4","-0,25"\n',
        "1/2, −1, +2\n3.0, 4e0, −1/4\n",
        "½,(1),2\n３,4,25%-\n",
        "Payoffs 2026\n\n0.5 -1 2\n3 4 -0.25\n",
        "My game, first try\n0.5,-1,2,\n,,,\n3,4,-0.25,\n",
        "# saved by numpy\n0.5 -1 2\n3 4 -0.25\n",
        "sep=|\n0.5|-1|2\n3|4|-0.25\n",
        "```csv\n0.5,-1,2\n3,4,-0.25\n```\n",
        ",,,\n,0.5,-1,2\n,3,4,-0.25\n",
        "a,b,c\n0.5,-1,2\n3,4,-0.25\n",
        "up,0.5,-1,2\nNone of it,3,4,-0.25\n",
        "Plan 1\t0.5\t-1\t2\nPlan 2\t3\t4\t-0.25\n",
        ",10,20,30\nup,0.5,-1,2\ndown,3,4,-0.25\n",
        "Strategy,fold,50,100\nup,0.5,-1,2\ndown,3,4,-0.25\n",
        pd.DataFrame(CLEAN).to_csv(),
        pd.DataFrame(CLEAN, index=["up", "down"]).to_string(),
        "Check/Call,Fold,Raise\n0.5,-1,2\n3,4,-0.25\n",
        "Check/Call,0.5,-1,2\nFold,3,4,-0.25\n",
        "Payoff matrix A\n0.5 -1 2\n3 4 -0.25\n",
    ],
)
def test_forms_of_one_table(content):
    assert read(content).payoffs.tolist() == CLEAN


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("top", ["", "A title\n\n", "Exported,2026-01-01\nRows,2\n\n"])
def test_labels_survive(encoding, top):
    table = read((top + LABELLED.replace("up", "Über")).encode(encoding))
    assert table.payoffs.tolist() == CLEAN
    assert (table.row_labels, table.column_labels) == (["Über", "down"], ["a", "b", "c"])


def test_code_pages():
    with pytest.warns(UserWarning, match="with encoding"):
        table = read(LABELLED.replace("up", "café").replace("-", "–").encode("cp1252"))
    assert (table.row_labels[0], table.payoffs.tolist()) == ("café", CLEAN)
    assert (
        read(LABELLED.replace("up", "верх").encode("cp1251"), encoding="cp1251").row_labels[0]
        == "верх"
    )


@pytest.mark.parametrize(
    ("content", "payoffs"),
    [
        ("7", [[7]]),
        ("1,2,3", [[1, 2, 3]]),
        ("Game number 1\n1\n2\n", [[1], [2]]),
        ("0,1\n1,0", [[0, 1], [1, 0]]),
        ("1.234,5;2\n3;4", [[1234.5, 2], [3, 4]]),
        ('"1,234.5",2', [[1234.5, 2]]),
        ("1 234,5;2", [[1234.5, 2]]),
    ],
)
def test_shapes_and_thousands(content, payoffs):
    assert read(content).payoffs.tolist() == payoffs


@pytest.mark.parametrize(
    ("name", "content", "flag", "options", "payoffs"),
    [
        ("g.csv", "1,234;2\n3;4", "--decimal", {"decimal": "comma"}, [[1.234, 2], [3, 4]]),
        ("g.csv", "1.234;2\n3;4", "--decimal", {"decimal": "comma"}, [[1234, 2], [3, 4]]),
        ("g.csv", ",9,-5\n2,1,0\n7,0,1", "--labels", {"labels": "both"}, [[1, 0], [0, 1]]),
        ("g.csv", "fold,1,0\n50,0,1", "--labels", {"labels": "rows"}, [[1, 0], [0, 1]]),
        ("g.csv", "0,1,2\n.5,.5,.5", "--labels", {"labels": "columns"}, [[0.5] * 3]),
        ("g.csv", "a,1,2\nTotal,1,2", "--labels", {"labels": "rows"}, [[1, 2], [1, 2]]),
        ("g.txt", "a b\n0 1 2\n1 3 4", "--labels", {"labels": "both"}, [[1, 2], [3, 4]]),
        ("g.txt", "My game\n1 2 3\n2 0 1", "--labels", {"labels": "none"}, [[1, 2, 3], [2, 0, 1]]),
        ("g.csv", "Action,a\n10,1\n50,2", "--labels", {"labels": "both"}, [[1], [2]]),
        ("g.txt", "Row 1 5\nRow 2 6", "--labels", {"labels": "rows"}, [[1, 5], [2, 6]]),
        ("g.tsv", "1,5\n2,5", "--delimiter", {"delimiter": "tab"}, [[1.5], [2.5]]),
        ("g.txt", "2 3\n1 2 3\n4 5 6", "--skip-rows", {"skip_rows": 1}, [[1, 2, 3], [4, 5, 6]]),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(name, content, flag, options, payoffs):
    with pytest.raises(en.InputError, check=lambda error: flag in error.text):
        read(content, name)
    assert read(content, name, **options).payoffs.tolist() == payoffs


@pytest.mark.parametrize(
    ("content", "place"),
    [
        ("1,2,3\n4,5\n", "row 2, column 3"),
        ("1,2\n3,4,5\n", "row 1, column 3"),
        ("1,2\n3,4,5\n6,7\n", "row 2, column 3"),
        ("1\n2,3\n4,5\n", "row 1, column 2"),
        ("a,1\nb,2,3\nc,4,5\n", "row 1, column 3"),
        (",x,y\na,,\nb,2,3\n", "row 2, column 2"),
        ("a,b,c\n1,2\n3,4\n", "row 2, column 3"),
        ("1,,3\n4,5,6\n", "row 1, column 2"),
        ("1\t\t3\n4\t5\t6\n", "row 1, column 2"),
        (",2\n3,4\n", "row 1, column 1"),
        ("1,2\n,4\n", "row 2, column 1"),
        ("1,2\n3,\n", "row 2, column 2"),
        ("title\n\n1,2\n3,NaN\n", "row 4, column 2"),
        ("nan,nan\n1,2\n", "row 1, column 1"),
        ("nan,1\nnan,2\n", "row 1, column 1"),
        ("1,-inf\n1,2\n", "row 1, column 2"),
        ("1,1e999\n", "row 1, column 2"),
        ("1,1/0\n", "row 1, column 2"),
        ("1,2\nx,y\n3,4\n", "row 2, column 1"),
        ("1.5;2\n3;4,5\n", "row 2, column 2"),
        ("", "no numbers"),
    ],
)
def test_faults_are_named_by_place(content, place):
    with pytest.raises(en.InputError, match=place):
        read(content)


@settings(max_examples=400)
@pytest.mark.filterwarnings("ignore::UserWarning")
@given(
    st.lists(
        st.sampled_from([*',,;\t \n\n"', "1", "2", "0", "-3.5", "a", "nan", "\0", "/"]), max_size=20
    ),
    st.sampled_from([None, None, "none", "rows", "columns", "both"]),
)
def test_any_text_gives_a_matrix_or_a_refusal(pieces, labels):
    try:
        payoffs = read("".join(pieces), labels=labels).payoffs
    except en.InputError as error:
        assert "\n" not in str(error)
    else:
        assert payoffs.size and np.isfinite(payoffs).all()
