import json
import signal
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

import efg_normcert as en
from efg_normcert.cli import main
from matrix_games.suite.runner import run_suite
from matrix_games.testbed import QUICK
from tests.browsing import series, tiles
from tests.helpers import (
    KUHN,
    KUHN3,
    LEDUC,
    SHAPLEY,
    game,
    running,
    script,
    trace_of,
    wait_for_rows,
    wait_until,
    write,
)

HOSTILE = "</script><img src=x onerror=alert(1)><!--"


def downloaded(page, button):
    with page.expect_download() as download:
        button.click()
    return Path(download.value.path())


def built(*runs):
    assert main(["dashboard", *runs, "--out", "page.html"]) == 0
    return "page.html"


def test_one_run_and_its_controls(visit):
    result = en.solve(LEDUC, max_iterations=3000, out="run")
    page = visit("run/dashboard.html")
    for text in (LEDUC, "ireg-prm+", "iteration limit", "3,000", "Time to target (estimate)"):
        expect(page.locator("header")).to_contain_text(text)
    expect(page.locator("#law-card")).to_contain_text("(theory 2), correlation")
    expect(page.locator(".js-plotly-plot")).to_have_count(6)

    drawn, checks = series(page), [row for row in result.trace if row["nash_conv_last"] is not None]
    assert drawn["average (exact)"]["y"] == [row["nash_conv_average"] for row in checks]
    assert (drawn["average (exact)"]["mode"], drawn["estimate from the energy"]["mode"]) == (
        "markers",
        "lines",
    )
    page.get_by_role("button", name="Seconds").click()
    assert series(page)["average (exact)"]["x"] == [row["seconds"] for row in checks]

    rows = page.locator("#strategy tbody tr")
    expect(rows).to_have_count(100)
    page.get_by_role("button", name="Show more").click()
    expect(rows).to_have_count(200)
    page.get_by_role("searchbox").fill("[round1: ]")
    expect(rows).to_have_count(6)
    expect(rows.first).to_contain_text("0.167Call")

    for kind, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
        button = page.get_by_role("button", name=f"Save Convergence as {kind}")
        assert downloaded(page, button).read_bytes().startswith(start)
    table = pd.read_csv(downloaded(page, page.get_by_role("button", name="Trace as CSV")))
    assert table["energy"].tolist() == pytest.approx([row["energy"] for row in result.trace])


@pytest.mark.parametrize("width", [1280, 375])
def test_a_comparison(visit, width):
    algorithms = ("ireg-prm+", "dcfr", "auto")
    for algorithm in algorithms:
        en.solve(game(KUHN), algorithm=algorithm, max_iterations=500, out=algorithm)
    page = visit(built(*algorithms), width)
    expect(page.locator("header tbody tr")).to_have_count(3)
    marks = {"ireg-prm+: average (exact)", "dcfr: average (exact)", "auto: LP finish (exact)"}
    assert series(page).keys() >= marks | {"auto: estimate from the LP's duality gap"}
    page.get_by_role("combobox").select_option(label="dcfr")
    expect(page.locator("#strategy tbody tr")).to_have_count(12)
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_one_iterate_by_game(visit):
    kinds = {"cfr+": {"algorithm": "cfr+"}}
    kinds |= {f"dcfr alpha={own}": {"algorithm": "dcfr", "alpha": own} for own in (1, 2)}
    runs = [(name, label) for name in (KUHN, LEDUC) for label in kinds]
    results = [
        en.solve(game(name), max_iterations=40, out=str(at), **kinds[label])
        for at, (name, label) in enumerate(runs)
    ]
    page = visit(built(*map(str, range(len(runs)))))
    for iterate, label in (("last", "last iterate"), ("average", "average")):
        page.get_by_role("button", name=f"The {label}, by game").click()
        expect(page.locator("#convergence-card")).to_be_hidden()
        assert page.locator("#panels h2").all_inner_texts() == [KUHN, LEDUC]
        drawn = series(page, "panel-2")
        assert list(drawn) == list(kinds)
        gaps = [row[f"nash_conv_{iterate}"] for row in results[-1].trace]
        assert drawn["dcfr alpha=2"]["y"] == list(filter(None, gaps))
    page.get_by_role("button", name="All checks").click()
    expect(page.locator("#convergence")).to_be_visible()


