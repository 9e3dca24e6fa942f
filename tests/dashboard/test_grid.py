"""A spot's grid, in a real browser."""

from dataclasses import replace
from pathlib import Path

import pytest

import efg_normcert as en
from efg_normcert.cli import main
from tests.helpers import KUHN
from tests.spots import RAINBOW, WIDE


def cell(page, kind):
    return page.locator(f'.grid [data-kind="{kind}"]')


@pytest.mark.parametrize("width", [1280, 390])
def test_clicking_through_the_first_street(visit, width):
    policy = en.solve(RAINBOW, out="run").policy
    page = visit("run/dashboard.html", width)
    assert "% of the pot" in page.inner_text(".tiles")
    for tile, name in zip(page.locator(".tile").all_inner_texts(), ("OOP", "IP"), strict=False):
        label, ev, _ = tile.split("\n")
        known = policy.at("", name).overall["ev"]
        assert (label, float(ev)) == (f"{name} EV", pytest.approx(known, rel=1e-4))
    kinds = page.locator(".grid button").all_inner_texts()
    assert (len(kinds), kinds[:2], kinds[13], kinds[-1]) == (169, ["AA", "AKs"], "AKo", "22")
    assert cell(page, "AA").is_disabled()
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    page.click("#actions >> text=check")
    page.click("#actions >> text=bet 60")
    decision = policy.at("check, bet 60")
    assert page.inner_text("#to-act").startswith("OOP to act, pot 180")
    shown = [f"{name} {decision.overall[name]:.1%}" for name in decision.actions]
    assert page.locator("#actions button").all_inner_texts() == shown

    cell(page, "T9s").click()
    rows = page.locator(".hands tbody tr")
    assert rows.count() == 3  # the nine of diamonds is on the board
    name, _, equity, ev, *shares = rows.first.locator("td").all_inner_texts()
    known = decision["Ts9s"]
    assert (name, float(ev)) == ("T♠9♠", pytest.approx(known["ev"], rel=1e-3))
    expected = [100 * known[key] for key in ("equity", *decision.actions)]
    assert [float(text[:-1]) for text in (equity, *shares)] == pytest.approx(expected, abs=0.06)

    page.click("#actions >> text=call")
    assert '--line "check, bet 60, call, CARD"' in page.inner_text("#line-note")
    page.click("#line >> text=check")
    assert page.inner_text("#to-act").startswith("IP to act")
    assert cell(page, "AA").is_enabled()


def test_cells_take_the_colours_of_their_actions(visit):
    lock = {"": {"99": "check", "88": "bet 60", "77": {"check": 0.25, "bet 60": 0.75}}}
    en.solve(RAINBOW, lock=lock, max_iterations=2, out="run")
    page = visit("run/dashboard.html")
    style = "node => getComputedStyle(node).background"
    check, bet, _ = (
        each.evaluate(style).split(")")[0] + ")" for each in page.locator("#actions button").all()
    )
    assert f"{check} 0%, {check} 100%" in cell(page, "99").evaluate(style)
    assert f"{bet} 0%, {bet} 100%" in cell(page, "88").evaluate(style)
    assert f"{check} 25%, {bet} 25%, {bet} 100%" in cell(page, "77").evaluate(style)


def test_a_large_tree_keeps_the_page_small(visit):
    ranges = dict.fromkeys(("oop", "ip"), "22+,A2+,K2+,Q2+,J2+,T2+,92+,82+")
    spot = en.Spot(board="Js8d4c3hKs", pot=20, stack=3000, bets="30%,70%", raises="", ranges=ranges)
    en.solve(replace(spot, raises="40%,90%"), max_iterations=2, out="run")
    assert Path("run/strategy.json").stat().st_size < 2.5e6
    page = visit("run/dashboard.html")
    for _ in range(8):
        page.locator("#actions button").nth(-2).click()
    assert "left out, to keep the page small" in page.inner_text("#line-note")


def test_a_spot_beside_another_game(visit):
    en.solve(KUHN, out="kuhn")
    en.solve(WIDE, out="spot")
    assert main(["dashboard", "kuhn", "spot"]) == 0
    page = visit("dashboard.html")
    assert page.locator(".grid").count() == 0
    page.select_option("#strategy select", "1")
    assert page.locator(".grid button").count() == 169


def test_a_decision_shows_how_often_it_occurs_and_whether_it_is_solved(visit):
    policy = en.solve(WIDE, max_iterations=2, out="run").policy
    with pytest.warns(UserWarning, match="not solved"):
        decision = policy.at("check")
    page = visit("run/dashboard.html")
    page.click("#actions >> text=check")
    assert f"occurs in {100 * decision.frequency:.3g}% of the deals" in page.inner_text("#to-act")
    assert decision.warning in page.inner_text("#unsolved")
