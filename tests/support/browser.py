"""Headless Chromium, on local pages and on servers that a test has started."""

import shutil
from contextlib import contextmanager

import pytest

SLOW_MS = 180_000


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@contextmanager
def opened(browser, path):
    """A page with its figures drawn and no network. It must ask for nothing, and raise nothing."""
    page, problems = browser.new_page(offline=True, viewport={"width": 1200, "height": 900}), []
    page.set_default_timeout(SLOW_MS)
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("request", lambda ask: ask.url[:5] in ("file:", "data:") or problems.append(ask.url))
    page.goto(path.as_uri())
    page.wait_for_selector("body.drawn")
    yield page
    page.close()
    assert problems == []