def test_a_line_for_each_player(visit):
    en.solve("kuhn_poker(players=4)", out="four")
    en.solve(KUHN, out="two")
    page = visit("four/dashboard.html", draws=False)
    for card in ("norms", "gains"):
        assert list(series(page, card)) == [f"player {player}" for player in range(4)]
    assert "CCE gap of the joint play (exact)" in series(page)
    expect(page.locator("header")).to_contain_text("players 0 to 3")
    expect(page.locator("header")).to_contain_text("4-player constant-sum")
    expect(
        visit("two/dashboard.html", draws=False).get_by_text("Each player's gain")
    ).to_be_hidden()
    expect(visit(built("two", "four"), draws=False).locator("#gains")).to_be_visible()


def test_a_path_of_three_players(visit):
    en.solve(KUHN3, algorithm="homotopy", max_iterations=7, out="run")
    page = visit("run/dashboard.html", draws=False)
    assert "3-player constant-sum" in page.inner_text("header")
    assert "follow no trend" in tiles(page)["Time to target (estimate)"][1]
    assert page.locator(".cards h2:visible").all_inner_texts() == ["Convergence", "Strategy"]


def test_a_qre_is_not_taken_for_a_nash_equilibrium(visit):
    qre = en.solve(game(KUHN), qre=2, out="qre")
    en.solve(game(KUHN), out="nash")
    page = visit(built("nash", "qre"))
    row = page.locator("header tbody tr").last.inner_text()
    assert "QRE residual" in row and "target 1e-9" in row and "NashConv" not in row
    assert all(not name or "auto" not in name for name in series(page))
    drawn = series(page, "convergence-2")["auto: QRE residual (exact)"]["y"]
    assert drawn == [row["qre_residual"] for row in qre.trace if row["qre_residual"]]
    expect(page.locator("#convergence-2 .ytitle")).to_have_text("QRE residual")


def test_the_figures_of_abandoned_iterates_are_left_out(visit):
    result = en.solve(write("cycle.tsv", SHAPLEY), algorithm="auto", out="run")
    assert result.iterate == "homotopy" and result.cce_gap is not None
    page = visit("run/dashboard.html", draws=False)
    for card in ("#gains-card", "#errors-card"):
        expect(page.locator(card)).to_be_hidden()
    assert "CCE" not in page.inner_text("main")
    gains = tiles(page)["Gains from a best response"][0]
    assert list(map(float, gains.split(", "))) == pytest.approx(result.gains, abs=1e-12)


def test_a_lock_is_marked_and_a_saved_plot_names_its_game(visit):
    en.solve(game(KUHN), lock={"1": {0: 0.25, 1: 0.75}}, max_iterations=4, target=0, out="run")
    page = visit("run/dashboard.html")
    (row,) = page.locator("#strategy tr", has_text="🔒").all_inner_texts()
    assert "25.0%" in row and "75.0%" in row
    saved = downloaded(page, page.get_by_role("button", name="Save Convergence as SVG"))
    assert "Convergence: kuhn_poker, ireg-prm+" in saved.read_text()
    ticks = page.locator("#convergence .ytick").all_text_contents()
    heights = [float(tick.replace("−", "-")) for tick in ticks]
    assert len(heights) > 2 and heights == sorted(heights)


def test_a_torn_trace_without_a_result(visit):
    en.solve(game(KUHN), max_iterations=20, out="run")
    Path("run/result.json").unlink()
    write("run/trace.jsonl", Path("run/trace.jsonl").read_text()[:-25])
    page = visit(built("run"), draws=False)
    expect(page.locator("header")).to_contain_text("no result yet")
    assert series(page, "energy")["G(t)"]["x"][-1] == 19


def test_zero_gaps_in_a_single_row_and_no_rows_at_all(visit):
    en.solve([[1, 0], [0, 1]], out="run")
    assert len(trace_of("run")) == 1
    assert (
        series(visit("run/dashboard.html", draws=False))["exactly 0 (drawn at the bottom)"]["y"][0]
        > 0
    )
    write("header.jsonl", Path("run/trace.jsonl").read_text().splitlines()[0])
    expect(visit(built("header.jsonl"), draws=False).locator("#convergence-card")).to_contain_text(
        "Nothing to show yet"
    )


