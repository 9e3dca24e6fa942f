"""A browser for the pages, and a server for the explorer."""

import os
import shutil
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from efg_normcert.dashboard.server import LocalServer
from efg_normcert.exploring import Explorer, policy_of_run

# Stands in for Plotly, which takes a second to start, and keeps what a page asks it to draw.
RECORDER = """globalThis.Plotly = {
  react: (plot, data, layout) => Object.assign(plot, { data, layout }),
  Plots: { resize() {} },
};"""


@pytest.fixture(scope="module")
def browser():
    found = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=found, args=["--disable-background-networking"]
        )


@pytest.fixture
def visit(browser):
    """Open a page with the network blocked. Any error or other request fails the test."""
    context, faults = browser.new_context(), []

    def open_page(where, width=1280, draws=True):
        url = where if str(where).startswith("http") else Path(where).resolve().as_uri()

        def gate(route):
            if route.request.url.startswith(url):
                route.continue_()
            else:
                faults.append(route.request.url)
                route.abort()

        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.route("**/*", gate)
        if not draws:
            page.add_init_script(RECORDER)
        page.on(
            "console",
            lambda message: message.type in ("error", "warning") and faults.append(message.text),
        )
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        page.goto(url)
        return page

    yield open_page
    context.close()
    assert faults == []


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.url
        finally:
            server.shutdown()


@contextmanager
def explored(visit, width=1280, folder="run"):
    policy = policy_of_run(Path(folder), None, {}, False)
    server = LocalServer(Explorer(Path(folder), policy).routes())
    with serving(server) as url, visit(url, width) as page:
        yield page


def series(page, plot="convergence"):
    """The traces of a plot, by name."""
    script = (
        "id => document.getElementById(id).data.map(({name, mode, x, y}) => ({name, mode, x, y}))"
    )
    return {trace["name"]: trace for trace in page.evaluate(script, plot)}


def tiles(page):
    """The figure and the note of each tile, by its label."""
    found = (text.split("\n") for text in page.locator(".tile").all_inner_texts())
    return {label: (value, " ".join(notes)) for label, value, *notes in found}
