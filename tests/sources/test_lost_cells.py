"""No row or column of a table is dropped without a word, and none is added."""

import datetime
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

import efg_normcert as en
from efg_normcert.loading import load_matrix
from efg_normcert.support.archives import read_archive, write_archive
from tests.helpers import write

DAY, NEXT = datetime.date(2026, 1, 2), datetime.date(2026, 1, 3)
HEAD, UP, DOWN = [None, "L", "R"], ["U", 3, -1], ["D", -2, 4]
GAME = [[3, -1], [-2, 4]]


def book(*rows, **more_sheets):
    made = openpyxl.Workbook()
    for name, content in ({"Game": rows} | more_sheets).items():
        sheet = made.create_sheet(name)
        for row in content:
            sheet.append(row)
    made.save("game.xlsx")
    return "game.xlsx"


def payoffs(path, **options):
    return load_matrix(path, en.LoadOptions(**options)).payoffs.tolist()


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("#DIV/0!", "the error '#DIV/0!'"),
        ("=1+1", "a formula with no saved result"),
        (DAY, "a date"),
        (datetime.time(1, 2), "a date or a time"),
        (True, "a truth value"),
    ],
)
@pytest.mark.parametrize(
    ("rows", "place"),
    [
        (lambda x: [HEAD, ["T", x, x], UP, DOWN], "B2"),
        (lambda x: [HEAD, UP, ["M", x, x], DOWN], "B3"),
        (lambda x: [HEAD, UP, DOWN, ["Plan C: retreat", x, x]], "B4"),
        (lambda x: [HEAD, UP, ["D", -2, x]], "C3"),
        (lambda x: [[None, "K", "L", "R"], ["U", x, 3, -1], ["D", x, -2, 4]], "B2"),
        (lambda x: [["K", "L", "R"], [x, 3, -1], [x, -2, 4]], "A2"),
        (lambda x: [[x, x], *GAME], "A1"),
        (lambda x: [*GAME, [x, x]], "A3"),
        (lambda x: [[x, 3, -1], [x, -2, 4]], "A1"),
        (lambda x: [[3, -1, x], [-2, 4, x]], "C1"),
        (lambda x: [[x, x], [x, x]], "[AB][12]"),
    ],
)
def test_a_cell_that_is_no_number_is_named(rows, place, cell, cause):
    with pytest.raises(en.InputError, match=rf"cell {place} \(row .*\) is {cause}"):
        payoffs(book(*rows(cell)))


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([["Updated", DAY], [], HEAD, UP, DOWN], {}),
        ([HEAD, UP, DOWN, [], ["Source: our survey", DAY]], {}),
        ([[None, DAY, NEXT], UP, DOWN], {}),
        ([HEAD, [DAY, 3, -1], [NEXT, -2, 4]], {}),
        ([["Date", "L", "R"], [DAY, 3, -1], [NEXT, -2, 4]], {}),
        ([[DAY, 3, -1], [NEXT, -2, 4]], {"labels": "rows"}),
        ([[None, True, False], UP, DOWN], {}),
        ([["#REF!", "=A1"], HEAD, UP, DOWN], {"skip_rows": 1}),
    ],
)
def test_dates_may_be_titles_and_labels(rows, options):
    assert payoffs(book(*rows), **options) == GAME


def test_a_sheet_of_unsaved_formulas_is_not_passed_over():
    path = book(["=1", "=2"], ["=3", "=4"], Inputs=GAME, Notes=[["#N/A"]])
    with pytest.raises(en.InputError, match=r"sheet='Game' or sheet='Inputs'$"):
        payoffs(path)
    assert payoffs(path, sheet="Inputs") == GAME