def test_an_algorithm_without_energy_on_a_large_game(visit):
    en.solve("goofspiel(num_cards=4,imp_info=True)", algorithm="cfr+", max_iterations=50, out="run")
    page = visit("run/dashboard.html", draws=False)
    expect(page.locator("#energy-card")).to_be_hidden()
    expect(page.locator("#strategy")).to_contain_text("reached less often")
    assert "estimate from the trend" in series(page)


def test_labels_stay_text(visit):
    write("g.csv", f",{HOSTILE},b\nup,3,-1\ndown,-2,1\n")
    for folder, name in (("a", HOSTILE), ("b", "=HYPERLINK(1)")):
        en.solve("g.csv", out=folder)
        header, rest = Path(folder, "trace.jsonl").read_text().split("\n", 1)
        write(
            f"{folder}/trace.jsonl",
            json.dumps(json.loads(header) | {"game": name, "algorithm": f"<b>{folder}</b>"})
            + "\n"
            + rest,
        )
    expect(visit(built("a"), draws=False).locator("h1")).to_have_text(HOSTILE)
    page = visit(built("a", "b"))
    expect(page.locator("#strategy")).to_contain_text(HOSTILE)
    expect(page.locator("#convergence .legend")).to_contain_text("<b>a</b>")
    expect(page.locator("img")).to_have_count(0)
    table = pd.read_csv(downloaded(page, page.get_by_role("button", name="Trace as CSV")))
    assert set(table["game"]) == {HOSTILE, "'=HYPERLINK(1)"}


def test_a_trace_of_a_hundred_thousand_rows(visit):
    rows = (
        {
            "iteration": t,
            "seconds": t / 1e3,
            "energy": 1.0,
            "energy_rate": t**-2.0,
            "nash_conv_last": 1 / t,
        }
        for t in range(1, 100_001)
    )
    write("long.jsonl", "\n".join(map(json.dumps, [{"format_version": 1}, *rows])))
    page = visit(built("long.jsonl"))
    assert series(page)["last iterate (exact)"]["x"][-1] == 100_000
    expect(page.locator("#law-card")).to_contain_text("slope 2.00")


def test_watch_follows_a_solve_and_keeps_the_zoom(visit):
    flags = ["--game", LEDUC, "--engine", "numpy", "--target", 0, "--out", "run"]
    with running(script("solve", *flags)) as solve:
        wait_for_rows("run", 100)
        with running(script("dashboard", "run", "--watch")) as watch:
            page = visit(watch.stdout.readline().strip())
            zoom = "document.getElementById('convergence').layout.xaxis.range"
            whole, box = page.evaluate(zoom), page.locator("#convergence .nsewdrag").bounding_box()
            page.mouse.move(box["x"] + 200, box["y"] + 40)
            page.mouse.down()
            page.mouse.move(box["x"] + 500, box["y"] + 200, steps=4)
            page.mouse.up()
            wait_until(lambda: page.evaluate(zoom)[0] > whole[0] + 0.1)
            zoomed, length = page.evaluate(zoom), len(series(page, "energy")["G(t)"]["x"])
            wait_until(lambda: len(series(page, "energy")["G(t)"]["x"]) > length, pause=0.2)
            solve.send_signal(signal.SIGINT)
            expect(page.locator("header")).to_contain_text("interrupted", timeout=60_000)
            assert page.evaluate(zoom) == zoomed
            page.close()


def test_the_verification_report(visit):
    summary = run_suite(QUICK[18:22], Path("suite"), None, 1)
    page = visit("suite/report.html")
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    expect(page.locator("tbody tr")).to_have_count(len(summary["verdicts"]))
    unjudged = sum(not row["verdict"] for row in summary["verdicts"])
    expect(page.locator("td", has_text="not judged")).to_have_count(unjudged)
    claims = page.locator(".claim").all_inner_texts()
    assert len(claims) == len({row["group"] for row in summary["verdicts"]})
    assert all(claim.endswith(".") for claim in claims)
    share = page.locator("tr", has_text="frozen before T/2").first.locator("td").all_inner_texts()
    assert share[1:4] == ["100%", "99.5%", "99% to 100%"]
    assert len(series(page, "stability")["instances"]["x"]) == summary["measurable"]
