"""The dashboard and the explorer of a poker game from OpenSpiel."""

import pytest
from playwright.sync_api import expect

import efg_normcert as en
from tests.browsing import explored, tiles
from tests.dashboard.test_explorer import require_spot
from tests.poker_games import LEDUC, SMALL_FLOP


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
