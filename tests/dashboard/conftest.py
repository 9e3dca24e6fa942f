import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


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

    def open_page(where, width=1280):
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
