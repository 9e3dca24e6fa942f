"""The dashboard and the explorer of OpenSpiel's poker games, classes, blinds and prizes."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

import efg_normcert as en
from tests.browsing import explored, tiles
from tests.dashboard.test_explorer import require_spot
from tests.holdem.test_icm import RIVER
from tests.poker_games import LEDUC, SMALL_FLOP
from tests.spots import TURN


def test_a_flop_is_picked_card_by_card(visit):
    result = en.solve(SMALL_FLOP, walker="public-tree", target="20mbb", out="run")
    page = visit("run/dashboard.html", draws=False)
    figure, unit = tiles(page)["Exploitability"][0].split()
    assert (float(figure), unit) == (pytest.approx(result.exploitability_mbb, rel=0.01), "mbb")
    assert page.locator(".grid button").count() == 16

    point = result.policy.cursor()
    with explored(visit) as page:
        assert "mbb" in page.inner_text("#standing")
        for step in ("call", "check"):
            require_spot(page, point)
            page.locator("#actions button").nth(point.actions.index(step)).click()
            point = point.play(step)
        require_spot(page, point)
        for card in ("2c", "4c", "4c", "5d", "3c"):  # the second click takes a card back
            page.click(f'[data-card="{card}"]')
        require_spot(page, point := point.play("5d3c2c"))
        page.keyboard.press("1")
        require_spot(page, point.play("check"))
        assert page.locator(".crumb").last.inner_text() == "player 1 check"
        expect(page.locator("#solve-again")).to_have_count(0)


def test_single_cards_have_a_row_and_a_report(visit):
    point = en.solve(LEDUC, walker="public-tree", target="20mbb", out="run").policy.cursor()
    with explored(visit, width=360) as page:
        require_spot(page, point)
        assert page.locator(".grid button").all_inner_texts() == ["4", "3", "2"]
        page.keyboard.press("1")
        page.keyboard.press("1")
        require_spot(page, point.play("check", "check"))
        expect(page.locator("#report-table tbody tr")).to_have_count(7)
        assert "player 0's actions" in page.inner_text("body")


def _classes(page):
    rows = page.locator("#classes tbody tr").all()
    return {cells[0]: cells[1:] for cells in (row.locator("td").all_inner_texts() for row in rows)}


def test_the_class_table_has_each_classs_figures_and_filters_the_grid(visit):
    spot = replace(TURN, board="Js7s4d2c", ranges={"oop": "set, AJs, T8s", "ip": "QQ, A5s"})
    point = en.solve(spot, out="run").policy.cursor()
    with explored(visit) as page:
        require_spot(page, point)
        shown, known = _classes(page), point.decision().by_class
        assert list(shown) == list(known)
        for name, (share, ev, check, *_) in shown.items():
            assert (share, check) == tuple(
                f"{known[name][each]:.1%}" for each in ("share", "check")
            )
            assert float(ev) == pytest.approx(known[name]["ev"], abs=1e-3)
        live = page.locator(".grid button:enabled")
        page.click('[data-choice="class-flush draw"]')
        assert live.all_inner_texts() == ["T8s"]
        expect(page.locator("#combos tbody tr")).to_have_count(1)
        page.click('[data-choice="class-flush draw"]')
        assert live.count() == 6


def test_a_spot_before_the_flop_has_its_grids(visit):
    spot = en.Spot(blinds=[0.5, 1], stack=8, preflop={"raises": "a"})
    point = en.solve(spot, out="run").policy.cursor()
    page = visit("run/dashboard.html", draws=False)
    assert "checked down" in page.inner_text("body")
    assert page.locator(".grid button:enabled").count() == 169
    with explored(visit) as page:
        require_spot(page, point)
        page.keyboard.press("3")
        require_spot(page, point.play("push"))
        assert page.get_attribute('[data-kind="AA"]', "title") == "fold 0.0%, call 100.0%"
        assert page.get_attribute('[data-kind="72o"]', "title") == "fold 100.0%, call 0.0%"
        assert list(_classes(page)) == ["pocket pair", "suited", "offsuit"]
        for key in ("Backspace", "2", "1"):
            page.keyboard.press(key)
            page.wait_for_load_state("networkidle")
        expect(page.locator("#ending")).to_contain_text("checked down")


def test_prizes_are_not_shown_as_chips(visit):
    result = en.solve(RIVER, out="run")
    shown = tiles(visit("run/dashboard.html", draws=False))
    assert float(shown["OOP EV"][0]) == pytest.approx(result.values[0], rel=1e-4)
    share, unit = shown["Exploitability"][0].split("%")
    assert float(share) == pytest.approx(100 * result.exploitability_share, rel=0.01)
    assert unit == " of the pot's worth"
    with explored(visit) as page:
        expect(page.locator("#seat-0")).to_contain_text("EV in prizes")
        assert "pot's worth" in page.inner_text("#standing")
        assert "Folding is worth 0" not in page.inner_text("body")
