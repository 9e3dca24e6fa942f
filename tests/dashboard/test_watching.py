"""Pages that follow a run as it begins, is killed and is resumed."""

from pathlib import Path

from playwright.sync_api import expect

import efg_normcert as en
from efg_normcert.dashboard.watch import WatchServer
from tests.browsing import RECORDER, explored, serving
from tests.helpers import LEDUC, running, script

SLOW = ("--engine", "numpy", "--target", 0, "--max-iterations", 10**8)
PATIENCE = 60_000


def test_a_run_that_begins_is_resumed_and_is_killed(visit):
    with serving(WatchServer([Path("run")])) as url, visit(url, draws=False) as page:
        status, note = page.locator("header .badge").first, page.locator("#live")
        expect(note).to_contain_text("Waiting for a trace in run")
        en.solve(LEDUC, target=0.1, out="run")
        expect(status).to_have_text("converged", timeout=PATIENCE)
        with running(script("solve", "--resume", "run", *SLOW)):
            expect(status).to_have_text("running", timeout=PATIENCE)
            expect(note).to_have_text("Following the run.")
            expect(page.locator("header")).to_contain_text("no target", timeout=PATIENCE)
            page.wait_for_timeout(1000)
        expect(status).to_have_text("stopped without a result", timeout=PATIENCE)
        expect(note).to_contain_text("No solve is running")


def test_the_page_reconnects(browser):
    en.solve(LEDUC, max_iterations=5, out="run")
    with browser.new_page() as page:
        page.add_init_script(RECORDER)
        with serving(server := WatchServer([Path("run")])) as url:
            page.goto(url)
            expect(page.locator("header")).to_contain_text("iteration limit")
        expect(page.locator("#live")).to_contain_text("does not answer", timeout=PATIENCE)
        en.resume("run", target=0.1, max_iterations=1000)
        with serving(WatchServer([Path("run")], server.server_port)):
            expect(page.locator("header")).to_contain_text("converged", timeout=PATIENCE)


def test_the_explorer_notices_a_resume(visit):
    en.solve(LEDUC, max_iterations=5, out="run")
    with explored(visit) as page:
        expect(page.locator("#standing")).to_contain_text("iteration limit, after 5 iterations")
        expect(page.locator("#news")).to_be_hidden()
        en.resume("run", max_iterations=10)
        expect(page.locator("#news")).to_contain_text("has a newer policy", timeout=PATIENCE)