@pytest.mark.parametrize("results", [(0, 0), (4, 0)])
def test_a_placeholder_is_no_saved_result(results):
    with xlsxwriter.Workbook("game.xlsx") as made:
        sheet = made.add_worksheet()
        sheet.write_row(0, 0, [3, -1])
        for column, result in enumerate(results):
            sheet.write_formula(1, column, "=A1+1", None, result)
    if any(results):
        assert payoffs("game.xlsx") == [[3, -1], [4, 0]]
    else:
        with pytest.raises(en.InputError, match=r"A2 .* no saved result"):
            payoffs("game.xlsx")


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (lambda row: row.set_cell_error(2, "#DIV/0!"), "the error '#DIV/0!'"),
        (lambda row: row.write(2, xlwt.Formula("A1")), ".* no saved result"),
    ],
)
def test_the_older_excel_format(last, cause):
    made = xlwt.Workbook()
    sheet = made.add_sheet("Game")
    for number, row in enumerate(GAME):
        for column, payoff in enumerate(row):
            sheet.write(number, column, payoff)
    made.save("whole.xls")
    assert payoffs("whole.xls") == GAME
    for number in (0, 1):
        last(sheet.row(number))
    made.save("game.xls")
    with pytest.raises(en.InputError, match=f"cell C1 .* is {cause}"):
        payoffs("game.xls")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ('office:value-type="string" office:string-value=""><text:p>#DIV/0!</text:p>', "the error"),
        (">", "a formula with no saved result"),
    ],
)
def test_open_document(cell, cause):
    spaces = (f'xmlns:{each}="urn:{each}"' for each in ("office", "table", "text"))
    two = 'table:number-columns-repeated="2" office:value-type="float" office:value="1"'
    row = f'<table:table-cell {two}/><table:table-cell table:formula="of:=1/0" {cell}'
    with zipfile.ZipFile("game.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {" ".join(spaces)}><table:table table:name="Game">'
            f"<table:table-row>{row}</table:table-cell></table:table-row>"
            "</table:table></office:document-content>",
        )
    with pytest.raises(en.InputError, match=f"cell C1 .* is {cause}"):
        payoffs("game.ods")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (",A,B,C,Overall\nA,50%,42%,68%,53.3%\nB,58%,50%,47%,51.7%\nC,32%,53%,50%,45%", "summary"),
        (",A,B,Overall\nA,50.1%,42.3%,46.3%\nB,57.7%,50.0%,53.8%", "summary"),
        ("Low,High\n5k,2\n1.5k,7", "column 1 .* unit"),
        ("5 kg,2,1\n-1.5 kg,7,0", "column 1 .* unit"),
        (",L,M,R\nU,5k,2,1\nD,$2M,7,0", "column 2 .* unit"),
        ("5k,2k\n1,7\n3,0", "row 1 .* unit"),
        (",L,R\nU,5k,2k\nM,1,7\nD,3,0", "row 2 .* unit"),
        ("a,b\n-1.5,2,1\n0.5,7,0", "one name too few"),
    ],
)
def test_a_table_that_can_be_read_two_ways_gets_a_question(text, doubt):
    with pytest.raises(en.InputError, match=doubt):
        payoffs(write("game.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        "Left,Right\n5,3,-1\n15,-2,4",
        '"left";"right"\n0,5;3;-1\n1,5;-2;4',
        "left\tright\n7\t3\t-1\n2\t-2\t4",
        ",5k,10k\n1bb,3,-1\n2bb,-2,4",
        "Size,L,R\n5k,3,-1\n10k,-2,4",
        "Mover,L,R\n1st,3,-1\n2nd,-2,4",
        ',Nice,Mean\nNice,"3, -3","-1, 1"\nAverage,"-2, 2","4, -4"',
        ",War,Total war\nU,(3; -3),(-1; 1)\nD,(-2; 2),(4; -4)",
    ],
)
def test_tables_that_need_no_question(text):
    assert payoffs(write("game.csv", text)) == GAME


def test_a_title_with_a_comma_is_no_header():
    assert payoffs(write("game.csv", "Chicken, modified\n3,-1,0\n-2,4,1")) == [
        [3, -1, 0],
        [-2, 4, 1],
    ]


@pytest.mark.parametrize(
    ("text", "answer"),
    [("Low,High\n5k,2\n1.5k,7", "both"), ("left,right\n7,3,-1\n2,-2,4", "none")],
)
def test_a_run_from_before_a_question_goes_on(text, answer):
    path = write("game.csv", text).with_name("run") / "checkpoint.npz"
    before = en.solve("game.csv", labels=answer, max_iterations=1, target=0, out="run")
    description, arrays = read_archive(path)
    description["origin"]["options"]["labels"] = None
    write_archive(path, description, arrays)
    assert en.resume("run", max_iterations=9).table == before.table
