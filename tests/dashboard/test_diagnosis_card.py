"""A diagnosis on the dashboard, in a real browser."""

import shutil
from pathlib import Path

import efg_normcert as en
from efg_normcert.cli import main
from tests.helpers import KUHN, refusal, write
from tests.tree_games import chance, choice, efg_text, leaf

LINE = "document.getElementById('convergence').data.find(t => t.name.startsWith('predicted'))"
STORED = Path(__file__).parents[1] / "runs" / "formats" / "v3" / "diagnosed"


def test_the_predicted_line_and_the_slow_sets(visit):
    name = "<img src=x onerror=alert(1)>"
    guesses = (choice(1, name, leaf(a), leaf(b)) for a, b in ((3, -1), (-2, 1)))
    write("game.efg", efg_text(chance((1, choice(0, "<b>", *guesses)))))
    found = en.diagnose("game.efg", out="run")
    page = visit("run/dashboard.html")
    line = page.evaluate(LINE)
    assert list(zip(line["x"], line["y"], strict=True)) == found.predicted_line != []
    assert found.reason in page.inner_text("#diagnosis")
    shown = page.locator("#diagnosis td.state").all_inner_texts()
    assert shown == [slow.state for slow in found.slow_infosets]
    assert any(name in state for state in shown)
    page.click("text=Seconds")
    assert page.evaluate(LINE)["x"][-1] < 60


def test_a_stored_diagnosis_beside_a_plain_run(visit, capfd):
    shutil.copytree(STORED, "old")
    en.solve(KUHN, out="plain")
    assert visit("plain/dashboard.html").locator("#diagnosis").is_hidden()
    assert main(["dashboard", "plain", "old"]) == 0
    assert "0.141 predicted" in visit("dashboard.html").inner_text("#diagnosis")
    write("old/diagnosis.json", '{"format_version": 1}')
    assert "damaged; remove it" in refusal(capfd, "dashboard", "old")
